"""The `any-delay` method: search for gains, solve their inequalities, and judge the result."""

import dataclasses

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis import small_gain
from platoon_control.synthesis.design import Design, InfeasibleError
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.search import Search
from platoon_control.synthesis.verdict import judge


def certify(request: Request, gains: FloatArray) -> Design:
    with np.errstate(all="ignore"):
        return judge(request, gains, small_gain.prove(request, gains))


def synthesize(request: Request) -> Design:
    """Return the certified design with the least disturbance gain."""
    if request.decay_rate * request.parameters.pace_weight >= 0.99:
        raise InfeasibleError(
            f"No gains were found for a decay of {request.targets.decay:g}: timing errors fade "
            "over platoon.pace_weight, which is too long for that. Lower it, or raise "
            "synthesis.decay."
        )
    for margin in (0.002, 0.02):
        with np.errstate(all="ignore"):
            candidate = Search(request, margin).run()
        design = certify(request, candidate.gains)
        if design.certified:
            return design
        if not candidate.meets_targets:
            break
        if not request.gentle and any(refusal.claim == "period" for refusal in design.refusals):
            return synthesize(dataclasses.replace(request, gentle=True))  # these may be slow enough
    raise InfeasibleError(
        f"No gains were found that meet the targets at {request.max_delay:g} m. "
        f"The nearest miss: {design.reasons}{_advice(design)}",
        design,
    )


def _advice(nearest: Design) -> str:
    claims = {refusal.claim for refusal in nearest.refusals}
    if 1 - nearest.parameters.leader_weight >= nearest.targets.string_gain:
        return " Raise platoon.leader_weight: the string gain is about 1 minus that at best."
    if claims == {"period"}:
        return ""  # its reason names the fix
    return " Shorten the delay, or ease synthesis.decay, string_gain or initial_error."
