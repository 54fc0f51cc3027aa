"""The launch files, wherever `launch_ros` is installed."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 install, and is absent")

from platoon_bringup.ros.vehicle_launching import ROBOT_TOPICS
from platoon_common.files.yaml_text import dump_yaml
from support import ros_robots
from support.launching import FOLDER, launch_command
from support.processes import child_ids, children, is_alive, wait_for, wait_for_recording
from support.release import DATA

SMALL = "platoon.followers=2; road.length={}"


def launch(file, **arguments):
    command = launch_command(file, **arguments)
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=False)


@pytest.mark.parametrize("file", sorted(path.name for path in FOLDER.glob("*.launch.py")))
def test_each_launch_file_loads(file):
    command = [*launch_command(file), "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert "Arguments" in shown.stdout


def test_a_run_ends_by_itself_with_its_report(ros, tmp_path):
    result = launch("platoon.launch.py", set=SMALL.format(100), output=tmp_path / "out")
    assert result.returncode == 0, result.stdout + result.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["completed"]
    assert (tmp_path / "out/report.html").is_file()


def test_a_misspelt_key_fails_the_launch(ros):
    result = launch("platoon.launch.py", set="platoon.folowers=2")
    assert result.returncode != 0
    assert "did you mean 'followers'" in result.stdout + result.stderr


@pytest.mark.parametrize("victim", ["relay", "launch"])
def test_a_death_leaves_no_node_behind(ros, tmp_path, victim):
    arguments = {"set": SMALL.format(100_000), "output": tmp_path / "out"}
    process = ros.popen(launch_command("platoon.launch.py", **arguments))
    wait_for_recording(tmp_path / "out")
    nodes = children(process.pid)
    if victim == "launch":
        process.kill()
    else:
        os.kill(nodes[victim], signal.SIGKILL)
        assert process.wait(120) != 0
        assert "relay was killed by SIGKILL" in process.log.read_text()
    wait_for(lambda: not any(map(is_alive, nodes.values())))


PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter

def generate_launch_description():
    vehicle = IncludeLaunchDescription(
        PythonLaunchDescriptionSource({file!r}),
        launch_arguments=dict(index="1", scenario={scenario!r}, odom="/wheels").items(),
    )
    return LaunchDescription([
        DeclareLaunchArgument("output", default_value="screen"),
        {clock},
        PushRosNamespace("lab"),
        vehicle,
        DeclareLaunchArgument("scan", default_value="the parent's own"),
        LogInfo(msg=["scan is ", LaunchConfiguration("scan")]),
    ])
"""


@pytest.mark.parametrize(
    "clock",
    [
        'DeclareLaunchArgument("use_sim_time", default_value="True")',
        'SetParameter("use_sim_time", True)',
    ],
)
def test_a_vehicle_keeps_to_the_scope_of_the_file_that_includes_it(ros, tmp_path, clock):
    from rcl_interfaces.srv import GetParameters

    scenario, parent = tmp_path / "track.yaml", tmp_path / "robot.launch.py"
    scenario.write_text(dump_yaml(ros_robots.SCENARIO))
    file = str(FOLDER / "vehicle.launch.py")
    parent.write_text(PARENT.format(file=file, scenario=str(scenario), clock=clock))
    process = ros.popen(launch_command(parent), cwd=tmp_path)

    request = GetParameters.Request(names=["use_sim_time", "robot.use_sim_time"])
    wanted = {
        *("/wheels", "/lab/vehicle_1/cmd_vel", "/lab/vehicle_1/range", "/clock"),
        *("/vehicle_1/beacon", "/vehicle_1/predecessor", "/vehicle_1/road_odom"),
    }
    ros.spin_until(lambda: wanted <= dict(ros.probe.get_topic_names_and_types()).keys())
    values = ros.call(GetParameters, "/lab/vehicle_1/controller/get_parameters", request).values
    assert [value.bool_value for value in values] == [True, True]
    moved = [name for name, _ in ros.probe.get_topic_names_and_types() if name.startswith("/lab/")]
    assert {name.rpartition("/")[2] for name in moved} <= ROBOT_TOPICS.keys()
    assert "/vehicle_1/stop" in dict(ros.probe.get_service_names_and_types())
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert "scan is the parent's own" in process.log.read_text()
    assert not (tmp_path / "screen").exists()


def test_a_run_completes_under_a_prefix_that_forks(ros, tmp_path):
    arguments = {"set": SMALL.format(50), "output": tmp_path / "out"}
    process = ros.popen(
        [*launch_command("platoon.launch.py", **arguments), "--launch-prefix", "timeout 600"]
    )
    wait_for(lambda: child_ids(process.pid))
    wait_for(lambda: Path(f"/proc/{child_ids(process.pid)[0]}/comm").read_text() == "timeout\n")
    assert process.wait(180) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["completed"]


def test_a_replay_fails_when_its_player_does(ros):
    assert launch("replay.launch.py", bag=DATA / "run", rate="max").returncode == 0
    result = launch("replay.launch.py", bag=DATA / "run", topics="/absent", player="platoon")
    assert result.returncode != 0
    assert "has no topic /absent" in result.stdout + result.stderr
