"""Errors in the spatial domain: who passed which spot when."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platoon_analysis.findings.basis import Basis
from platoon_analysis.findings.signals import integral, known, longest_step, ratio
from platoon_analysis.recording import VehicleLog
from platoon_control.arrays import FloatArray


class Passages:
    """When, and how fast, a motion first passed each position.

    Between samples t(s) is the cubic with slope 1/v at both ends: rounding to a sample would
    drown timing errors of a millisecond.
    """

    def __init__(
        self, time: FloatArray, position: FloatArray, speed: FloatArray, dropout: float = np.inf
    ) -> None:
        self._time, self._speed, self._dropout = time, speed, dropout
        self._position = np.maximum.accumulate(position)

    def at(self, position: FloatArray, min_speed: float) -> tuple[FloatArray, FloatArray]:
        """Return times and speeds; NaN where the motion was not seen, or was too slow."""
        if len(self._time) < 2:
            return np.full(len(position), np.nan), np.full(len(position), np.nan)
        after = np.clip(np.searchsorted(self._position, position), 1, len(self._time) - 1)
        start, v0, v1 = self._time[after - 1], self._speed[after - 1], self._speed[after]
        step = self._time[after] - start
        span = self._position[after] - self._position[after - 1]
        with np.errstate(all="ignore"):
            x = (position - self._position[after - 1]) / span
            # Slopes within three times the chord's keep the cubic monotone.
            m0, m1 = (np.clip(span / (v * step), 0.0, 3.0) for v in (v0, v1))
            share = x + x * (1 - x) * ((1 - x) * (m0 - 1) - x * (m1 - 1))
            speed = v0 + (v1 - v0) * share
            seen = (x >= 0) & (x <= 1) & (step <= self._dropout) & (speed > min_speed)
            return np.where(seen, start + share * step, np.nan), np.where(seen, speed, np.nan)


@dataclass(frozen=True, eq=False)
class Timing:
    """One vehicle's errors at its own samples; NaN off the road and at a crawl."""

    error: FloatArray | None = None  # Γ; the leader's is against its schedule
    pace_error: FloatArray | None = None  # δ₁
    output: FloatArray | None = None  # y
    time_gap: float | None = None  # the median that it kept
    output_norm: float | None = None
    output_ratio: float | None = None  # to the vehicle ahead, over the road that both drove


def measure_timing(logs: Sequence[VehicleLog], basis: Basis, common_frame: bool) -> list[Timing]:
    if not common_frame:
        return [Timing() for _ in logs]
    road = basis.reference
    schedule = Passages(road.time, road.position, road.speed) if road else None
    leader = ahead = _passages(logs[0])
    timings: list[Timing] = []
    lag = 0.0  # behind the leader, as the policy wants it
    for index, log in enumerate(logs):
        counted = log.speed > basis.min_speed
        if road:
            counted &= (log.position >= 0) & (log.position <= road.length)
        time = np.where(counted, log.time, np.nan)
        due, due_speed = schedule.at(log.position, basis.min_speed) if schedule else (None, None)
        if index == 0:
            kept = None
            error = to_leader = (
                time - due if due is not None and basis.leader_has_schedule else None
            )
        else:
            gaps = time - ahead.at(log.position, basis.min_speed)[0]
            kept = None if np.isnan(gaps).all() else known(float(np.nanmedian(gaps)))
            wanted = basis.time_gap or kept or 0.0
            lag += wanted
            error = gaps - wanted
            to_leader = time - leader.at(log.position, basis.min_speed)[0] - lag if road else None
            ahead = _passages(log)
        pace = output = norm = gain = None
        if due_speed is not None:
            pace = 1 / np.where(counted, log.speed, np.nan) - 1 / due_speed
        if pace is not None and to_leader is not None:
            output = -basis.leader_weight * to_leader - basis.pace_weight * pace
            norm = _norm(log.position, output)
            if timings and (before := timings[-1].output) is not None:
                shared = np.where(logs[index - 1].position <= log.position[-1], before, np.nan)
                gain = ratio(norm, _norm(logs[index - 1].position, shared))
        timings.append(Timing(error, pace, output, kept, norm, gain))
    return timings


def _passages(log: VehicleLog) -> Passages:
    return Passages(log.time, log.position, log.speed, longest_step(log.time))


def _norm(position: FloatArray, values: FloatArray) -> float | None:
    """Return the L₂ norm over the road."""
    if np.isnan(values).all():
        return None
    return known(np.sqrt(abs(integral(position, values**2)[-1])))
