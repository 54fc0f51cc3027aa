"""Adaptive cruise control with a constant time headway. It needs no radio.

    u = (vₚ − v + λ(gap − g₀ − Hv)) / H

The form and the constants are those of Plexe's `ACC`.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation
from platoon_control.spec import PlatoonSpec

_HEADWAY = 1.2  # s


@dataclass(slots=True)
class Acc:
    headway: float = 0.0  # H, s
    rest_gap: float = 0.0  # g₀, m
    gap_rate: float = 0.1  # λ, 1/s

    @classmethod
    def for_vehicle(cls, spec: PlatoonSpec, index: int) -> "Acc":
        return cls(spec.controller.headway or _HEADWAY, spec.platoon.standstill_gap)

    def steady_gap(self, speed: float) -> float:
        return self.rest_gap + self.headway * speed

    @kernel
    def command(self, seen: Observation) -> float:
        spare = seen.gap - self.rest_gap - self.headway * seen.speed
        return (seen.speed_ahead - seen.speed + self.gap_rate * spare) / self.headway
