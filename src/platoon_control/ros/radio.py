"""The V2V topics of one vehicle."""

import functools
from collections.abc import Callable, Sequence

from rclpy.node import Node
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory

from platoon_common.ros import cdr, qos
from platoon_control.beacon import MAX_POINTS, Point
from platoon_control.ros import topics


class Radio:
    def __init__(self, node: Node, index: int, lockstep: bool) -> None:
        self.malformed = 0
        self._node = node
        self._index = index
        self._frame = topics.vehicle_name(index)
        self._beacons = node.create_publisher(JointTrajectory, topics.BEACON, qos.stream(lockstep))

    def listen(self, callback: Callable[[str, bytes], None], profile: QoSProfile) -> None:
        """Call back with the link and the bytes of each message that arrives."""
        for link in topics.links_of(self._index):
            receive = functools.partial(callback, link)
            self._node.create_subscription(JointTrajectory, link, receive, profile, raw=True)

    def send(self, stamp: float, points: Sequence[Point]) -> None:
        self._beacons.publish(cdr.encode_beacon(stamp, self._frame, points))

    def points_of(self, data: bytes) -> list[Point] | None:
        """Return a beacon's points, or count it as malformed."""
        try:
            return [Point(*point) for point in cdr.decode_beacon(data, MAX_POINTS)[1]]
        except cdr.Malformed:
            self.malformed += 1
            return None
