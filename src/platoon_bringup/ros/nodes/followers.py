"""`followers`: simulated vehicles behind a played-back leader. It coordinates their run."""

from dataclasses import replace
from functools import partial

from rclpy.node import Node

from platoon_bringup.ros.coordination import lane_keeper, publish_context, start_rules
from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.ros import topics
from platoon_sim.plant import KinematicPlant
from platoon_sim.ros.followers import FollowerPlant


def build(node: Node) -> FollowerPlant:
    shown = ("seed", "platoon.followers", "vehicle", "initial", "disturbance", "simulator.duration")
    scenario = scenario_parameters(node, shown).value
    spec = platoon_spec(scenario)
    rules = start_rules(node, scenario)
    live = [name for name in rules.members if not name.startswith(f"{topics.vehicle_name(0)}/")]
    publish_context(node, scenario, spec)
    new_plant = partial(KinematicPlant, spec, scenario.initial, scenario.disturbance, scenario.seed)
    until = scenario.simulator.duration
    return FollowerPlant(
        node, spec, new_plant, replace(rules, members=live), lane_keeper(node, spec), until
    )
