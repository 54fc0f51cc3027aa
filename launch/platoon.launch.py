"""Runs a scenario to its end, and writes its bag and its report."""

from platoon_bringup.ros.launching import (
    LaunchedRun,
    launch_description,
    launch_scenario,
    run_arguments,
)


def start(context):
    return LaunchedRun(context, launch_scenario(context)).actions()


def generate_launch_description():
    return launch_description(run_arguments(), start)
