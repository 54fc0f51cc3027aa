"""Runs a scenario to its end, and writes its bag and its report."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from platoon_bringup.ros.launching import LaunchedRun, launch_scenario, run_arguments


def start(context):
    return LaunchedRun(context, launch_scenario(context)).actions()


def generate_launch_description():
    return LaunchDescription([*run_arguments(), OpaqueFunction(function=start)])
