"""Settings of the simulated vehicles' bodies."""

from typing import Annotated, Literal

from platoon_common.declaration import AnyCase, Settings, setting


class BodySettings(Settings):
    """The vehicles that MuJoCo and Gazebo are given. Their size follows `vehicle.length`."""

    drive: Annotated[Literal["differential", "ackermann"], AnyCase] = setting(
        "differential", "", "Two driven wheels and casters, or four wheels with steering."
    )
    width: float | None = setting(
        None, "m", "Of each vehicle; null follows from the shortest length.", ge=0.01, le=10
    )
    mass: float | None = setting(
        None, "kg", "Of each vehicle; null follows from its size.", ge=0.01, le=1e5
    )
    friction: float = setting(1.2, "", "Between tyres and ground.", ge=0.01, le=5)
    scan_angle: float = setting(
        1.2, "rad", "The lidar looks this far to each side of the front.", ge=0.01, le=3.1416
    )
    scan_rays: int = setting(121, "", "Rays in one scan.", ge=3, le=2000)
    min_range: float | None = setting(
        None, "m", "The lidar measures nothing nearer; null is 2% of the length.", ge=0.001, le=10
    )
