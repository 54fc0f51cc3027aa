"""The `any-delay` method: search for gains, solve their inequalities, and judge the result."""

import dataclasses

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis import robustness, small_gain
from platoon_control.synthesis.design import Design, InfeasibleError
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.search import Search
from platoon_control.synthesis.verdict import judge

_MARGINS = (0.002, 0.02)
_FURTHER_CASES = 2  # of the loop as it runs, beyond one for each margin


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
    # The ideal loop's best gains mostly pass as it runs. Each case that fails joins the search.
    margins = list(_MARGINS)
    envelopes: list[robustness.Envelope] = []
    while margins:
        with np.errstate(all="ignore"):
            candidate = Search(request, margins.pop(0), envelopes).run()
        design = certify(request, candidate.gains)
        if design.certified:
            return design
        if not candidate.meets_targets:
            break
        claims = {refusal.claim for refusal in design.refusals}
        if not request.gentle and "period" in claims:
            return synthesize(dataclasses.replace(request, gentle=True))  # these may be slow enough
        if "running" in claims:
            margins = margins if envelopes else [*_MARGINS, *[_MARGINS[-1]] * _FURTHER_CASES]
            with np.errstate(all="ignore"):
                envelopes.append(robustness.hardest(request, candidate.gains))
    raise InfeasibleError(
        f"No gains were found that meet the targets at {request.max_delay:g} m. "
        f"The nearest miss: {design.reasons}{_advice(design)}",
        design,
    )


def _advice(nearest: Design) -> str:
    claims = {refusal.claim for refusal in nearest.refusals}
    if "links" in claims:
        return ""  # its reason names the fix
    if 1 - nearest.parameters.leader_weight >= nearest.targets.string_gain:
        return " Raise platoon.leader_weight: the string gain is about 1 minus that at best."
    if claims == {"period"}:
        return ""  # its reason names the fix
    if claims == {"running"}:
        return (
            " Raise platoon.pace_weight or platoon.leader_weight, ease synthesis.decay, or narrow "
            "safety.lag_tolerance or safety.reaction_time if the vehicles allow it."
        )
    return " Shorten the delay, or ease synthesis.decay, string_gain or initial_error."
