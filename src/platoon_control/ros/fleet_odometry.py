"""The newest road position and speed of every vehicle."""

import functools
import math
from collections.abc import Callable

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile

from platoon_common.ros import cdr
from platoon_control.ros import topics

UNSEEN = -1e9  # m; a vehicle without odometry has passed nothing


class FleetOdometry:
    def __init__(
        self,
        node: Node,
        vehicles: int,
        topic: str,
        profile: QoSProfile,
        on_update: Callable[[float], None],
    ) -> None:
        """`on_update` gets the stamp of each message."""
        self.positions = [UNSEEN] * vehicles
        self.speeds = [0.0] * vehicles
        self._on_update = on_update
        for index in range(vehicles):
            name, receive = topics.of_vehicle(index, topic), functools.partial(self._take, index)
            node.create_subscription(Odometry, name, receive, profile, raw=True)

    def _take(self, index: int, data: bytes) -> None:
        pose = cdr.decode_odometry(data)
        if math.isfinite(pose.x + pose.speed):
            self.positions[index], self.speeds[index] = pose.x, pose.speed
        self._on_update(pose.stamp)
