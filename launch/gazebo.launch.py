"""Runs a scenario in Gazebo, and writes its bag and its report."""

import os
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import ExecuteProcess, LogInfo
from launch_ros.actions import Node

from platoon_bringup.graph import gazebo
from platoon_bringup.ros.launching import (
    LaunchedRun,
    argument,
    flag,
    launch_description,
    launch_scenario,
    run_arguments,
)
from platoon_bringup.scenario.scene import scenario_scene
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import RunError
from platoon_sim.world.gazebo import ros_gz_frames
from platoon_sim.world.gazebo_install import find_gazebo, has_display, private_transport, tethered

RVIZ_CONFIGURATION = Path(__file__).resolve().parents[1] / "config" / "platoon.rviz"


def with_ros_gz(context, scenario, rviz):
    """Return the run, and the actions that start Gazebo and ros_gz_bridge."""
    install, scene = find_gazebo(), scenario_scene(scenario, platoon_spec(scenario))
    files = gazebo.gazebo_files(scene)
    run = LaunchedRun(context, gazebo.behind_ros_gz(scenario), starts_plant=True)
    for name, text in files.items():
        (run.folder / name).write_text(text, encoding="utf-8")
    common = {"additional_env": {**run.environment, **private_transport()}, "output": "screen"}
    server = tethered(install.command(*install.server(run.folder / gazebo.WORLD, paused=False)))
    actions = [
        ExecuteProcess(cmd=server, name="gz", on_exit=run.on_exit("Gazebo"), **common),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(run.folder / gazebo.BRIDGE)}],
            on_exit=run.on_exit("the Gazebo bridge"),
            **common,
        ),
    ]
    if scenario.simulator.gui and has_display():
        window = tethered(install.command(*install.window()))
        actions.append(ExecuteProcess(cmd=window, name="gz_gui", **common))
    if ignored := gazebo.ignored_by_ros_gz(scenario):
        warning = f"Warning: ros_gz_bridge does not apply {', '.join(ignored)}."
        actions.append(LogInfo(msg=f"{warning} bridge:=platoon does."))
    for parent, child, pose, height in ros_gz_frames(scene) if rviz else ():
        values = {"x": pose.x, "y": pose.y, "z": height, "yaw": pose.yaw}
        values |= {"frame-id": parent, "child-frame-id": child}
        words = [word for key, value in values.items() for word in (f"--{key}", str(value))]
        publisher = {"package": "tf2_ros", "executable": "static_transform_publisher"}
        actions.append(Node(arguments=words, **publisher, **common))
    return run, actions


def start(context):
    gui, rviz = flag(context, "gui"), flag(context, "rviz")
    packages = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
    if rviz and "rviz2" not in packages:
        raise RunError("rviz:=true needs RViz. Install it: sudo apt install ros-$ROS_DISTRO-rviz2")
    if rviz:
        context.launch_configurations["markers"] = "true"
    scenario = launch_scenario(context, forced=["simulator.plant=gazebo", f"simulator.gui={gui}"])
    bridge = context.launch_configurations["bridge"]
    if gazebo.takes_ros_gz(bridge, "ros_gz_bridge" in packages, scenario):
        run, actions = with_ros_gz(context, scenario, rviz)
    else:
        run, actions = LaunchedRun(context, scenario), []
    if rviz:
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(RVIZ_CONFIGURATION)],
                parameters=[{"use_sim_time": True}],
                additional_env=run.environment,
                output="screen",
            )
        )
    return [*actions, *run.actions()]


def generate_launch_description():
    return launch_description(
        [
            *run_arguments("robots"),
            argument("gui", "true", "Show Gazebo's window."),
            argument("rviz", "false", "Show the vehicles, their links and their scans in RViz."),
            argument("bridge", "auto", "ros_gz, platoon, or auto: ros_gz where it is installed."),
        ],
        start,
    )
