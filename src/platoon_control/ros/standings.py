"""Every vehicle's `membership`, for the nodes that look on."""

import functools
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from platoon_common.ros import qos
from platoon_control.membership import wire
from platoon_control.membership.handshake import State
from platoon_control.membership.role import Role
from platoon_control.ros import topics


def standing_profile(lockstep: bool) -> QoSProfile:
    """Running free, a standing is latched. In lockstep each tick has one, and none may be lost."""
    return qos.stream(lockstep) if lockstep else qos.LATCHED


def follow_standings(
    node: Node, vehicles: int, lockstep: bool, callback: Callable[[State, Role], None]
) -> None:
    def take(index: int, message: String) -> None:
        standing = wire.decode_standing(message.data, vehicles)
        if standing is not None and standing[0].vehicle == index:
            callback(*standing)

    for index in range(vehicles):
        topic, receive = topics.of_vehicle(index, topics.MEMBERSHIP), functools.partial(take, index)
        node.create_subscription(String, topic, receive, standing_profile(lockstep))
