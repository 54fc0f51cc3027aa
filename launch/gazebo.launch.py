"""Runs a scenario in Gazebo Harmonic, and writes its bag and its report."""

import os
import shutil
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction
from launch_ros.actions import Node

from platoon_bringup.graph import gazebo
from platoon_bringup.ros.launching import (
    LaunchedRun,
    argument,
    flag,
    launch_scenario,
    run_arguments,
)
from platoon_common.errors import RunError

RVIZ_CONFIGURATION = Path(__file__).resolve().parents[1] / "config" / "platoon.rviz"


def refuse_without_gazebo(rviz):
    packages = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
    missing = [] if shutil.which("gz") else ["the command `gz`"]
    missing += [] if "ros_gz_bridge" in packages else ["the package ros_gz_bridge"]
    if missing:
        raise RunError(
            f"Gazebo is not installed: missing {' and '.join(missing)}. Install Gazebo Harmonic "
            "(sudo apt install ros-jazzy-ros-gz), or use MuJoCo: platoon run robots"
        )
    if rviz and "rviz2" not in packages:
        raise RunError("rviz:=true needs RViz. Install it: sudo apt install ros-jazzy-rviz2")


def start(context):
    gui, rviz = flag(context, "gui"), flag(context, "rviz")
    refuse_without_gazebo(rviz)
    scenario = launch_scenario(context, forced=gazebo.OVERRIDES)
    files = gazebo.gazebo_files(scenario)
    if rviz:
        context.launch_configurations["markers"] = "true"
    run = LaunchedRun(context, scenario, starts_plant=True)
    for name, text in files.items():
        (run.folder / name).write_text(text, encoding="utf-8")
    common = {
        "additional_env": {**run.environment, **gazebo.gazebo_environment()},
        "output": "screen",
    }
    actions = [
        ExecuteProcess(
            cmd=gazebo.gazebo_command(run.folder, gui), on_exit=run.on_exit("Gazebo"), **common
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(run.folder / gazebo.BRIDGE)}],
            on_exit=run.on_exit("the Gazebo bridge"),
            **common,
        ),
    ]
    if rviz:
        view = ["-d", str(RVIZ_CONFIGURATION)]
        actions.append(Node(package="rviz2", executable="rviz2", arguments=view, **common))
    return [*actions, *run.actions()]


def generate_launch_description():
    return LaunchDescription(
        [
            *run_arguments("robots"),
            argument("gui", "true", "Show Gazebo's window."),
            argument("rviz", "false", "Show the vehicles and their links in RViz."),
            OpaqueFunction(function=start),
        ]
    )
