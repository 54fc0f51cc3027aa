"""What every source becomes before it is analysed: a run, a bag or a log."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray
from platoon_control.road.reference import Reference


@dataclass(frozen=True)
class Intervention:
    """A stretch of time in which the safety stage changed the command."""

    start: float
    end: float
    reason: str


@dataclass(frozen=True)
class Pairing:
    """A stretch of time, both ends included, in which a vehicle drives right behind another."""

    start: float
    end: float
    ahead: int | None  # its index; None for one that only the measured gap tells of


@dataclass(frozen=True)
class Lineup:
    """Who is in the lane and who in the platoon, front to back, from `time` until the next one."""

    time: float
    lane: tuple[int, ...]
    members: tuple[int, ...]  # the first one leads


@dataclass(frozen=True)
class Manoeuvre:
    """A vehicle's joining or leaving, or a stranger's cutting in ahead of it."""

    kind: str
    vehicle: int
    start_time: float
    end_time: float | None  # None while it is pending
    outcome: Literal["completed", "aborted", "pending"]


@dataclass(frozen=True)
class Alarm:
    """A stretch of time in which a vehicle doubts a sender's beacons, and does not use them."""

    time: float
    vehicle: int
    suspect: int
    end: float | None = None  # None: to the end of the recording


@dataclass(frozen=True)
class Conflict:
    """A stretch of time in which a source contradicts itself about a vehicle."""

    vehicle: int
    start: float
    end: float
    text: str
    blind: bool = False  # whether it leaves a gap unknown, so that it could hide a collision


@dataclass(frozen=True)
class Assignment:
    """What a reader took a column or a topic for."""

    source: str
    role: str
    vehicle: str | None = None  # None: it serves all
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class VehicleLog:
    """One vehicle's motion, with no samples while it is out of the lane.

    `position` is the front bumper along the road.
    """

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
    # In the order of time; outside them it has no gap. None: always behind the vehicle before it.
    pairings: tuple[Pairing, ...] | None = None
    in_charge: FloatArray | None = None  # what set the command: an index into `modes.IN_CHARGE`
    margin: FloatArray | None = None  # m by which the gap could be shorter, if safety is on
    stranger: bool = False  # it has no radio and no controller

    def select(self, rows: BoolArray | slice) -> "VehicleLog":
        """Return the log with these samples alone."""
        signals = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return VehicleLog(**{**vars(self), **signals})


@dataclass(frozen=True, eq=False)
class LinkLog:
    """The beacons sent over one link, in the order of sending."""

    sender: int
    receiver: int
    role: Literal["predecessor", "leader"]
    sent: FloatArray
    position: FloatArray  # of the beacon's newest point
    arrived: FloatArray  # NaN where it never did
    # The delivered beacons that an attack edited: time, position, speed, acceleration, command.
    told: FloatArray | None = None
    end: float | None = None  # when the receiver stopped listening to this sender, if it did


@dataclass(frozen=True, eq=False)
class RunContext:
    """What a run of ours knows about itself."""

    scenario: dict[str, Any]  # resolved, with every key
    reference: Reference
    design: dict[str, Any] | None  # the gains and their certificate; None for a law without gains


@dataclass(frozen=True, eq=False)
class Recording:
    """A platoon's motion and messages. The vehicles are front to back, unless `lane` says else."""

    name: str
    vehicles: tuple[VehicleLog, ...]
    links: tuple[LinkLog, ...] = ()
    context: RunContext | None = None
    completed: bool | None = None  # whether the run came to its own end
    ending: str | None = None  # why it ended
    notes: tuple[str, ...] = field(default=())  # what a reader assumed or repaired
    common_frame: bool = True  # whether positions of different vehicles can be compared
    cut_short: bool = False  # whether the file lacks its end
    understood: tuple[Assignment, ...] = ()  # of a source that is not ours
    unused: tuple[str, ...] = ()  # its other columns or topics
    conflicts: tuple[Conflict, ...] = ()
    alarms: tuple[Alarm, ...] | None = None  # by time; None if the source cannot tell
    manoeuvres: tuple[Manoeuvre, ...] | None = None  # by start; None if the source cannot tell
    lane: tuple[Lineup, ...] = ()  # by time; empty if all keep their places throughout

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time of any vehicle. The leader may not be there for either."""
        logs = self.vehicles
        return float(min(log.time[0] for log in logs)), float(max(log.time[-1] for log in logs))
