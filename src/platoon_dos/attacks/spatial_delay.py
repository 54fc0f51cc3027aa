"""The paper's attack: a beacon from position s arrives once its receiver has reached s + d.

d ~ U(min, max), drawn for each beacon
"""

from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, setting
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import Site, Window

_STOP = 12.0  # s for which a receiver is expected to stand, at most, short of its beacons
_LEAST = 1e-300  # m: even a draw of 0 holds the beacon until its position is passed


class SpatialDelay(Window):
    """Holds each beacon until its receiver is a random distance past the beacon's position."""

    holds_by_place = True

    kind: Literal["spatial_delay"] = "spatial_delay"
    min: float = setting(0.0, "m", "Least of the uniform draws.", ge=0, le=10_000)
    max: float = setting(REQUIRED, "m", "Greatest of the uniform draws.", ge=0, le=10_000)

    def build(self, site: Site) -> Attack:
        return HoldByPlace(self.min, self.max)

    def longest_hold(self) -> float:
        return _STOP


@dataclass(slots=True)
class HoldByPlace:
    least: float = 0.0
    most: float = 0.0

    @kernel
    def apply(self, message: Message) -> None:
        message.spatial_delay += max(self.least + message.random * (self.most - self.least), _LEAST)
