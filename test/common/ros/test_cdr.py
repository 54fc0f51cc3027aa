"""Our codecs against rclpy's own."""

import contextlib
import math
import random
import struct

import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import AccelStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Range
from std_msgs.msg import Header, Int64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from platoon_common.ros import cdr
from platoon_common.ros.clock import to_stamp

STAMP = 1234.25
POINTS = [(-0.25, 1.0, 2.0, 3.0, 4.0), (0.5, 5.0, 6.0, 7.0, 8.0), (1.75, 9.0, 10.0, 11.0, 12.0)]
every_alignment = pytest.mark.parametrize("frame", ["f" * length for length in range(8)])


def header(frame):
    return Header(stamp=to_stamp(STAMP), frame_id=frame)


def trajectory(frame, points, effort=True):
    message = JointTrajectory(header=header(frame), joint_names=["road"])
    for time, position, speed, acceleration, command in points:
        point = JointTrajectoryPoint(
            positions=[position], velocities=[speed], accelerations=[acceleration]
        )
        point.effort = [command] if effort else []
        point.time_from_start = Duration(sec=math.floor(time), nanosec=round(time % 1 * 1e9))
        message.points.append(point)
    return message


@every_alignment
def test_odometry(frame):
    message = Odometry(header=header(frame), child_frame_id="base")
    message.pose.pose.position.x, message.twist.twist.linear.x = 3.0, 4.0
    assert deserialize_message(cdr.encode_odometry(STAMP, frame, "base", 3, 4), Odometry) == message
    message.pose.pose.position.y = 5.0
    message.pose.pose.orientation.z, message.pose.pose.orientation.w = math.sin(1), math.cos(1)
    assert cdr.decode_odometry(serialize_message(message)) == pytest.approx((STAMP, 3, 5, 2, 4))


@every_alignment
def test_range(frame):
    message = Range(header=header(frame), max_range=200.0, range=12.5)
    assert deserialize_message(cdr.encode_range(STAMP, frame, 200, 12.5), Range) == message
    assert cdr.decode_range(serialize_message(message)) == (STAMP, 0, 200, 12.5)


@every_alignment
def test_commands(frame):
    accel, twist = AccelStamped(header=header(frame)), TwistStamped(header=header(frame))
    accel.accel.linear.x = twist.twist.linear.x = 1.5
    accel.accel.angular.z = twist.twist.angular.z = -0.5
    for message in (accel, twist):
        data = cdr.encode_motion(STAMP, frame, 1.5, -0.5)
        assert deserialize_message(data, type(message)) == message
        assert cdr.decode_motion(serialize_message(message)) == (STAMP, 1.5, -0.5)
    assert deserialize_message(cdr.encode_motion(None, frame, 1.5, -0.5), Twist) == twist.twist
    assert cdr.decode_motion(serialize_message(twist.twist), stamped=False) == (0, 1.5, -0.5)


@every_alignment
def test_beacon(frame):
    message = trajectory(frame, POINTS)
    assert deserialize_message(cdr.encode_beacon(STAMP, frame, POINTS), JointTrajectory) == message
    assert cdr.decode_beacon(serialize_message(message), 3) == (STAMP, POINTS)
    _, points = cdr.decode_beacon(serialize_message(trajectory(frame, POINTS, effort=False)), 3)
    assert points == [(*point[:4], point[3]) for point in POINTS]


def test_clock_header_and_counts():
    assert deserialize_message(cdr.encode_clock(STAMP), Clock) == Clock(clock=to_stamp(STAMP))
    assert deserialize_message(cdr.encode_header(STAMP, "a"), Header) == header("a")
    assert cdr.decode_stamp(serialize_message(header("a"))) == STAMP
    message = Int64MultiArray(data=[2**40, 1, 2, 3])
    assert deserialize_message(cdr.encode_counts([2**40, 1, 2, 3]), Int64MultiArray) == message
    assert cdr.decode_counts(serialize_message(message), 1, 2) == (1, 2)


def test_big_endian_senders_are_understood():
    data = b"\0\0\0\0" + struct.pack(">d32xd", 1.5, -0.5)
    assert cdr.decode_motion(data, stamped=False) == (0, 1.5, -0.5)


@pytest.mark.parametrize("points", [[], POINTS * 2])
def test_empty_and_oversized_beacons_are_refused(points):
    with pytest.raises(cdr.Malformed):
        cdr.decode_beacon(serialize_message(trajectory("", points)), 5)


def test_damaged_beacons_are_read_within_the_limit_or_refused():
    draw = random.Random(1)
    for _ in range(3000):
        data = bytearray(cdr.encode_beacon(STAMP, "vehicle_1", POINTS))
        for _ in range(3):
            data[draw.randrange(len(data))] = draw.randrange(256)
        with contextlib.suppress(cdr.Malformed):
            _, points = cdr.decode_beacon(bytes(data[: draw.randrange(2 * len(data))]), 5)
            assert 1 <= len(points) <= 5
