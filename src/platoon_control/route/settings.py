"""Settings of the route."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from platoon_common.declaration import AnyCase, Index, Settings, setting
from platoon_common.files.yaml_text import parse_yaml

MAX_COORDINATE = 1e8  # m
NAMED_ROUTES = ("oval", "topic")

_Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=360)]


class RouteSettings(Settings):
    """Where the road lies in the plane. Road position 0 is the first waypoint."""

    waypoints: str | tuple[tuple[_Coordinate, _Coordinate], ...] | None = setting(
        None,
        "m",
        "A table, a list of `[x, y]`, `oval`, or `topic` for a nav_msgs/Path on `/platoon/route`. "
        "Null: odometry's x is the road position, and nobody steers.",
    )
    loop: bool | None = setting(
        None,
        "",
        "Whether it is closed; null: if it ends at its first waypoint, or a step before it.",
    )
    distance_unit: Annotated[Literal["m", "km", "cm", "mm", "ft"], AnyCase] | None = setting(
        None, "", "Of x and y in a table whose header gives none."
    )
    origin: tuple[_Latitude, _Longitude] | None = setting(
        None, "°", "Latitude and longitude of x = y = 0 (x east, y north); null: first waypoint."
    )
    corner_length: float | None = setting(
        None, "m", "Road over which a corner is rounded; null is the longest vehicle.", ge=0.01
    )
    straight: float = setting(2.0, "m", "`oval`: length of each straight.", ge=0, le=1e5)
    radius: float = setting(1.0, "m", "`oval`: radius of its two left turns.", ge=0.05, le=1e5)
    odometry: Annotated[Literal["world", "spawn"], AnyCase] = setting(
        "world", "", "Whether odometry is in the route's frame, or counts from the start pose."
    )
    start_poses: dict[Index, tuple[_Coordinate, _Coordinate, float]] = setting(
        {}, "m, m, rad", "`spawn`: `[x, y, yaw]` by vehicle; else its place in the line-up."
    )
    front_offset: float | None = setting(
        None, "m", "From odometry's origin to the front bumper; null is half the length.", ge=0
    )
    lookahead: float | None = setting(
        None, "m", "Least distance to the point steered at; null is the vehicle's length.", gt=0
    )
    lookahead_time: float = setting(0.8, "s", "That distance grows with speed.", ge=0, le=10)
    min_turn_radius: float | None = setting(
        None, "m", "The tightest turn that is commanded; null has no limit.", gt=0
    )
    lane_width: float | None = setting(
        None,
        "m",
        "A scan counts inside this lane, and a vehicle that leaves it stops; null is the "
        "vehicle's length.",
        gt=0,
    )

    @field_validator("waypoints", mode="before")
    @classmethod
    def _read_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.startswith("[["):  # as a ROS parameter, a list of lists travels as text
            return parse_yaml(value, "route.waypoints")
        return value.strip().lower() if value.strip().lower() in NAMED_ROUTES else value
