"""What a controller checks before it takes gains. It needs NumPy alone, and trusts no claim."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from platoon_common.errors import InputError
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.parameters import Parameters
from platoon_control.synthesis.verdict import judge

LOOP_KEYS = ("law", "sample_distance", "pace_weight", "leader_weight", "fade_length")


def accept(document: Any, spec: PlatoonSpec, source: str = "design") -> Design:
    """Return the design if this controller may use it, or raise `InputError` with the reason.

    Uncertified gains pass only if `controller.gains` names the same ones.
    """
    claimed = Design.from_document(document, source)
    require_fit(claimed.parameters, Parameters.of(spec), LOOP_KEYS, source)
    design = reverify(claimed, source)
    if not design.certified and design.gains != spec.controller.gains:
        raise InputError(
            f"{source}: the gains are not certified. {design.reasons} "
            "To run them all the same, name them in controller.gains."
        )
    return design


def reverify(claimed: Design, source: str = "design") -> Design:
    """Check the proof matrices, and work out every figure afresh."""
    design = judge(claimed.request, np.array(claimed.gains), claimed.proof)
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
        raise InputError(
            f"{source}: made for other parameters: {', '.join(differences)}. "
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
