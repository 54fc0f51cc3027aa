"""`coordinator`: starts, stops and ends a run on MuJoCo, Gazebo or robots."""

from rclpy.node import Node

from platoon_bringup.graph.description import road_odometry_topic
from platoon_bringup.ros.coordination import finish_line, lane_keeper, publish_context, start_rules
from platoon_bringup.ros.scenario_parameters import follow_scenario_clock, scenario_parameters
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.ros.coordinator import Coordinator
from platoon_control.ros.line_up import LineUp
from platoon_sim.ros.finish_line import OdometryWatch


def build(node: Node) -> OdometryWatch:
    shown = ("platoon.followers", "simulator.duration", "robot.autostart", "robot.max_clock_offset")
    scenario = scenario_parameters(node, shown).value
    follow_scenario_clock(node, scenario)
    spec = platoon_spec(scenario)
    publish_context(node, scenario, spec)
    coordinator = Coordinator(node, start_rules(node, scenario))
    line, topic = finish_line(scenario, spec), road_odometry_topic(scenario)
    keeper = lane_keeper(node, spec)
    watch = OdometryWatch(node, coordinator, line, keeper, len(spec.fleet), topic)
    if scenario.simulator.plant != "kinematic":
        line_up = LineUp(node, spec, scenario.robot, scenario.route, watch.fleet)
        coordinator.line_up = lambda: {} if keeper.has_changed else line_up.obstacles()
    return watch
