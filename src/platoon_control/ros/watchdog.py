"""The watchdog node. Many drives keep their last command for ever, so it stops them."""

import functools
import math

from geometry_msgs.msg import AccelStamped
from rclpy.node import Node

from platoon_common.ros import qos
from platoon_common.ros.clock import now, wall_timer
from platoon_control.ros import diagnostics, topics
from platoon_control.ros.drive import Drive
from platoon_control.ros.participant import answer_roll_call
from platoon_control.ros.settings import RobotSettings
from platoon_control.ros.velocity import VelocityMessages, velocity_messages

FRAME = "watchdog"  # of its own `cmd_accel`, which is no sign of the controller's life
PERIOD = 0.02  # s


class Watchdog:
    """Brakes on the controller's topics while the controller is silent."""

    def __init__(self, node: Node, index: int, robot: RobotSettings, max_braking: float) -> None:
        self._node = node
        self._timeout = robot.command_timeout
        velocity = velocity_messages(robot)
        self._drive = Drive(node, velocity, max_braking)
        self._heard = self._checked = now(node)
        self._has_heard = self._braking = False
        name = f"{topics.vehicle_name(index)}/watchdog"
        self._diagnostics = diagnostics.Diagnostics(node, name)
        node.create_subscription(AccelStamped, topics.CMD_ACCEL, self._on_life, qos.LOSSY, raw=True)
        if velocity is not None:
            receive = functools.partial(self._on_velocity, velocity)
            node.create_subscription(velocity.kind, topics.CMD_VEL, receive, qos.LOSSY, raw=True)
        wall_timer(node, PERIOD, self._check)
        answer_roll_call(node, name)

    def wind_down(self, elapsed: float) -> bool:
        return self._braking and self._drive.wind_down(now(self._node), elapsed, FRAME)

    def _on_life(self, data: bytes) -> None:
        if FRAME.encode() not in data:
            self._heard, self._has_heard = now(self._node), True

    def _on_velocity(self, messages: VelocityMessages, data: bytes) -> None:
        _, speed, yaw_rate = messages.decode(data)
        if not self._braking and math.isfinite(speed + yaw_rate):
            self._drive.note(speed, yaw_rate)

    def _check(self) -> None:
        time = now(self._node)
        # Simulated time leaps when the first /clock arrives, and when it is reset.
        if self._checked == 0 or time < self._checked:
            self._heard = time
        silent = time - self._heard > self._timeout
        if silent:
            self._drive.brake(time, time - self._checked, FRAME)
            if self._has_heard and not self._braking:
                self._node.get_logger().error("the controller is silent: stopping the vehicle")
        self._checked, self._braking = time, silent
        if self._diagnostics.is_due(time, silent):
            level = diagnostics.ERROR if silent else diagnostics.OK
            message = "the controller is silent" if silent else "the controller is alive"
            self._diagnostics.publish(time, level, message, {"braking": silent})
