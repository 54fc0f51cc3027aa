"""The simulated vehicles behind a leader that is played back."""

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Range

from platoon_common.ros.clock import to_seconds, to_stamp


def test_the_range_is_to_the_played_leader_at_the_sensors_own_times(ros):
    settings = {"scenario": "field", "platoon.followers": 1, "vehicle.range_noise": 0.0}
    ros.add("followers", {**settings, "vehicle.range_rate_noise": 0.0})
    ranges = ros.collect(Range, "/vehicle_1/range")
    rates = ros.collect(TwistStamped, "/vehicle_1/range_rate")
    truth = ros.collect(Odometry, "/vehicle_1/ground_truth")
    leader = ros.publisher(Odometry, "/vehicle_0/odom")
    ros.spin_until(lambda: truth, "the line-up")
    start, speed = truth[0].pose.pose.position.x, truth[0].twist.twist.linear.x
    for tenth in range(11):  # far slower than its plant would drive it, and at a fifth of its rate
        message = Odometry()
        message.header.stamp = to_stamp(tenth / 10)
        message.pose.pose.position.x, message.twist.twist.linear.x = 2.0 * tenth, 20.0
        leader.publish(message)
    ros.spin_until(lambda: len(ranges) == len(rates) == 16, "a second of readings")
    times = [to_seconds(reading.header.stamp) for reading in ranges]
    assert times == pytest.approx([0.06 * k for k in range(16)])
    gaps = [20.0 * time - 4.0 - (start + speed * time) for time in times]
    assert [reading.range for reading in ranges] == pytest.approx(gaps, abs=1e-3)
    assert [rate.twist.linear.x for rate in rates] == pytest.approx([20.0 - speed] * 16)
