"""From a scenario to what its controllers are built from."""

import numpy as np

from platoon_bringup.scenario.document import Scenario
from platoon_common.errors import InputError
from platoon_control.road.load import load_leader_trace, load_reference
from platoon_control.road.reference import Reference
from platoon_control.spec import PlatoonSpec, steepest_pull


def platoon_spec(scenario: Scenario) -> PlatoonSpec:
    """Read the scenario's road files, and fill in the disturbance bound where it is null."""
    _require_a_lag_to_trust(scenario)
    fleet = scenario.fleet()
    reference = load_reference(scenario.road, fleet)
    leader_trace = load_leader_trace(scenario.leader, fleet[0])
    if not scenario.leader.announced:
        reference, leader_trace = _at_mean_speed(reference), leader_trace or reference
    safety = scenario.safety
    if safety.disturbance_bound is None:
        bound = scenario.disturbance.amplitude + steepest_pull(reference)
        safety = safety.model_copy(update={"disturbance_bound": bound})
    return PlatoonSpec(
        platoon=scenario.platoon,
        fleet=fleet,
        controller=scenario.controller,
        safety=safety,
        reference=reference,
        leader_trace=leader_trace,
        events=scenario.events,
        forwarding=scenario.radio.forwarding,
        leader_links=scenario.radio.links == "all",
        detection=scenario.radio.detection,
    )


def _require_a_lag_to_trust(scenario: Scenario) -> None:
    trust, plant = scenario.safety.trust, scenario.simulator.plant
    if trust == "sensors" or not scenario.safety.enabled or plant == "kinematic":
        return
    if plant != "external" or scenario.robot.cmd_vel != "none":
        raise InputError(
            f"safety.trust: '{trust}' counts on the predecessor's lag, but a drive that takes a "
            "velocity has none: it can brake fully at once. Set safety.trust=sensors, or, for an "
            "external plant that takes cmd_accel, robot.cmd_vel=none."
        )


def _at_mean_speed(road: Reference) -> Reference:
    """The same road and grades, with nothing to tell of what the leader will do on it."""
    position, first = np.unique(road.position, return_index=True)
    speed = np.full(len(position), road.length / road.duration)
    still = np.zeros_like(speed)
    return Reference(position / speed, position, speed, still, road.grade[first], road.adjustments)
