"""`controller`: drives one vehicle."""

import functools

from rclpy.node import Node

from platoon_bringup.graph import is_lockstep
from platoon_bringup.prepare import platoon_spec
from platoon_bringup.ros.scenario_parameters import (
    follow_scenario_clock,
    scenario_parameters,
    vehicle_index,
)
from platoon_bringup.scenario import Scenario
from platoon_control.ros.free_controller import FreeController
from platoon_control.ros.lockstep_controller import LockstepController
from platoon_control.ros.navigator import Navigator
from platoon_control.ros.onboard import Onboard
from platoon_control.route.settings import RouteSettings
from platoon_control.spec import PlatoonSpec

SHOWN = ("platoon", "vehicle", "controller", "safety", "robot")


def build(node: Node) -> LockstepController | FreeController:
    scenario = scenario_parameters(node, SHOWN).value
    follow_scenario_clock(node, scenario)
    index = vehicle_index(node, scenario)
    spec = _shared_spec(scenario.model_dump_json(exclude_unset=True))
    if is_lockstep(scenario):
        return LockstepController(node, spec, Onboard(node, spec, index, lockstep=True))
    # The kinematic plant takes an acceleration, and its x is the road position already.
    ours = scenario.simulator.plant == "kinematic"
    onboard = Onboard(node, spec, index, "none" if ours else scenario.robot.cmd_vel)
    navigator = Navigator(node, spec, RouteSettings() if ours else scenario.route, index)
    return FreeController(node, spec, scenario.robot, onboard, navigator)


@functools.lru_cache(maxsize=1)
def _shared_spec(scenario: str) -> PlatoonSpec:
    """The controllers of one process share their tables."""
    return platoon_spec(Scenario.model_validate_json(scenario))
