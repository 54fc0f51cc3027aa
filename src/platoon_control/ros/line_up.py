"""Before the start: whether the vehicles' positions and ranges tell one story."""

import functools
import math

from rclpy.node import Node
from sensor_msgs.msg import Range

from platoon_common.ros import cdr, qos
from platoon_control.ros import topics
from platoon_control.ros.fleet_odometry import UNSEEN, FleetOdometry
from platoon_control.ros.roll_call import refusal
from platoon_control.ros.settings import RobotSettings
from platoon_control.route.settings import RouteSettings
from platoon_control.spec import PlatoonSpec

SCALE_ERROR = 0.1  # of the gap
SKEW = 0.5  # s by which a range and two positions may differ in age


class LineUp:
    """The coordinator's check. A controller may not see the others but through its links."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        robot: RobotSettings,
        route: RouteSettings,
        fleet: FleetOdometry,
    ) -> None:
        self._node, self._spec, self._fleet = node, spec, fleet
        self._gaps: dict[int, cdr.RangeReading] = {}
        self._position_keys = (
            "route.start_poses"
            if route.odometry == "spawn"
            else "route.odometry (`spawn` is for odometry that starts at its own origin)"
        )
        self._sensor_keys = "robot.range_offset, vehicle.length"
        if robot.range_input == "scan":
            self._sensor_keys = f"robot.scan_yaw, {self._sensor_keys}"
        for index in range(1, len(spec.fleet)):
            topic = topics.of_vehicle(index, topics.START_GAP)
            receive = functools.partial(self._on_gap, index)
            node.create_subscription(Range, topic, receive, qos.SENSOR, raw=True)

    def obstacles(self) -> dict[str, str]:
        found = {index: self._obstacle(index) for index in range(1, len(self._spec.fleet))}
        return {f"{topics.vehicle_name(i)}/controller": text for i, text in found.items() if text}

    def _on_gap(self, index: int, data: bytes) -> None:
        self._gaps[index] = cdr.decode_range(data)

    def _obstacle(self, index: int) -> str:
        positions, fleet = self._fleet.positions, self._spec.fleet
        for either in (index - 1, index):
            if positions[either] == UNSEEN:
                return self._awaited(either, topics.ROAD_ODOM)
        ahead = topics.vehicle_name(index - 1)
        gap = positions[index - 1] - fleet[index - 1].length - positions[index]
        slack = fleet[index - 1].position_error + fleet[index].position_error
        slack += SKEW * (abs(self._fleet.speeds[index - 1]) + abs(self._fleet.speeds[index]))
        if gap < -slack:
            where = f"road positions {positions[index]:.2f} and {positions[index - 1]:.2f} m"
            if gap < -fleet[index - 1].length - fleet[index].length:
                return refusal(
                    f"it stands ahead of {ahead}, at {where}. Number the vehicles from the front "
                    f"with `index`, or check {self._position_keys}"
                )
            return refusal(
                f"it overlaps {ahead}, at {where}. Check {self._position_keys} and vehicle.length"
            )
        if index not in self._gaps:
            return self._awaited(index, topics.START_GAP)
        # A range that is long by the standstill gap would let it close up until it touches.
        slack += fleet[index].range_noise + self._spec.platoon.standstill_gap + SCALE_ERROR * gap
        if seen := _contradiction(self._gaps[index], gap, slack):
            return refusal(
                f"its range sensor sees {seen}, but odometry puts {ahead} {gap:.2f} m ahead. "
                f"Check {self._sensor_keys} and {self._position_keys}"
            )
        return ""

    def _awaited(self, index: int, topic: str) -> str:
        """What nobody publishes, as under a namespace of the user's own, cannot be checked."""
        name = topics.of_vehicle(index, topic)
        return f"nothing on {name} yet" if self._node.count_publishers(name) else ""


def _contradiction(reading: cdr.RangeReading, gap: float, slack: float) -> str:
    if reading.range == math.inf:
        return "nothing" if gap + slack < reading.max_range else ""
    too_near = gap - slack > max(reading.range, reading.min_range)
    return f"a gap of {reading.range:.2f} m" if too_near or reading.range > gap + slack else ""
