"""From road settings to a reference."""

from collections.abc import Sequence

from platoon_control.errors import InputError
from platoon_control.road.reference import (
    PAPER_LENGTH,
    Reference,
    constant_reference,
    paper_reference,
)
from platoon_control.road.settings import LeaderSettings, RoadSettings
from platoon_control.settings import VehicleSettings


def load_reference(road: RoadSettings, vehicles: Sequence[VehicleSettings]) -> Reference:
    """Return the road's reference, drivable by each of the vehicles."""
    if road.profile == "paper":
        return paper_reference(road.length or PAPER_LENGTH)
    if isinstance(road.profile, float):
        return constant_reference(road.profile, road.length or PAPER_LENGTH)
    raise InputError(f"road.profile: unknown profile '{road.profile}'.")


def load_leader_trace(leader: LeaderSettings, vehicle: VehicleSettings) -> Reference | None:
    """Return the motion that only the leader knows, if there is one."""
    if leader.trace is None:
        return None
    raise InputError(f"leader.trace: unknown trace '{leader.trace}'.")
