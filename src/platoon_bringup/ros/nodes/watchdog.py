"""`watchdog`: stops a robot whose controller has died."""

from rclpy.node import Node

from platoon_bringup.ros.scenario_parameters import (
    follow_scenario_clock,
    scenario_parameters,
    vehicle_index,
)
from platoon_control.ros.watchdog import Watchdog


def build(node: Node) -> Watchdog:
    shown = ("robot.cmd_vel", "robot.command_timeout", "vehicle.max_braking")
    scenario = scenario_parameters(node, shown).value
    follow_scenario_clock(node, scenario)
    index = vehicle_index(node, scenario)
    return Watchdog(node, index, scenario.robot, scenario.fleet()[index].max_braking)
