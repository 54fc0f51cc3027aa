"""How a node takes part in a run: it answers the roll call, and follows the status."""

from collections.abc import Callable

from rclpy.node import Node
from sensor_msgs.msg import TimeReference
from std_msgs.msg import Header, String

from platoon_common.ros import qos
from platoon_control.ros import topics
from platoon_control.ros.status import RunStatus, decode_status


def answer_roll_call(node: Node, name: str, obstacle: Callable[[], str] = str) -> None:
    """Tell the coordinator, whenever it asks, what keeps this node from starting ("" if nothing).

    The answer echoes the call's stamp beside this node's own clock, which shows their offset.
    """
    publisher = node.create_publisher(TimeReference, topics.READY, qos.RELIABLE)

    def answer(call: Header) -> None:
        header = Header(stamp=node.get_clock().now().to_msg(), frame_id=name)
        publisher.publish(TimeReference(header=header, time_ref=call.stamp, source=obstacle()))

    node.create_subscription(Header, topics.ROLL_CALL, answer, qos.SENSOR)


def follow_status(node: Node, callback: Callable[[RunStatus], None]) -> None:
    """Call back with the run's present status, and with every later one."""

    def receive(message: String) -> None:
        status = decode_status(message.data)
        if status is None:
            node.get_logger().warning(f"ignored an unreadable message on {topics.STATUS}")
        else:
            callback(status)

    node.create_subscription(String, topics.STATUS, receive, qos.LATCHED)
