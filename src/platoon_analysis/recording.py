"""What every source becomes before it is analysed: a run, a bag or a log."""

from dataclasses import dataclass, field
from typing import Any, Literal

from platoon_common.arrays import FloatArray
from platoon_control.road.reference import Reference


@dataclass(frozen=True)
class Intervention:
    """A stretch of time in which the safety stage changed the command."""

    start: float
    end: float
    reason: str


@dataclass(frozen=True, eq=False)
class VehicleLog:
    """One vehicle's motion. `position` is the front bumper along the road."""

    name: str
    time: FloatArray
    position: FloatArray
    speed: FloatArray
    acceleration: FloatArray | None = None
    command: FloatArray | None = None
    length: float | None = None
    interventions: tuple[Intervention, ...] | None = None
    gap: FloatArray | None = None  # to the vehicle ahead, where the source measured it
    lateral_error: FloatArray | None = None  # from the route, where there is one
    contacts: int | None = None  # with other vehicles, where the plant has physics


@dataclass(frozen=True, eq=False)
class LinkLog:
    """The beacons sent over one link, in the order of sending."""

    sender: int
    receiver: int
    role: Literal["predecessor", "leader"]
    sent: FloatArray
    position: FloatArray  # of the beacon's newest point
    arrived: FloatArray  # NaN where it never did


@dataclass(frozen=True, eq=False)
class RunContext:
    """What a run of ours knows about itself."""

    scenario: dict[str, Any]  # resolved, with every key
    reference: Reference
    design: dict[str, Any] | None  # the gains and their certificate; None for a law without gains


@dataclass(frozen=True, eq=False)
class Recording:
    """A platoon's motion and messages, with the vehicles front to back."""

    name: str
    vehicles: tuple[VehicleLog, ...]
    links: tuple[LinkLog, ...] = ()
    context: RunContext | None = None
    completed: bool | None = None  # whether the run came to its own end
    ending: str | None = None  # why it ended
    notes: tuple[str, ...] = field(default=())  # what a reader assumed or repaired
    common_frame: bool = True  # whether positions of different vehicles can be compared
    cut_short: bool = False  # whether the file lacks its end
