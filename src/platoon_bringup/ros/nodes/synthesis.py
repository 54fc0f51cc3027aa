"""`synthesis`: publishes the gains, and solves again when its parameters change."""

from rclpy.node import Node

from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.ros.synthesis_node import Synthesis

SHOWN = ("platoon", "vehicle", "controller")
LIVE = ("synthesis", "controller.max_delay", "controller.gains", "controller.design")


def build(node: Node) -> Synthesis:
    parameters = scenario_parameters(node, SHOWN, LIVE)
    scenario = parameters.value
    synthesis = Synthesis(node, platoon_spec(scenario), scenario.synthesis)
    parameters.on_change(lambda changed: synthesis.change(changed.controller, changed.synthesis))
    return synthesis
