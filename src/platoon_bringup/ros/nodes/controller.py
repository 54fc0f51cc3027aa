"""`controller`: drives one vehicle."""

import functools

from rclpy.node import Node

from platoon_bringup.graph.description import is_lockstep
from platoon_bringup.ros.scenario_parameters import (
    follow_scenario_clock,
    scenario_parameters,
    vehicle_index,
)
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.ros.controller_io import ControllerIO
from platoon_control.ros.free_controller import FreeController
from platoon_control.ros.lockstep_controller import LockstepController
from platoon_control.ros.route_tracker import RouteTracker
from platoon_control.ros.velocity import velocity_messages
from platoon_control.route.settings import RouteSettings
from platoon_control.spec import PlatoonSpec
from platoon_sim.imperfections import imperfections, takes_reading

SHOWN = ("platoon", "vehicle", "controller", "safety", "robot")


def build(node: Node) -> LockstepController | FreeController:
    scenario = scenario_parameters(node, SHOWN).value
    follow_scenario_clock(node, scenario)
    index = vehicle_index(node, scenario)
    spec = _shared_spec(scenario.model_dump_json(exclude_unset=True))
    if is_lockstep(scenario):
        flaws = imperfections(spec.fleet[index], index, scenario.seed, spec.controller.period)
        io = ControllerIO(node, spec, index, lockstep=True)
        return LockstepController(
            node, spec, io, lambda step: takes_reading(flaws, step - flaws.latency_steps)
        )
    # The kinematic plant takes an acceleration, and its x is the road position already.
    ours = scenario.simulator.plant == "kinematic"
    velocity = None if ours else velocity_messages(scenario.robot)
    io = ControllerIO(node, spec, index, velocity, relayed=scenario.robot.relay)
    tracker = RouteTracker(node, spec, RouteSettings() if ours else scenario.route, index)
    return FreeController(node, spec, scenario.robot, io, tracker, checks_start=not ours)


@functools.lru_cache(maxsize=1)
def _shared_spec(scenario: str) -> PlatoonSpec:
    """The controllers of one process share their tables."""
    return platoon_spec(Scenario.model_validate_json(scenario))
