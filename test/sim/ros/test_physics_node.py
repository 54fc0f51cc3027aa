from xml.etree import ElementTree

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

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
