"""`sim`: the kinematic plant, which also coordinates its run."""

from rclpy.node import Node

from platoon_bringup.ros.coordination import finish_line, lane_keeper, publish_context, start_rules
from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_sim.plant import KinematicPlant
from platoon_sim.ros.kinematic import LockstepSim, PacedSim


def build(node: Node) -> LockstepSim | PacedSim:
    shown = ("seed", "platoon.followers", "vehicle", "initial", "disturbance", "simulator")
    scenario = scenario_parameters(node, shown).value
    if scenario.simulator.plant != "kinematic":
        raise InputError(
            f"simulator.plant: `sim` is the kinematic plant, not '{scenario.simulator.plant}'. "
            "Start `coordinator` beside that plant, or set simulator.plant to kinematic."
        )
    spec = platoon_spec(scenario)
    plant = KinematicPlant(spec, scenario.initial, scenario.disturbance, scenario.seed)
    rules, line = start_rules(node, scenario), finish_line(scenario, spec)
    publish_context(node, scenario, spec)
    if scenario.simulator.pacing == "lockstep":
        return LockstepSim(node, spec, plant, rules, line, lane_keeper(node, spec, lockstep=True))
    return PacedSim(
        node, spec, plant, rules, line, lane_keeper(node, spec), scenario.robot.command_timeout
    )
