"""Settings of the controller node's inputs, outputs and fail-safes. This module imports no ROS."""

from typing import Annotated, Literal

from platoon_common.declaration import AnyCase, Settings, setting


class RobotSettings(Settings):
    """How the nodes meet a plant that is not ours, and when they stop it."""

    cmd_vel: Annotated[Literal["twist_stamped", "twist", "none"], AnyCase] = setting(
        "twist_stamped", "", "Type of `cmd_vel`. `cmd_accel` is always published."
    )
    range_input: Annotated[Literal["range", "scan"], AnyCase] = setting(
        "range", "", "Read the gap from a Range on `range`, or from a LaserScan on `scan`."
    )
    scan_half_angle: float = setting(
        0.3, "rad", "A scan counts this far to each side of straight ahead.", gt=0, le=1.6
    )
    range_offset: float = setting(
        0.0, "m", "How far the range sensor sits behind the front bumper.", ge=0, le=100
    )
    sensor_timeout: float = setting(
        0.25, "s", "Older odometry stops the vehicle; an older range is not used.", ge=0.02, le=10
    )
    watchdog: bool = setting(True, "", "Whether each robot has a watchdog node.")
    command_timeout: float = setting(
        0.4, "s", "The watchdog stops a vehicle whose controller is silent so long.", ge=0.02, le=10
    )
    relay: bool = setting(
        True, "", "Whether beacons cross the relay. Without it no attack is applied."
    )
    use_sim_time: bool = setting(False, "", "Whether an `external` plant publishes `/clock`.")
    autostart: bool | None = setting(
        None, "", "Start once all are ready, without the start service. Null: only in simulation."
    )
    max_clock_offset: float = setting(
        0.02, "s", "A larger offset between clocks is reported, and bars the start.", gt=0, le=60
    )
