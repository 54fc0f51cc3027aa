"""The types of `cmd_vel`, each to and from a speed and a yaw rate."""

import importlib.util
import math
from typing import Protocol

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.serialization import deserialize_message, serialize_message

from platoon_common.errors import InputError
from platoon_common.ros import cdr
from platoon_common.ros.clock import to_seconds, to_stamp
from platoon_control.ros.settings import RobotSettings

FRAME = "base_link"
# By the value of `robot.cmd_vel`.
TYPE_NAMES = {
    "twist_stamped": "geometry_msgs/msg/TwistStamped",
    "twist": "geometry_msgs/msg/Twist",
    "ackermann": "ackermann_msgs/msg/AckermannDriveStamped",
}


class VelocityMessages(Protocol):
    kind: type

    def encode(self, stamp: float, speed: float, yaw_rate: float) -> bytes: ...

    def decode(self, data: bytes) -> tuple[float, float, float]:
        """Return the stamp (0 if there is none), the speed and the yaw rate."""


def velocity_messages(robot: RobotSettings) -> VelocityMessages | None:
    if robot.cmd_vel == "ackermann" and robot.wheelbase is not None:
        return _Ackermann(robot.wheelbase)
    return None if robot.cmd_vel == "none" else _Twists(robot.cmd_vel == "twist_stamped")


class _Twists:
    def __init__(self, stamped: bool) -> None:
        self.kind: type = TwistStamped if stamped else Twist
        self._stamped = stamped

    def encode(self, stamp: float, speed: float, yaw_rate: float) -> bytes:
        return cdr.encode_motion(stamp if self._stamped else None, FRAME, speed, yaw_rate)

    def decode(self, data: bytes) -> tuple[float, float, float]:
        return cdr.decode_motion(data, self._stamped)


class _Ackermann:
    """A bicycle about its rear axle: tan δ = wheelbase · yaw rate / speed."""

    def __init__(self, wheelbase: float) -> None:
        if importlib.util.find_spec("ackermann_msgs") is None:
            raise InputError(
                "robot.cmd_vel: ackermann needs the package ackermann_msgs, which is not "
                "installed. Install ros-$ROS_DISTRO-ackermann-msgs, or use twist or twist_stamped."
            )
        from ackermann_msgs.msg import AckermannDriveStamped

        self.kind: type = AckermannDriveStamped
        self._wheelbase = wheelbase
        self._message = AckermannDriveStamped()
        self._message.header.frame_id = FRAME

    def encode(self, stamp: float, speed: float, yaw_rate: float) -> bytes:
        message = self._message
        message.header.stamp, message.drive.speed = to_stamp(stamp), float(speed)
        if speed > 0:  # at rest the wheels stay as they are
            message.drive.steering_angle = math.atan2(self._wheelbase * yaw_rate, speed)
        return bytes(serialize_message(message))

    def decode(self, data: bytes) -> tuple[float, float, float]:
        message = deserialize_message(data, self.kind)
        speed, angle = message.drive.speed, message.drive.steering_angle
        turn = math.tan(angle) / self._wheelbase if math.isfinite(angle) else math.nan
        return to_seconds(message.header.stamp), speed, speed * turn
