import cmath
from xml.etree import ElementTree

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from platoon_common.ros import qos
from platoon_sim.world.gazebo import topic_table, world_sdf
from support.scenes import scene_of

PARAMETERS = {"scenario": "robots", "platoon.followers": 1, "robot.cmd_vel": "twist"}


def test_it_has_the_topics_types_and_frames_of_the_gazebo_bridge(ros):
    ros.add("mujoco", PARAMETERS)
    scene = scene_of("robots", "platoon.followers=1", "robot.cmd_vel=twist")
    odometry, scans = (
        ros.collect(Odometry, "/vehicle_1/odom"),
        ros.collect(LaserScan, "/vehicle_1/scan"),
    )
    ros.spin_until(lambda: odometry and scans)
    offered = {
        False: dict(ros.probe.get_publisher_names_and_types_by_node("mujoco", "/")),
        True: dict(ros.probe.get_subscriber_names_and_types_by_node("mujoco", "/")),
    }
    for topic in topic_table(scene):
        assert offered[topic.is_command][topic.name] == [topic.ros_type]
    model = ElementTree.fromstring(world_sdf(scene)).find("world/model[@name='vehicle_1']")
    assert odometry[0].header.frame_id == model.findtext(".//odom_frame")
    assert odometry[0].child_frame_id == model.findtext(".//robot_base_frame")
    assert scans[0].header.frame_id == "vehicle_1/scan"
    assert len(scans[0].ranges) == int(model.findtext(".//samples"))
    assert scans[0].angle_min == pytest.approx(float(model.findtext(".//min_angle")))


def test_one_command_is_kept_until_the_crash_which_is_reported(ros):
    ros.add("mujoco", {**PARAMETERS, "route.waypoints": [[0, 0], [30, 0]]})
    truth = ros.collect(Odometry, "/vehicle_1/ground_truth")
    reports = ros.collect(DiagnosticArray, "/diagnostics")
    ros.publisher(Twist, "/vehicle_1/cmd_vel").publish(Twist(linear=Vector3(x=0.4)))
    ros.spin_until(lambda: reports and reports[-1].status[1].values[0].value == "1", "a contact")
    assert reports[-1].status[1].name == "vehicle_1/plant"
    ros.spin_until(lambda: truth[-1].pose.pose.position.x > -0.26, "the true position")


def test_tf_puts_a_turned_lidar_s_echo_on_the_bumper_ahead(ros):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    mounted = {"robot.scan_yaw": 1.0, "robot.range_offset": 0.05, "route.odometry": "spawn"}
    ros.add("mujoco", {**PARAMETERS, **mounted, "route.waypoints": [[5, 2], [5, 30]]})
    fixed, moving = ros.collect(kind, "/tf_static", qos.LATCHED), ros.collect(kind, "/tf")
    scans = ros.collect(LaserScan, "/vehicle_1/scan")
    ros.spin_until(lambda: fixed and moving and scans)
    tree = {t.child_frame_id: t for t in (*fixed[0].transforms, *moving[0].transforms)}
    scan, frame = scans[0], scans[0].header.frame_id
    ray = scan.ranges.index(min(scan.ranges))
    echo = cmath.rect(scan.ranges[ray], scan.angle_min + ray * scan.angle_increment)
    while frame != "map":
        shift, turn = tree[frame].transform.translation, tree[frame].transform.rotation
        echo = complex(shift.x, shift.y) + echo * complex(turn.w, turn.z) ** 2
        frame = tree[frame].header.frame_id
    assert (echo.real, echo.imag) == pytest.approx((5, 2 - 0.25), abs=2e-3)


def test_a_late_scan_and_its_range_rate_bear_the_stamp_of_their_taking(ros):
    sensor = {"range_period": 0.1, "range_latency": 0.06, "range_rate_noise": 0.01}
    ros.add("mujoco", {**PARAMETERS, **{f"vehicle.{key}": v for key, v in sensor.items()}})
    scans = ros.collect(LaserScan, "/vehicle_1/scan")
    rates = ros.collect(TwistStamped, "/vehicle_1/range_rate")
    ros.spin_until(lambda: len(scans) > 3 and len(rates) > 3)
    for message in (*scans, *rates):
        assert message.header.stamp.nanosec % 100_000_000 == 0
    assert 0 < max(abs(rate.twist.linear.x) for rate in rates) < 0.012


def test_lockstep_repeats_odometry_that_got_no_answer(ros):
    stamped = {"robot.cmd_vel": "twist_stamped", "simulator.pacing": "lockstep"}
    ros.add("mujoco", {**PARAMETERS, **stamped})
    odometry = ros.collect(Odometry, "/vehicle_1/odom")
    commands = ros.publisher(TwistStamped, "/vehicle_1/cmd_vel")
    ros.spin_until(lambda: odometry)
    commands.publish(TwistStamped(header=odometry[-1].header))

    def stands():
        return len(odometry) > 2 and odometry[-1].header == odometry[-3].header

    ros.spin_until(stands, "the same odometry, three times")
    held = odometry[-1].header
    commands.publish(TwistStamped(header=held))
    ros.spin_until(lambda: odometry[-1].header != held, "the next step")
