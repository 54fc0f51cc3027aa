"""One vehicle's controller, without ROS."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any, Literal, cast

from platoon_control.assembly import build_state, change_role, road_records
from platoon_control.beacon import HISTORY, MAX_POINTS, Beacon, Point, Sample
from platoon_control.estimation.neighbour import Neighbour
from platoon_control.estimation.readings import Reading
from platoon_control.estimation.target import misses_predecessor
from platoon_control.laws.spatial import SpatialLaw
from platoon_control.membership.role import Role, role_in
from platoon_control.modes import HOLD, IN_CHARGE, MODES
from platoon_control.safety.barrier import REASONS
from platoon_control.spec import PlatoonSpec
from platoon_control.step import decide, forwards_leader, halt, hear, hear_of_leader, sense
from platoon_control.tuning import shared_tuner

Link = Literal["predecessor", "leader"]

_WAITING_READINGS = 64  # stamped after the newest odometry
_NO_READING = Reading(gap=math.nan)


@dataclass(frozen=True)
class Status:
    """What a controller has to report."""

    safety_reason: str | None  # why the safety stage changed the last command
    delay: float | None  # m, on the worse link; None for the leader
    delay_exceeded: bool  # beyond the certificate of the gains
    dropped: dict[str, int]
    finished: bool  # it has driven the road
    mode: str


class Controller:
    """Turns one vehicle's sensors and the beacons that reach it into commands and beacons.

    Time counts from the start of the run. A controller without its gains holds the vehicle.
    """

    def __init__(self, spec: PlatoonSpec, index: int) -> None:
        self._spec, self._index = spec, index
        self._tuner = shared_tuner(spec)
        self._segments, self._knots = road_records(spec)
        self._gains: Sequence[float] | None = None
        self._max_delay: float | None = None
        self._role = role_in(spec.first_members, index)
        self.reset()

    def reset(self) -> None:
        """Forget everything but the gains and the role, as when time has jumped back."""
        self._state = build_state(self._spec, self._tuner, self._index, self._gains, self._role)
        self._trail: deque[Point] = deque(maxlen=HISTORY[-1] + 1)
        self._origin = (0.0, 0.0)
        self._readings: deque[Reading] = deque(maxlen=_WAITING_READINGS)

    @property
    def needs_gains(self) -> bool:
        return self._state.tuning.spatial and self._gains is None

    @property
    def velocity_command(self) -> float:
        """The set-point for a drive that takes a velocity."""
        return self._state.motion.set_point

    @property
    def safety_reason(self) -> str | None:
        return REASONS[self._state.safety.reason]

    @property
    def in_charge(self) -> str:
        """What set the last command: one of `modes.IN_CHARGE`."""
        return IN_CHARGE[self._state.in_charge]

    @property
    def safety_margin(self) -> float | None:
        """By how many metres the gap could be shorter before the safety stage acts."""
        return self._state.safety.margin if self._state.tuning.safety_on else None

    @property
    def suspects(self) -> tuple[int, ...]:
        """The senders whose beacons it doubts, and does not use."""
        seen, role = self._state.seen, self._role
        doubted = ((role.leader, seen.leader), (role.predecessor, seen.predecessor))
        return tuple({who: None for who, link in doubted if link.doubted and who is not None})

    @property
    def delay_exceeded(self) -> bool:
        return self._max_delay is not None and (self._delay() or 0.0) > self._max_delay + 1e-9

    @property
    def misses_predecessor(self) -> bool:
        """Whether its range sensor has seen the predecessor vanish from the lane."""
        return misses_predecessor(self._state.ahead.target, self._state.seen)

    def set_role(self, role: Role) -> None:
        """Take the part that the handshake has led to. Out of the lane it stands, and is silent."""
        old, self._role = self._role, role
        if role.in_lane and not old.in_lane:
            self.reset()  # it has been carried to another place
        elif role != old:
            change_role(self._state, self._tuner.tuning(self._index, role), old, role)

    def set_gains(self, gains: Sequence[float], max_delay: float | None = None) -> None:
        """Switch to k₁, k₂, k₃ without a jump. `max_delay` is their certificate's bound."""
        state, new = self._state, tuple(map(float, gains))
        law = cast(Any, state.law.method).__self__
        if isinstance(law, SpatialLaw) and new != self._gains:
            state.supervisor.handover.due = state.mode != HOLD
            law.k1, law.k2, law.k3 = new
        self._gains = new
        self._max_delay = max_delay

    def receive(self, link: Link, points: Sequence[Point], now: float) -> bool:
        """Take a beacon, oldest point first. Return False if it was dropped, and count it."""
        state, seen = self._state, self._state.seen
        neighbour = seen.leader if link == "leader" else seen.predecessor
        if len(points) > MAX_POINTS:
            neighbour.drops.oversized += 1
        elif not points:
            neighbour.drops.impossible += 1
        elif not math.isfinite(sum(map(sum, points))):
            neighbour.drops.not_finite += 1
        else:
            newest_first = cast(Sequence[Sample], points[::-1])
            if seen.place == 1 and link == "predecessor":
                hear(state, True, self._segments, newest_first, len(points), now)
            taken = hear(state, link == "leader", self._segments, newest_first, len(points), now)
            if link == "predecessor":
                beacon = points if isinstance(points, Beacon) else Beacon(points)
                news = cast(Sequence[Sample], [beacon.leader] if beacon.leader else [])
                hear_of_leader(
                    state, self._segments, taken, beacon.doubts_leader, news, len(news), now
                )
            return taken
        return False

    def measure(
        self, time: float, gap: float, rate: float | None = None, reach: float | None = None
    ) -> None:
        """Take a range reading with its own stamp. The first step at or after that uses it.

        `gap` is infinite when nothing is within `reach`, and `rate` is positive when it opens.
        """
        if math.isnan(gap) or not math.isfinite(time):
            return
        rate = float(rate) if rate is not None and math.isfinite(rate) else math.nan
        reach = float(reach) if reach is not None and reach >= 0 else math.inf
        self._readings.append(Reading(float(time), max(float(gap), 0.0), rate, reach))

    def step(self, time: float, position: float, speed: float, gap: float | None = None) -> float:
        """Return the acceleration to command. `gap` is a reading that was taken at `time`."""
        if not self._sense(time, position, speed, gap):
            return -self._state.tuning.drive.max_braking
        state = self._state
        stands = self.needs_gains or not self._role.in_lane
        return self._finish(halt(state) if stands else decide(state, self._knots))

    def hold(self, time: float, position: float, speed: float) -> float:
        """Like `step`, but brake to a stop and stay there."""
        if not self._sense(time, position, speed, None):
            return -self._state.tuning.drive.max_braking
        return self._finish(halt(self._state))

    def beacon(self) -> Beacon | None:
        """Return what to send after this step, oldest point first."""
        if not (self._state.sampler.due and self._role.in_lane):
            return None
        trail, length = self._trail, len(self._trail)
        points = [trail[-1 - back] for back in reversed(HISTORY) if back < length]
        leader = self._state.seen.leader
        news = Point(*astuple(leader.newest)) if forwards_leader(self._state) else None
        return Beacon(points, news, leader.doubted)

    def status(self) -> Status:
        seen = self._state.seen
        dropped = asdict(seen.predecessor.drops)
        if seen.place > 1:
            dropped = {why: n + getattr(seen.leader.drops, why) for why, n in dropped.items()}
        return Status(
            safety_reason=self.safety_reason,
            delay=self._delay(),
            delay_exceeded=self.delay_exceeded,
            dropped=dropped,
            finished=self._finished(),
            mode=MODES[self._state.mode],
        )

    def _sense(self, time: float, position: float, speed: float, gap: float | None) -> bool:
        """Return False for odometry that is not a number, which must not reach the state."""
        if not math.isfinite(time + position + speed):
            self._state.sampler.due = False
            return False
        if self._state.started and time < self._state.seen.time:
            self.reset()
        if not self._state.started:
            self._origin = (position, speed)
        if gap is not None:
            self.measure(time, gap)
        reading = self._newest_reading(float(time))
        sense(self._state, self._segments, float(time), float(position), float(speed), reading)
        return True

    def _newest_reading(self, time: float) -> Reading:
        newest, latest = _NO_READING, time + 1e-7  # stamps are rounded
        for _ in range(len(self._readings)):
            reading = self._readings.popleft()
            if reading.time > latest:
                self._readings.append(reading)
            elif newest is _NO_READING or reading.time >= newest.time:
                newest = reading
        return newest

    def _finish(self, command: float) -> float:
        sampler = self._state.sampler
        for new in sampler.fresh[: sampler.count]:
            self._trail.append(
                Point(new.time, new.position, new.speed, new.acceleration, new.command, new.reserve)
            )
        return command

    def _delay(self) -> float | None:
        seen = self._state.seen
        if self._role.predecessor is None:
            return None
        delay = self._overdue(seen.predecessor, 1)
        if self._spec.leader_links or self._spec.forwarding:
            delay = max(delay, self._overdue(seen.leader, seen.place))
        return delay

    def _overdue(self, neighbour: Neighbour, hops: int) -> float:
        """The road driven since the neighbour's next sample was due."""
        platoon, known = self._spec.platoon, neighbour.newest.position
        if not neighbour.heard:  # nothing is due until well past where it should have started
            position, speed = self._origin
            at_rest = self._state.tuning.ahead.length + platoon.standstill_gap
            known = position + 1.5 * hops * max(speed * platoon.time_gap, at_rest)
        return max(self._state.seen.position - known - platoon.sample_distance, 0.0)

    def _finished(self) -> bool:
        seen, road = self._state.seen, self._spec.leader_reference
        if not road.ends_at_rest:
            return seen.position >= road.length
        front = seen.leader.newest.position
        if not seen.leader.heard:  # then by the longest queue that it can be standing in
            spacing = 3 * self._spec.platoon.standstill_gap
            front = seen.position + sum(v.length + spacing for v in self._spec.fleet[: seen.place])
        at_end = front >= road.length - self._spec.fleet[0].length
        return at_end and seen.speed <= self._state.tuning.drive.rest_speed
