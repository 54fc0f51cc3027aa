"""A beacon sent at t arrives at t + τ, so that later ones may overtake it.

τ ~ U(min, max), drawn for each beacon
"""

from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, setting
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import Site, Window


class Latency(Window):
    """Holds each beacon for a random time."""

    kind: Literal["latency"] = "latency"
    min: float = setting(0.0, "s", "Least of the uniform draws.", ge=0, le=600)
    max: float = setting(REQUIRED, "s", "Greatest of the uniform draws.", ge=0, le=600)

    def build(self, site: Site) -> Attack:
        return HoldByTime(self.min, self.max)

    def longest_hold(self) -> float:
        return self.max


@dataclass(slots=True)
class HoldByTime:
    least: float = 0.0
    most: float = 0.0

    @kernel
    def apply(self, message: Message) -> None:
        message.latency += self.least + message.random * (self.most - self.least)
