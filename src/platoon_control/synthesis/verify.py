"""What a controller checks before it takes gains. It needs NumPy alone, and trusts no claim."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from platoon_common.errors import InputError
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.parameters import Parameters, Request
from platoon_control.synthesis.swing import with_policy
from platoon_control.synthesis.verdict import judge

LOOP_KEYS = ("law", "sample_distance", "pace_weight", "leader_weight", "fade_length")
_LINK_KEYS = ("time_gap", "hears_leader", "relays", "relay_time")
_RUNNING_KEYS = ("running", "period", "top_speed")


def accept(document: Any, spec: PlatoonSpec, source: str = "design") -> Design:
    """Return the design if this controller may use it, or raise `InputError` with the reason.

    Uncertified gains pass only if `controller.gains` names the same ones, or if the scenario
    leaves the gains to the synthesis and they fail only as the loop runs.
    """
    claimed, ours = Design.from_document(document, source), Parameters.of(spec)
    require_fit(claimed.parameters, ours, LOOP_KEYS, source)
    design, controller = for_these_vehicles(reverify(claimed, source), ours), spec.controller
    synthesized = controller.gains is None and controller.design is None
    best_there_is = synthesized and not claimed.certified and design.fails_only_as_it_runs
    if not (design.certified or design.gains == controller.gains or best_there_is):
        raise InputError(
            f"{source}: the gains are not certified. {design.reasons} "
            "To run them all the same, name them in controller.gains."
        )
    return design


def for_these_vehicles(design: Design, ours: Parameters) -> Design:
    """Judge it for the vehicles and links here. One about the ideal loop alone stays so."""
    here = {key: getattr(ours, key) for key in _LINK_KEYS}
    if design.parameters.running is not None:
        here |= {key: getattr(ours, key) for key in _RUNNING_KEYS}
    parameters = design.parameters.model_copy(update=here)
    return design if parameters == design.parameters else _judged(design, parameters)


@lru_cache(maxsize=64)
def _judged(design: Design, parameters: Parameters) -> Design:
    request = Request(parameters, design.targets, design.max_delay)
    return with_policy(judge(request, np.array(design.gains), design.proof), design.swing)


def reverify(claimed: Design, source: str = "design") -> Design:
    """Check the proof matrices, and work out every figure afresh."""
    design = _judged(claimed, claimed.parameters)
    if design.proof != claimed.proof:
        raise InputError(
            f"{source}: its proof does not hold for its gains, delay and parameters, so it was "
            "edited or damaged. Make it again with `platoon synthesize` or `platoon certify`."
        )
    if claimed.certified and not design.certified:
        raise InputError(f"{source}: claims to be certified, but is not. {design.reasons}")
    return design


def require_fit(theirs: Parameters, ours: Parameters, keys: Iterable[str], source: str) -> None:
    """Require equal values of `keys`, and commands no further apart than the proof allows."""
    differences = [
        f"{key} {getattr(theirs, key)} (here {getattr(ours, key)})"
        for key in keys
        if not _same(getattr(theirs, key), getattr(ours, key))
    ]
    if differences:
        alone = "" if ours.hears_leader else "On predecessor links alone the leader weight is 0. "
        raise InputError(
            f"{source}: made for other parameters: {', '.join(differences)}. {alone}"
            "Synthesize it for this scenario."
        )
    if ours.step_length > theirs.step_length * (1 + 1e-9):
        raise InputError(
            f"{source}: made for commands at most {theirs.step_length:.4g} m apart, "
            f"but top speed times controller.period is {ours.step_length:.4g} m here. "
            "Synthesize it for this scenario."
        )


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-12)
    return first == second
