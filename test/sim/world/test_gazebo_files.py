from xml.etree import ElementTree

import pytest

from platoon_sim.world.gazebo import bridge_entries, world_sdf
from support.scenes import scene_of

# What the systems of gz-sim 8.14 read from their SDF; Gazebo ignores anything else in silence.
DRIVE = "left_joint right_joint wheel_separation wheel_radius topic odom_topic tf_topic frame_id \
    child_frame_id odom_publish_frequency min_acceleration max_acceleration"
PLUGINS = {
    ("physics", "Physics"): "",
    ("user-commands", "UserCommands"): "",
    ("scene-broadcaster", "SceneBroadcaster"): "",
    ("contact", "Contact"): "",
    ("triggered-publisher", "TriggeredPublisher"): "input output",
    ("sensors", "Sensors"): "render_engine",
    ("diff-drive", "DiffDrive"): f"{DRIVE} min_linear_acceleration max_linear_acceleration",
    ("ackermann-steering", "AckermannSteering"): f"{DRIVE} left_steering_joint steer_p_gain \
        right_steering_joint steering_limit wheel_base kingpin_width",
    ("odometry-publisher", "OdometryPublisher"): "odom_topic odom_publish_frequency odom_frame \
        robot_base_frame tf_topic dimensions",
}
SCENES = [
    ("robots",),
    ("cars",),
    ("robots", "route.odometry=spawn", "robot.cmd_vel=twist", "vehicles.0.range_sensor=false"),
    ("cars", "route.odometry=spawn", "route.waypoints=[[0, 0], [99, 9]]", "vehicles.2.length=9"),
]


@pytest.fixture(params=SCENES, ids=" ".join)
def scene(request):
    return scene_of(*request.param)


@pytest.mark.parametrize("stepped", [False, True])
def test_plugins_name_only_known_parameters_and_existing_joints(scene, stepped):
    known = {
        (f"gz-sim-{file}-system", f"gz::sim::systems::{name}"): set(parameters.split())
        for (file, name), parameters in PLUGINS.items()
    }
    world = ElementTree.fromstring(world_sdf(scene, stepped))
    for plugin in world.iter("plugin"):
        assert {child.tag for child in plugin} <= known[plugin.get("filename"), plugin.get("name")]
    for model in world.findall("world/model")[1:]:
        driven = {child.text for child in model.findall("plugin/*") if child.tag.endswith("_joint")}
        assert driven == {joint.get("name") for joint in model.findall("joint")}


def test_the_bridge_carries_exactly_the_world_s_topics(scene):
    world = ElementTree.fromstring(world_sdf(scene))
    offered = {e.text for e in world.iter() if e.tag in ("topic", "odom_topic", "tf_topic")}
    entries = {entry["gz_topic_name"]: entry for entry in bridge_entries(scene)}
    assert sorted(entries) == sorted([*offered, "/clock"])
    for topic, entry in entries.items():
        assert entry["direction"] == ("ROS_TO_GZ" if topic.endswith("cmd_vel") else "GZ_TO_ROS")
    stamped = entries["/vehicle_1/cmd_vel"]["ros_type_name"] == "geometry_msgs/msg/TwistStamped"
    assert stamped == (scene.robot.cmd_vel == "twist_stamped")
