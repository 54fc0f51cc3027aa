"""Settings of the controller node's inputs, outputs and fail-safes. This module imports no ROS."""

import math
from typing import Annotated, Any, Literal

from pydantic import ValidatorFunctionWrapHandler, field_validator, model_validator

from platoon_common.declaration import AnyCase, Settings, setting


class RobotSettings(Settings):
    """How the nodes meet a plant that is not ours, and when they stop it."""

    cmd_vel: Annotated[Literal["twist_stamped", "twist", "ackermann", "none"], AnyCase] = setting(
        "twist_stamped", "", "Type of `cmd_vel`. `cmd_accel` is always published."
    )
    wheelbase: float | None = setting(
        None, "m", "`ackermann`: between the axles, which gives the steering angle.", gt=0, le=100
    )
    range_input: Annotated[Literal["range", "scan"], AnyCase] = setting(
        "range", "", "Read the gap from a Range on `range`, or from a LaserScan on `scan`."
    )
    scan_half_angle: float = setting(
        0.3, "rad", "A scan counts this far to each side of straight ahead.", gt=0, le=1.6
    )
    scan_yaw: float | Annotated[Literal["tf"], AnyCase] | None = setting(
        None,
        "rad",
        "From the vehicle's front to the scan's zero, counter-clockwise. `tf` waits for TF to give "
        "it; null takes it from TF if that has it, and else is 0.",
    )
    range_offset: float = setting(
        0.0, "m", "How far the range sensor sits behind the front bumper.", ge=0, le=100
    )
    sensor_timeout: float = setting(0.25, "s", "Older odometry stops the vehicle.", ge=0.02, le=10)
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

    @property
    def given_scan_yaw(self) -> float:
        """The scan's yaw without TF, which is also how a simulator mounts the lidar."""
        return self.scan_yaw if isinstance(self.scan_yaw, float) else 0.0

    @field_validator("scan_yaw", mode="wrap")
    @classmethod
    def _in_radians(cls, given: Any, read: ValidatorFunctionWrapHandler) -> Any:
        try:
            yaw = read(given)
        except ValueError:
            raise ValueError("should be an angle in radians, `tf` or null") from None
        if isinstance(yaw, float) and abs(yaw) > 6.3:
            raise ValueError(f"is in radians: {yaw:g}° would be {math.radians(yaw):.4f}")
        return yaw

    @model_validator(mode="after")
    def _can_steer(self) -> "RobotSettings":
        if self.cmd_vel == "ackermann" and self.wheelbase is None:
            raise ValueError("cmd_vel: ackermann needs robot.wheelbase, for the steering angle")
        return self
