"""Starts one vehicle on its own computer. A node that dies is started again."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from platoon_bringup.ros.vehicle_launching import vehicle_actions, vehicle_arguments


def generate_launch_description():
    return LaunchDescription([*vehicle_arguments(), OpaqueFunction(function=vehicle_actions)])
