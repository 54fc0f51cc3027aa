"""Starts one vehicle on its own computer. A node that dies is started again."""

from platoon_bringup.ros.launching import launch_description
from platoon_bringup.ros.vehicle_launching import vehicle_actions, vehicle_arguments


def generate_launch_description():
    return launch_description(vehicle_arguments(), vehicle_actions)
