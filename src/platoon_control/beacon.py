"""What vehicles tell each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from platoon_common.kernels import kernel

MAX_POINTS = 64  # a longer beacon is dropped unread
HEARTBEAT = 0.1  # s: the longest pause between beacons, unless `beacon_rate` sets one

# A beacon repeats the points this far back, so that one message refills a long outage.
HISTORY = (0, 1, 2, 4, 8, 16, 32, 64, 128, 256)


class Point(NamedTuple):
    """A vehicle's state as it passed one position."""

    time: float
    position: float
    speed: float
    acceleration: float
    command: float
    # Under `safety.trust: link`: its actuator stays this far above full braking until its dead time
    # is over. 0 promises nothing.
    reserve: float = 0.0


class Beacon(tuple[Point, ...]):
    """A vehicle's points, oldest first, and what it passes on about the leader."""

    leader: Point | None  # with `radio.forwarding`: the newest point that it has
    doubts_leader: bool

    def __new__(
        cls, points: Iterable[Point], leader: Point | None = None, doubts_leader: bool = False
    ) -> "Beacon":
        beacon = super().__new__(cls, points)
        beacon.leader, beacon.doubts_leader = leader, doubts_leader
        return beacon

    def saying(self, point: Point) -> "Beacon":
        """Return it as an attack has edited it: true history would give the lie away."""
        return Beacon([point], self.leader, self.doubts_leader)


@dataclass(slots=True)
class Sample:
    """A `Point` that kernels can overwrite."""

    time: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0
    reserve: float = 0.0


@kernel
def copy_sample(source: Sample, target: Sample) -> None:
    target.time = source.time
    target.position = source.position
    target.speed = source.speed
    target.acceleration = source.acceleration
    target.command = source.command
    target.reserve = source.reserve
