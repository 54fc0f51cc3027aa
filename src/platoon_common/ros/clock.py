"""Conversions of time. The core counts in seconds."""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_stamp(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def now(node: Node) -> float:
    """Return the node's ROS time: the wall clock, or `/clock` under `use_sim_time`."""
    return float(node.get_clock().now().nanoseconds / 1e9)


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Create a timer that also fires while simulated time stands still."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
