"""From a scenario to what its controllers are built from."""

from platoon_bringup.scenario import Scenario
from platoon_control.road.load import load_leader_trace, load_reference
from platoon_control.spec import PlatoonSpec, steepest_pull


def platoon_spec(scenario: Scenario) -> PlatoonSpec:
    """Read the scenario's road files, and fill in the disturbance bound where it is null."""
    fleet = scenario.fleet()
    reference = load_reference(scenario.road, fleet)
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
        leader_trace=load_leader_trace(scenario.leader, fleet[0]),
        events=scenario.events,
    )
