"""The standard followers, with Plexe's gains. Under loss they hold the last value heard."""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.beacon import Sample
from platoon_control.estimation.observation import Observation


@dataclass(slots=True)
class Acc:
    """Adaptive cruise control with a constant time headway. It needs no radio."""

    headway: float = 0.0  # s
    rest_gap: float = 0.0  # m

    def steady_gap(self, speed: float) -> float:
        return self.rest_gap + self.headway * speed

    @kernel
    def command(self, seen: Observation) -> float:
        spare = seen.gap - self.rest_gap - self.headway * seen.speed
        return (seen.speed_ahead - seen.speed + 0.1 * spare) / self.headway


@dataclass(slots=True)
class Ploeg:
    """Ploeg's cooperative cruise control, which feeds the predecessor's command forward."""

    headway: float = 0.0  # s
    rest_gap: float = 0.0  # m

    def steady_gap(self, speed: float) -> float:
        return self.rest_gap + self.headway * speed

    @kernel
    def command(self, seen: Observation) -> float:
        spare = seen.gap - self.rest_gap - self.headway * seen.speed
        opening = seen.speed_ahead - seen.speed - self.headway * seen.acceleration
        target = 0.2 * spare + 0.7 * opening + seen.predecessor.newest.command
        state = seen.command if seen.speed > 0.0 else max(seen.command, 0.0)  # no wind-up at rest
        return state + (target - state) * min(seen.elapsed / self.headway, 1.0)


@dataclass(slots=True)
class Path:
    """The PATH controller: a constant gap, from the predecessor's and the leader's beacons."""

    spacing: float = 0.0  # m

    def steady_gap(self, speed: float) -> float:
        return self.spacing

    @kernel
    def command(self, seen: Observation) -> float:
        if not (seen.predecessor.heard and seen.leader.heard):
            return 0.0
        ahead, leader = seen.predecessor.newest, seen.leader.newest
        return (
            0.5 * (ahead.command + leader.command)
            + 0.3 * (_speed_at(ahead, seen.time) - seen.speed)
            + 0.1 * (_speed_at(leader, seen.time) - seen.speed)
            + 0.04 * (seen.gap - self.spacing)
        )


@kernel
def _speed_at(point: Sample, time: float) -> float:
    return point.speed + point.acceleration * (time - point.time)
