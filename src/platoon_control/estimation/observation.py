"""All that a law gets to see."""

from dataclasses import dataclass

from platoon_common.kernels import part
from platoon_control.beacon import Sample
from platoon_control.estimation.neighbour import Neighbour
from platoon_control.estimation.track import Track
from platoon_control.road.tables import Schedule


@dataclass(slots=True)
class Observation:
    """A vehicle's own sensors, and what its links have delivered. Units are SI."""

    index: int = 0  # the vehicle, for life
    place: int = 0  # in the platoon; 0 leads
    time: float = 0.0
    elapsed: float = 0.0  # since the previous step; 0 at the first
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0  # the previous one, as it was sent
    reference_speed: float = 0.0
    gap: float = 0.0  # from the range sensor, or else reckoned from the last beacon
    speed_ahead: float = 0.0  # the predecessor's, from the same source
    acceleration_ahead: float = 0.0
    soon: Sample = part(Sample)  # its own state when this step's command takes effect
    offset: float = 0.0  # m by which the predecessor's positions run ahead of its own odometry
    opening: float = 0.0  # m that `gap` is made shorter by, to make room for a vehicle that leaves
    bounded: bool = False  # a spatial law sets this when it cuts a correction short
    schedule: Schedule = part(Schedule, internal=True)
    predecessor: Neighbour = part(Neighbour)
    leader: Neighbour = part(Neighbour)
    track: Track = part(Track, internal=True)  # its own samples
