"""What a scenario needs for its vehicles to come and go."""

from collections.abc import Sequence

from platoon_control.events import MAX_VEHICLES_IN_TRAFFIC, TRAFFIC, CutIn, Event, Join, Leave
from platoon_control.settings import VehicleSettings


def check_traffic(events: Sequence[Event], fleet: Sequence[VehicleSettings], plant: str) -> None:
    """Raise a ValueError that names the key to change."""
    last = len(fleet) - 1
    if len(fleet) > MAX_VEHICLES_IN_TRAFFIC:
        raise ValueError(
            f"platoon.followers: with cut-ins, leaving or joining the limit is "
            f"{MAX_VEHICLES_IN_TRAFFIC - 1}"
        )
    if blind := [index for index in range(1, len(fleet)) if not fleet[index].range_sensor]:
        raise ValueError(
            f"events: vehicle {blind[0]} has no range sensor, so it could not tell who is ahead "
            "when vehicles come and go. Set its range_sensor to true"
        )
    seen: set[tuple[str, int]] = set()
    for number, event in enumerate(events):
        if not isinstance(event, TRAFFIC):
            continue
        if plant != "kinematic" and (plant != "external" or isinstance(event, CutIn)):
            raise ValueError(
                f"events.{number}: a {event.kind} needs simulator.plant: kinematic, since nothing "
                f"takes a vehicle into or out of the lane of '{plant}'"
            )
        if isinstance(event, Join) and event.vehicle != last:
            raise ValueError(f"events.{number}.vehicle: only the last vehicle can join; use {last}")
        if isinstance(event, Leave | Join) and (event.kind, event.vehicle) in seen:
            raise ValueError(f"events.{number}: vehicle {event.vehicle} can {event.kind} only once")
        seen.add((event.kind, event.vehicle))
    if sum(kind == "leave" for kind, _ in seen) > last:
        raise ValueError("events: every vehicle leaves; let one stay")
