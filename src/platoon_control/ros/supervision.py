"""`supervision`: what sets a follower's command, and how far the safety stage is from acting."""

import math

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node

from platoon_common.ros import qos
from platoon_common.ros.clock import to_stamp
from platoon_control.modes import IN_CHARGE
from platoon_control.ros import topics

PERIOD = 0.1  # s


class Supervision:
    """Publishes in the very step of a change, so that a bag holds each stretch exactly."""

    def __init__(self, node: Node, lockstep: bool) -> None:
        self._publisher = node.create_publisher(
            Vector3Stamped, topics.SUPERVISION, qos.stream(lockstep)
        )
        self._message = Vector3Stamped()
        self._condition: tuple[str, bool] | None = None
        self._published = -math.inf
        self._least = math.inf

    def update(self, stamp: float, in_charge: str, margin: float | None) -> None:
        margin = math.nan if margin is None else float(margin)
        condition = in_charge, margin < 0
        telling = margin < max(self._least, 0.0)  # so that the least margin is exact too
        due = condition != self._condition or not 0 <= stamp - self._published < PERIOD - 1e-6
        if not (due or telling):
            return
        self._condition, self._published = condition, stamp
        self._least = margin if margin < self._least else self._least
        message = self._message
        message.header.stamp = to_stamp(stamp)
        message.vector.x, message.vector.y = margin, float(IN_CHARGE.index(in_charge))
        self._publisher.publish(message)
