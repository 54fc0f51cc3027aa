"""The gains that a scenario runs with."""

from platoon_bringup.scenario.document import Scenario
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.sources import design_for


def resolve_design(scenario: Scenario, spec: PlatoonSpec) -> Design | None:
    """Return the scenario's gains with their certificate, or None for a law without gains.

    Raises `InfeasibleError` or `SolverError` where gains must be synthesized and cannot be.
    """
    if scenario.controller.law not in SPATIAL_LAWS:
        return None
    return design_for(spec, scenario.synthesis)
