"""The command topics of one vehicle."""

import math

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node

from platoon_common.ros import cdr, qos
from platoon_control.ros import topics
from platoon_control.ros.velocity import FRAME, VelocityMessages


class Drive:
    """Publishes `cmd_accel`, and `cmd_vel` unless its type is `none`."""

    def __init__(
        self,
        node: Node,
        velocity: VelocityMessages | None,
        max_braking: float,
        lockstep: bool = False,
    ) -> None:
        self.speed = 0.0  # the last set-point
        self.has_commanded = False
        self._curvature = 0.0
        self._max_braking = max_braking
        self._messages = velocity
        self._last_acceleration = 0.0
        profile = qos.stream(lockstep)
        self._acceleration = node.create_publisher(AccelStamped, topics.CMD_ACCEL, profile)
        self._velocity = None
        if velocity is not None:
            self._velocity = node.create_publisher(velocity.kind, topics.CMD_VEL, profile)

    @property
    def takes_velocity(self) -> bool:
        return self._velocity is not None

    def command(self, stamp: float, acceleration: float, speed: float, yaw_rate: float) -> None:
        if not math.isfinite(acceleration + speed + yaw_rate):
            raise ArithmeticError(f"the command {acceleration}, {speed}, {yaw_rate} is not finite")
        self.note(speed, yaw_rate)
        self._publish(stamp, FRAME, acceleration, yaw_rate)

    def repeat(self, stamp: float) -> None:
        """Answer odometry that was not used, since a plant in lockstep waits for that."""
        if self.has_commanded:
            self._publish(stamp, FRAME, self._last_acceleration, self._curvature * self.speed)

    def note(self, speed: float, yaw_rate: float) -> None:
        """Take the motion from which `brake` would begin."""
        self.speed = max(speed, 0.0)
        self._curvature = yaw_rate / speed if speed > 1e-3 else 0.0

    def brake(self, stamp: float, elapsed: float, frame: str = FRAME) -> None:
        """Take one step of a stop that needs no sensor: full braking, along the last arc."""
        self.speed = max(0.0, self.speed - self._max_braking * max(elapsed, 0.0))
        self._publish(stamp, frame, -self._max_braking, self._curvature * self.speed)

    def wind_down(self, stamp: float, elapsed: float, frame: str = FRAME) -> bool:
        """Brake for a process that is ending, and return whether the set-point is still above 0."""
        if self.has_commanded:
            self.brake(stamp, elapsed, frame)
        return self.takes_velocity and self.has_commanded and self.speed > 0

    def _publish(self, stamp: float, frame: str, acceleration: float, yaw_rate: float) -> None:
        self.has_commanded, self._last_acceleration = True, acceleration
        if self._velocity is not None and self._messages is not None:
            self._velocity.publish(self._messages.encode(stamp, self.speed, yaw_rate))
        self._acceleration.publish(cdr.encode_motion(stamp, frame, acceleration))
