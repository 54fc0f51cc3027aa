"""`mujoco`: the vehicles in MuJoCo. It owns `/clock`."""

from rclpy.node import Node

from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_bringup.scenario.scene import scenario_scene
from platoon_bringup.scenario.spec import platoon_spec
from platoon_sim.ros.mujoco_node import MujocoNode
from platoon_sim.world.mujoco_plant import MujocoPlant


def build(node: Node) -> MujocoNode:
    scenario = scenario_parameters(node, shown=["simulator.pacing", "route"]).value
    scene = scenario_scene(scenario, platoon_spec(scenario))
    plant = MujocoPlant(scene, scenario.disturbance, scenario.seed)
    return MujocoNode(node, plant, lockstep=scenario.simulator.pacing == "lockstep")
