"""`markers`: the vehicles and their links, for RViz and Foxglove."""

from rclpy.node import Node

from platoon_bringup.graph.description import road_odometry_topic
from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_sim.ros.markers import Markers

LONGEST_BEACON_PERIOD = 0.1  # s, where the scenario sets no rate


def build(node: Node) -> Markers:
    scenario = scenario_parameters(node, shown=["platoon.followers", "route"]).value
    rate = scenario.controller.beacon_rate
    period = max(1 / rate if rate else 0.0, LONGEST_BEACON_PERIOD)
    return Markers(node, scenario.fleet(), scenario.route, road_odometry_topic(scenario), period)
