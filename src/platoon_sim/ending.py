"""When a run is over."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray
from platoon_control.events import Brake, CutIn
from platoon_control.spec import PlatoonSpec
from platoon_dos.settings import AttackSettings

_SETTLING = 2.0  # s at rest before a platoon counts as stopped
_PATIENCE = 15.0  # s at rest, beyond any planned wait, before it counts as stuck


class End(NamedTuple):
    completed: bool
    reason: str


class Ending:
    """Watches the vehicles' states, given in the order of time."""

    def __init__(
        self, spec: PlatoonSpec, attacks: Sequence[AttackSettings], duration: float | None
    ) -> None:
        self._road = road = spec.leader_reference
        self._duration = math.inf if duration is None else duration
        self._rest_speed = 0.002 * road.top_speed + max(v.speed_noise for v in spec.fleet)
        self._goal = road.length - (spec.fleet[0].length if road.ends_at_rest else 0.0)
        slack = 3 * max(spec.platoon.standstill_gap, spec.safety.min_gap, spec.controller.spacing)
        self._queued = np.array([vehicle.length + slack for vehicle in spec.fleet[:-1]])
        brakes = [event for event in spec.events if isinstance(event, Brake)]
        self._final_brakes = [brake for brake in brakes if brake.wait is None]
        waits = [brake.wait or 0.0 for brake in brakes]
        waits += [e.duration or 0.0 for e in spec.events if isinstance(e, CutIn) and e.deceleration]
        standing = (road.speed[:-1] <= 0) & (road.speed[1:] <= 0)
        elapsed = np.cumsum(np.diff(road.time) * standing)
        longest_stop = (elapsed - np.maximum.accumulate(elapsed * ~standing)).max()
        self._patience = _PATIENCE + max(waits, default=0.0) + float(longest_stop)
        # A platoon that waits out an attack is not stuck.
        self._calm_from = max((a.end_time or 0.0 for a in attacks), default=0.0)
        queue = len(spec.fleet) * max(spec.platoon.time_gap, spec.controller.headway or 1.2)
        self.expected_duration = min(road.duration + queue + sum(waits), self._duration)
        overdue = 10 * (road.duration + queue) + sum(waits) + 600
        self._time_limit = overdue if duration is None else math.inf
        self._last_moving = 0.0

    def stand_ins(self, lane: Sequence[int]) -> list[int]:
        """For each vehicle, whose motion to give: its own, or a neighbour's once it has left."""
        vehicles = len(self._queued) + 1
        present = [index for index in lane if index < vehicles]
        return [min(present, key=lambda i: abs(i - index)) for index in range(vehicles)]

    def check(self, time: float, positions: Sequence[float], speeds: Sequence[float]) -> End | None:
        """Return how the run ends at this instant, if it does."""
        found = self.scan(np.array([time]), np.array([positions]), np.array([speeds]))
        return found[1] if found else None

    def scan(
        self, times: FloatArray, positions: FloatArray, speeds: FloatArray
    ) -> tuple[int, End] | None:
        """Return the first row, of one for each time, at which the run ends."""
        counts = np.True_ if self._road.ends_at_rest else positions < self._goal
        moving = ((speeds > self._rest_speed) & counts).any(axis=1)
        if moving.all() and times[-1] < min(self._duration - 1e-9, self._time_limit):
            self._last_moving = float(times[-1])
            return None
        last_moving = np.maximum.accumulate(np.where(moving, times, self._last_moving))
        self._last_moving = float(last_moving[-1])
        settled = times - last_moving >= _SETTLING
        stuck = times - np.maximum(last_moving, min(self._calm_from, self._time_limit))
        queued = (-np.diff(positions, axis=1) <= self._queued).all(axis=1)
        parked = settled & queued & (positions[:, 0] >= self._goal)
        arrived = parked if self._road.ends_at_rest else (positions >= self._goal).all(axis=1)
        braked = self._braked_for_good(times, positions)
        ends = (
            (arrived, End(True, "every vehicle arrived")),
            (times >= self._duration - 1e-9, End(True, "the duration is over")),
            (braked & settled & queued, End(True, "the platoon stands after braking")),
            (braked & (stuck >= _PATIENCE), End(True, "the vehicles stand apart after braking")),
            (stuck >= self._patience, End(False, "vehicles stand short of the road's end")),
            (times >= self._time_limit, End(False, "the road took over ten times too long")),
        )
        found = [(int(rows.argmax()), end) for rows, end in ends if rows.any()]
        return min(found, key=lambda pair: pair[0], default=None)

    def _braked_for_good(self, times: FloatArray, positions: FloatArray) -> BoolArray:
        braked = np.zeros(len(times), dtype=bool)
        for brake in self._final_brakes:
            if brake.time is not None:
                braked |= times >= brake.time
            elif brake.position is not None:
                braked |= positions[:, brake.vehicle] >= brake.position
        return braked
