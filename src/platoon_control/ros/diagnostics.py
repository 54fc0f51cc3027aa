"""One entry on `/diagnostics`."""

import math
from collections.abc import Hashable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from platoon_common.ros import qos
from platoon_common.ros.clock import to_stamp
from platoon_control.ros import topics

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
PERIOD = 1.0  # s


class Diagnostics:
    """Publishes at once when the condition changes, and otherwise once a second."""

    def __init__(self, node: Node, name: str) -> None:
        self._name = name
        self._condition: Hashable = None
        self._published = -math.inf
        # All keep their history, so that one subscription can suit every publisher of the topic.
        profile = qos.stream(lockstep=True)
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, profile)

    def is_due(self, stamp: float, condition: Hashable) -> bool:
        due = condition != self._condition or not 0 <= stamp - self._published < PERIOD
        self._condition = condition
        return due

    def publish(
        self, stamp: float, level: bytes, message: str, values: Mapping[str, object]
    ) -> None:
        self._published = stamp
        status = DiagnosticStatus(
            level=level,
            name=self._name,
            message=message,
            hardware_id=self._name.partition("/")[0],
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )
        header = Header(stamp=to_stamp(stamp))
        self._publisher.publish(DiagnosticArray(header=header, status=[status]))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
