import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from platoon_sim.world.gazebo import bridge_entries, world_sdf
from support.scenes import scene_of

# What the systems of gz-sim 8.14 read from their SDF; Gazebo ignores anything else in silence.
DRIVE = "left_joint right_joint wheel_separation wheel_radius topic odom_topic frame_id \
    child_frame_id odom_publish_frequency min_acceleration max_acceleration"
PLUGINS = {
    ("physics", "Physics"): "",
    ("user-commands", "UserCommands"): "",
    ("scene-broadcaster", "SceneBroadcaster"): "",
    ("sensors", "Sensors"): "render_engine",
    ("diff-drive", "DiffDrive"): f"{DRIVE} min_linear_acceleration max_linear_acceleration",
    ("ackermann-steering", "AckermannSteering"): f"{DRIVE} left_steering_joint steer_p_gain \
        right_steering_joint steering_limit wheel_base kingpin_width",
    ("odometry-publisher", "OdometryPublisher"): "odom_topic odom_publish_frequency odom_frame \
        robot_base_frame dimensions",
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


def test_sdformat_accepts_the_world(scene, tmp_path):
    tool = shutil.which("ign") or shutil.which("gz")
    if not tool or "sdf" not in subprocess.run([tool], capture_output=True, text=True).stdout:
        pytest.skip("neither `ign sdf` nor `gz sdf` is installed")
    (tmp_path / "world.sdf").write_text(world_sdf(scene))
    check = subprocess.run([tool, "sdf", "-k", tmp_path / "world.sdf"], capture_output=True)
    assert (check.returncode, check.stdout.strip()) == (0, b"Valid."), check.stderr


def test_every_element_is_in_the_sdf_specification(scene):
    files = sorted(Path("/usr/share").glob("sdformat*/1.9/*.sdf"))
    if not files:
        pytest.skip("sdformat's specification is not installed")
    specification = "".join(file.read_text() for file in files)
    world = ElementTree.fromstring(world_sdf(scene))
    for plugin in list(world.iter("plugin")):
        plugin.clear()
    unknown = {e.tag for e in world.iter() if f'<element name="{e.tag}"' not in specification}
    assert unknown <= {"gz_frame_id"}  # gz-sensors 8 reads this one itself


def test_plugins_name_only_known_parameters_and_existing_joints(scene):
    known = {
        (f"gz-sim-{file}-system", f"gz::sim::systems::{name}"): set(parameters.split())
        for (file, name), parameters in PLUGINS.items()
    }
    world = ElementTree.fromstring(world_sdf(scene))
    for plugin in world.iter("plugin"):
        assert {child.tag for child in plugin} <= known[plugin.get("filename"), plugin.get("name")]
    for model in world.findall("world/model")[1:]:
        driven = {child.text for child in model.findall("plugin/*") if child.tag.endswith("_joint")}
        assert driven == {joint.get("name") for joint in model.findall("joint")}


def test_the_bridge_carries_exactly_the_world_s_topics(scene):
    world = ElementTree.fromstring(world_sdf(scene))
    offered = [e.text for e in world.iter() if e.tag in ("topic", "odom_topic")]
    entries = {entry["gz_topic_name"]: entry for entry in bridge_entries(scene)}
    assert sorted(entries) == sorted([*offered, "/clock"])
    for topic, entry in entries.items():
        assert entry["direction"] == ("ROS_TO_GZ" if topic.endswith("cmd_vel") else "GZ_TO_ROS")
    stamped = entries["/vehicle_1/cmd_vel"]["ros_type_name"] == "geometry_msgs/msg/TwistStamped"
    assert stamped == (scene.robot.cmd_vel == "twist_stamped")
