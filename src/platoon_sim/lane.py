"""Who is in the lane of the kinematic plant, as strangers come and go and members leave."""

import math
from collections.abc import Iterable, Sequence

from platoon_control.events import CutIn
from platoon_control.membership.logbook import Entry, Logbook
from platoon_control.spec import PlatoonSpec
from platoon_sim.body import Body
from platoon_sim.stranger import Stranger


class Lane:
    """Strangers take the bodies after the platoon's, in the order in which they appear."""

    def __init__(
        self, spec: PlatoonSpec, bodies: Sequence[Body], drivers: Sequence[Stranger]
    ) -> None:
        self._spec, self._bodies, self._drivers = spec, bodies, drivers
        self._coming = [event for event in spec.events if isinstance(event, CutIn)]
        self._present: dict[int, tuple[float, Entry]] = {}  # when each leaves
        self.order = list(range(len(spec.fleet)))  # front to back
        self.logbook = Logbook(len(spec.fleet), spec.first_members)
        self.lengths: list[float] = []  # of the strangers so far

    @property
    def next_change(self) -> float:
        """The time of the next change of its own, or 0 while one depends on a position."""
        times = [event.time or 0.0 for event in self._coming]
        return min([*times, *(until for until, _ in self._present.values())], default=math.inf)

    def update(self, time: float, out: Iterable[int]) -> None:
        """`out` are the members that have left."""
        gone = set(out)
        for index, (until, entry) in list(self._present.items()):
            if time >= until - 1e-9:
                entry.end_time, entry.outcome = time, "completed"
                gone.add(index)
                del self._present[index]
        self.order = [index for index in self.order if index not in gone]
        for index in gone:
            self._bodies[index].speed = 0.0
        for event in list(self._coming):
            if event.is_due(time, self._bodies[event.vehicle].position):
                self._coming.remove(event)
                self._cut_in(event, time)

    def _cut_in(self, event: CutIn, time: float) -> None:
        spec, behind = self._spec, self._bodies[event.vehicle]
        entry = self.logbook.begin("cut_in", event.vehicle, time)
        front = behind.position + event.gap + behind.length
        speed = behind.speed if event.speed is None else event.speed
        if not self._has_room(event.vehicle, front, speed):
            entry.end_time, entry.outcome = time, "aborted"
            return
        index = len(spec.fleet) + len(self.lengths)
        body, driver = self._bodies[index], self._drivers[len(self.lengths)]
        body.position, body.length = front, behind.length
        body.speed = driver.speed = speed
        body.max_acceleration = behind.max_acceleration
        body.max_braking = driver.own_braking = behind.max_braking
        driver.rest_gap = spec.safety.min_gap
        driver.braking_ahead = spec.hardest_braking + spec.disturbance_bound
        driver.deceleration = event.deceleration or 0.0
        driver.brakes_from = time + event.brake_after - 1e-9 if event.deceleration else math.inf
        self.lengths.append(float(behind.length))
        self.order.insert(self.order.index(event.vehicle), index)
        if event.duration is None:  # it has done all that it will
            entry.end_time, entry.outcome = time, "completed"
        else:
            self._present[index] = (time + event.duration, entry)

    def _has_room(self, vehicle: int, front: float, speed: float) -> bool:
        """Whether a stranger fits in, and can slow to the speed of the vehicle ahead of it."""
        if vehicle not in self.order:
            return False
        place = self.order.index(vehicle)
        ahead = self._bodies[self.order[place - 1]]
        slowing = max(speed**2 - ahead.speed**2, 0.0) / (2 * self._bodies[vehicle].max_braking)
        needed = self._spec.safety.min_gap + slowing
        return place == 0 or front + needed <= ahead.position - ahead.length
