"""Plexe's ACC, written in the two ways that a user can write a law."""

from dataclasses import dataclass

from platoon_control.laws import Observation, kernel


@dataclass
class Compiled:
    headway: float = 1.2

    def steady_gap(self, speed: float) -> float:
        return 2.0 + self.headway * speed

    @kernel
    def command(self, seen: Observation) -> float:
        spare = seen.gap - 2.0 - self.headway * seen.speed
        return (seen.speed_ahead - seen.speed + 0.1 * spare) / self.headway


class Plain(Compiled):
    def command(self, seen: Observation) -> float:
        return super().command(seen)
