"""The gap ahead, from a Range or a LaserScan."""

import math

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, Range

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import now, to_seconds
from platoon_control.ros import topics
from platoon_control.ros.route_tracker import RouteTracker
from platoon_control.ros.settings import RobotSettings
from platoon_control.route.follower import RouteFollower


class RangeInput:
    def __init__(self, node: Node, robot: RobotSettings, tracker: RouteTracker) -> None:
        self._node, self._robot, self._tracker = node, robot, tracker
        self._stamp = -math.inf
        self._gap: float | None = None
        if robot.range_input == "scan":
            self.topic = topics.SCAN
            node.create_subscription(LaserScan, self.topic, self._on_scan, qos.SENSOR)
        else:
            self.topic = topics.RANGE
            node.create_subscription(Range, self.topic, self._on_range, qos.SENSOR, raw=True)

    def gap(self, stamp: float) -> float | None:
        """Return the newest gap: inf if the road is free, None if it is stale or invalid."""
        return self._gap if abs(stamp - self._stamp) <= self._robot.sensor_timeout else None

    def _on_range(self, data: bytes) -> None:
        reading = cdr.decode_range(data)
        self._stamp = reading.stamp or now(self._node)
        self._gap = range_gap(reading, self._robot.range_offset)

    def _on_scan(self, scan: LaserScan) -> None:
        self._stamp = to_seconds(scan.header.stamp) or now(self._node)
        self._gap = scan_gap(scan, self._robot, self._tracker.follower)


def range_gap(reading: cdr.RangeReading, offset: float = 0.0) -> float | None:
    """Read a Range by REP 117: NaN is an error, -inf too close to measure, +inf nothing."""
    if math.isnan(reading.range):
        return None
    if 0 < reading.max_range <= reading.range:
        return math.inf
    return 0.0 if reading.range < reading.min_range else max(0.0, reading.range - offset)


def scan_gap(scan: LaserScan, robot: RobotSettings, follower: RouteFollower | None) -> float | None:
    """Return the gap to the first echo in the lane, or without a route in the forward sector."""
    ranges = np.array(scan.ranges, dtype=float)
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    ahead = np.cos(angles) >= math.cos(robot.scan_half_angle)
    if np.isneginf(ranges[ahead]).any():
        return 0.0
    # Many lidars report a failed beam as 0, which is below their least range.
    valid = (ranges >= scan.range_min) & (ranges > 0)
    if not (valid & ahead).any():
        return None
    echoes = valid & (ranges < (scan.range_max or math.inf))
    if follower is not None:
        return follower.gap(angles[echoes], ranges[echoes], robot.range_offset)
    forward = ranges[echoes & ahead] * np.cos(angles[echoes & ahead])
    return max(0.0, float(forward.min(initial=math.inf)) - robot.range_offset)
