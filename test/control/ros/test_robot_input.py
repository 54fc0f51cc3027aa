"""What a robot gives a controller: ranges, scans, a route, and a clock that may be off."""

import math
import re
import time

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan, TimeReference
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import to_stamp, wall_timer
from platoon_control.ros import topics
from platoon_control.ros.readings import Mounting, read_range, read_scan
from platoon_control.ros.roll_call import Answer, RollCall
from platoon_control.ros.status import RunStatus, encode_status


@pytest.mark.parametrize(
    ("distance", "gap"),
    [
        (2.0, 1.5),
        (0.05, 0),
        (-math.inf, 0),
        (4.0, math.inf),
        (math.inf, math.inf),
        (math.nan, None),
    ],
)
def test_a_range_is_read_by_rep_117(distance, gap):
    seen = read_range(cdr.RangeReading(1.0, 0.1, 4.0, distance), offset=0.5)
    assert seen == (None if gap is None else (gap, 0.0, 3.5))


@pytest.mark.parametrize(
    ("ranges", "gap"),
    [
        ([0.5, 2.0, 0.5], 2.0),
        ([0.5, math.inf, 0.5], math.inf),
        ([3.0, -math.inf, 3.0], 0.0),
        ([3.0, 0.0, 3.0], None),
        ([3.0, math.nan, 3.0], None),
        ([], None),
    ],
)
def test_a_scan_counts_only_ahead_and_a_failed_beam_is_no_free_road(ranges, gap):
    scan = LaserScan(angle_min=-1.0, angle_increment=1.0, range_max=10.0, ranges=ranges)
    assert read_scan(scan, Mounting(), 0.3) == (None if gap is None else (gap, 0.0, 10.0))


def test_a_robot_with_topics_of_its_own_is_steered_onto_a_published_route(ros):
    settings = {
        "scenario": "robots",
        "simulator.plant": "external",
        "controller.law": "acc",
        "route.waypoints": "topic",
        "robot.cmd_vel": "twist",
    }
    ros.add("controller", settings, "vehicle_0", {"odom": "/wheels", "cmd_vel": "/drive"})
    commands = ros.collect(Twist, "/drive")
    places = ros.collect(Odometry, "/vehicle_0/road_odom")
    odometry = ros.publisher(Odometry, "/wheels", qos.SENSOR)

    def left_of_the_route():
        odometry.publish(cdr.encode_odometry(time.time(), "map", "body", 5.0, 0.1, left=7.05))

    wall_timer(ros.probe, 0.05, left_of_the_route)
    route = Path(poses=[PoseStamped(), PoseStamped()])
    for pose, x in zip(route.poses, (5.125, 20.0), strict=True):
        pose.pose.position.x, pose.pose.position.y = x, 7.0
    ros.publisher(Path, topics.ROUTE, qos.LATCHED).publish(route)
    status = ros.publisher(String, topics.STATUS, qos.LATCHED)
    status.publish(String(data=encode_status(RunStatus())))
    ros.spin_until(lambda: places and commands, "its place on the route")
    place = places[-1].pose.pose.position
    assert (place.x, place.y) == pytest.approx((0.0, 0.05), abs=1e-6)
    status.publish(String(data=encode_status(RunStatus(state="running", start_time=time.time()))))
    ros.spin_until(lambda: commands[-1].linear.x > 0 > commands[-1].angular.z, "a right turn")


@pytest.mark.parametrize(("offset", "found"), [(0.0, None), (1.0, 0.7), (-1.0, -0.7)])
def test_a_slow_link_is_never_taken_for_a_clock_offset(offset, found):
    roll = RollCall(["member"], max_offset=0.02)
    roll.note("member", Answer(called=10, answered=10.3 + offset, received=10.6, obstacle=""), 0)
    assert roll.offsets().get("member") == pytest.approx(found)


def test_a_clock_that_is_off_bars_the_start(ros):
    settings = {"simulator.plant": "external", "platoon.followers": 1, "attacks": []}
    ros.add("coordinator", {**settings, "robot": {"relay": False, "watchdog": False}})
    offsets = {"vehicle_0/controller": 0.0, "vehicle_1/controller": 2.0}
    answers = ros.publisher(TimeReference, topics.READY)

    def answer(call):
        for name, offset in offsets.items():
            header = Header(stamp=to_stamp(time.time() + offset), frame_id=name)
            answers.publish(TimeReference(header=header, time_ref=call.stamp))

    ros.probe.create_subscription(Header, topics.ROLL_CALL, answer, qos.SENSOR)
    refusal = r"not ready: vehicle_1/controller \(its clock is [\d.]+ s ahead; synchronise it\)"
    ros.spin_until(lambda: re.fullmatch(refusal, ros.call(Trigger, topics.START).message), refusal)
    offsets["vehicle_1/controller"] = 0.0
    ros.spin_until(lambda: ros.call(Trigger, topics.START).success, "the start")
