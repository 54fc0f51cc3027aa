"""The V2V topics of one vehicle."""

import functools
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory

from platoon_common.ros import cdr, qos
from platoon_control.beacon import MAX_POINTS, Beacon, Point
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

    def send(self, stamp: float, beacon: Beacon) -> None:
        self._beacons.publish(
            cdr.encode_beacon(stamp, self._frame, beacon, beacon.leader, beacon.doubts_leader)
        )

    def points_of(self, data: bytes) -> Beacon | None:
        """Return a beacon's points, or count it as malformed."""
        try:
            _, points, leader, doubts = cdr.decode_whole_beacon(data, MAX_POINTS)
        except cdr.Malformed:
            self.malformed += 1
            return None
        return Beacon([Point(*p) for p in points], Point(*leader) if leader else None, doubts)
