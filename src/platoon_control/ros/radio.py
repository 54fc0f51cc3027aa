"""The V2V topics of one vehicle."""

import functools
import re
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile
from trajectory_msgs.msg import JointTrajectory

from platoon_common.ros import cdr, qos
from platoon_control.beacon import MAX_POINTS, Beacon, Point
from platoon_control.membership.role import Role
from platoon_control.ros import topics

_FRAME = re.compile(rb".{16}vehicle_(\d{1,9})\0", re.DOTALL)  # in a message's header


class Radio:
    def __init__(self, node: Node, index: int, lockstep: bool) -> None:
        self.malformed = 0
        self._node = node
        self._frame = topics.vehicle_name(index)
        self._beacons = node.create_publisher(JointTrajectory, topics.BEACON, qos.stream(lockstep))
        # Only running free can a vehicle of the front come back at the tail.
        self._links = topics.links_of(index) if lockstep else topics.LINKS
        first = dict(zip(topics.links_of(index), (index - 1, 0), strict=False))
        self._senders: dict[str, int | None] = dict(first)
        self._wired = set(first.items())
        self._subscribe: Callable[[str, str], None] | None = None

    def listen(
        self, callback: Callable[[str, bytes], None], profile: QoSProfile, relayed: bool = True
    ) -> None:
        """Call back with the link and the bytes of each message that arrives."""

        def subscribe(link: str, topic: str) -> None:
            receive = functools.partial(callback, link)
            self._node.create_subscription(JointTrajectory, topic, receive, profile, raw=True)

        for link in self._links:
            subscribe(link, link)
        self._subscribe = None if relayed else subscribe

    def follow(self, role: Role) -> None:
        """Listen to the role's senders. Where there is a relay, that does the wiring."""
        self._senders = dict(zip(topics.LINKS, role.senders, strict=True))
        for link, sender in self._senders.items():
            if self._subscribe and sender is not None and (link, sender) not in self._wired:
                self._wired.add((link, sender))
                self._subscribe(link, topics.of_vehicle(sender, topics.BEACON))

    def send(self, stamp: float, beacon: Beacon) -> None:
        self._beacons.publish(
            cdr.encode_beacon(stamp, self._frame, beacon, beacon.leader, beacon.doubts_leader)
        )

    def points_of(self, link: str, data: bytes) -> Beacon | None:
        """Return a beacon's points, unless it is malformed, or from a sender no longer followed."""
        sender, named = self._senders.get(link), _FRAME.match(data)
        if sender is None or (named and int(named[1]) != sender):
            return None
        try:
            _, points, leader, doubts = cdr.decode_whole_beacon(data, MAX_POINTS)
        except cdr.Malformed:
            self.malformed += 1
            return None
        return Beacon([Point(*p) for p in points], Point(*leader) if leader else None, doubts)
