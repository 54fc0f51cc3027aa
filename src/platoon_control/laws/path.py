"""The PATH controller: a constant gap g, from the predecessor's and the leader's beacons.

    u = (uₚ + u₀)/2 + α₃(vₚ − v) + α₄(v₀ − v) + α₅(gap − g)

The form and the constants are those of Plexe's `CACC`. Under loss it holds the last commands, and
extrapolates the speeds. The predecessor stands in for a leader that is not heard.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.beacon import Sample
from platoon_control.estimation.observation import Observation
from platoon_control.spec import PlatoonSpec


@dataclass(slots=True)
class Path:
    spacing: float = 0.0  # g, m
    predecessor_gain: float = 0.3  # α₃, 1/s
    leader_gain: float = 0.1  # α₄, 1/s
    gap_gain: float = 0.04  # α₅, 1/s²

    @classmethod
    def for_vehicle(cls, spec: PlatoonSpec, index: int) -> "Path":
        return cls(spec.controller.spacing)

    def steady_gap(self, speed: float) -> float:
        return self.spacing

    @kernel
    def command(self, seen: Observation) -> float:
        if not seen.predecessor.heard:
            return 0.0
        ahead = seen.predecessor.newest
        leader = seen.leader.newest if seen.leader.heard else ahead
        return (
            0.5 * (ahead.command + leader.command)
            + self.predecessor_gain * (_speed_at(ahead, seen.time) - seen.speed)
            + self.leader_gain * (_speed_at(leader, seen.time) - seen.speed)
            + self.gap_gain * (seen.gap - self.spacing)
        )


@kernel
def _speed_at(point: Sample, time: float) -> float:
    return point.speed + point.acceleration * (time - point.time)
