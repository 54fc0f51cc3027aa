"""Ploeg's cooperative cruise control, which feeds the predecessor's command forward.

    Hu̇ = −u + kₚ(gap − g₀ − Hv) + k_d(vₚ − v − Ha) + uₚ

The form and the constants are those of Plexe's `PLOEG`. Under loss it holds the last uₚ.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation
from platoon_control.spec import PlatoonSpec

_HEADWAY = 0.5  # s


@dataclass(slots=True)
class Ploeg:
    headway: float = 0.0  # H, s
    rest_gap: float = 0.0  # g₀, m
    gap_gain: float = 0.2  # kₚ, 1/s²
    speed_gain: float = 0.7  # k_d, 1/s

    @classmethod
    def for_vehicle(cls, spec: PlatoonSpec, index: int) -> "Ploeg":
        return cls(spec.controller.headway or _HEADWAY, spec.platoon.standstill_gap)

    def steady_gap(self, speed: float) -> float:
        return self.rest_gap + self.headway * speed

    @kernel
    def command(self, seen: Observation) -> float:
        spare = seen.gap - self.rest_gap - self.headway * seen.speed
        opening = seen.speed_ahead - seen.speed - self.headway * seen.acceleration
        target = self.gap_gain * spare + self.speed_gain * opening + seen.predecessor.newest.command
        state = seen.command if seen.speed > 0.0 else max(seen.command, 0.0)  # no wind-up at rest
        return state + (target - state) * min(seen.elapsed / self.headway, 1.0)
