"""The node of a physics plant, from its parameters."""

from rclpy.node import Node

from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_bringup.scenario.scene import physics_plant
from platoon_bringup.scenario.spec import platoon_spec
from platoon_sim.ros.physics_node import PhysicsNode


def build_physics_node(node: Node, simulator: str) -> PhysicsNode:
    scenario = scenario_parameters(node, shown=["simulator.pacing", "route"]).value
    plant = physics_plant(simulator, scenario, platoon_spec(scenario))
    try:
        return PhysicsNode(node, plant, lockstep=scenario.simulator.pacing == "lockstep")
    except BaseException:
        plant.close()
        raise
