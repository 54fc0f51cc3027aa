"""From gains and a proof to a verdict. Whatever made the proof, it is checked here, in NumPy."""

import math
from collections.abc import Iterator

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis import constant_delay, polytope, robustness, small_gain, statements
from platoon_control.synthesis.design import Counterexample, Design, Proof, Refusal, Witness
from platoon_control.synthesis.drivability import absorbable_error
from platoon_control.synthesis.model import Channel
from platoon_control.synthesis.parameters import Request

_ROUNDING = 1e-9


def judge(request: Request, gains: FloatArray, proof: Proof) -> Design:
    """Return the design, with only those claims that stand."""
    parameters, max_delay = request.parameters, request.max_delay
    low = 0.0
    if request.targets.method != "any-delay":
        low = (polytope.stored_commands(request) - 1) * parameters.sample_distance
    with np.errstate(all="ignore"):
        proof = _valid_part(request, gains, proof)
        margin = constant_delay.delay_margin(parameters, gains)
        design = Design(
            gains=tuple(gains.tolist()),
            certified=False,
            max_delay=max_delay,
            max_latency=parameters.latency(max_delay),
            delay_range=(low, max_delay),
            decay=_bound(proof.decay),
            string_gain=_bound(proof.string_gain),
            disturbance_gain=_bound(proof.disturbance_gain),
            constant_delay_margin=margin if math.isfinite(margin) else None,
            parameters=parameters,
            targets=request.targets,
            proof=proof,
        )
        if margin <= max_delay:
            refusals = [_instability(request, gains, margin)]
        else:
            design, amplification = _with_constant_delay_figures(design, gains)
            refusals = list(_refusals(design, gains, amplification))
            if findings := robustness.examine(request, gains):
                design = _with_running_figures(design, findings)
                refusals += _running_refusals(findings, known={r.claim for r in refusals})
    return design.model_copy(
        update={
            "certified": not refusals,
            "refusals": tuple(refusals),
            "proved": tuple(statements.proved(design)),
            "checked": tuple(statements.checked(design)),
            "assumed": tuple(statements.assumed(design)),
        }
    )


def _bound(witness: Witness | None) -> float | None:
    return None if witness is None else witness.bound


def _valid_part(request: Request, gains: FloatArray, proof: Proof) -> Proof:
    def kept(witness: Witness | None, channel: Channel | None) -> Witness | None:
        if witness is None:
            return None
        if request.targets.method == "any-delay":
            holds = small_gain.inequality(request, gains, witness, channel).holds(witness.storage)
        else:
            holds = polytope.holds(request, gains, witness, channel)
        return witness if holds else None

    if proof.decay is None or proof.decay.bound > 1 or kept(proof.decay, None) is None:
        return Proof()
    return Proof(
        decay=proof.decay,
        string_gain=kept(proof.string_gain, "predecessor"),
        disturbance_gain=kept(proof.disturbance_gain, "disturbance"),
    )


def _with_constant_delay_figures(
    design: Design, gains: FloatArray
) -> tuple[Design, constant_delay.Amplification]:
    parameters, max_delay = design.parameters, design.max_delay
    amplification = constant_delay.implemented_string_gain(parameters, gains, max_delay)
    figures = {
        "implemented_string_gain": amplification.gain,
        "constant_delay_disturbance_gain": constant_delay.disturbance_gain(
            parameters, gains, max_delay
        ),
        "absorbable_error": absorbable_error(parameters, gains, max_delay),
    }
    if parameters.law == "predictive":
        figures["string_gain"] = amplification.gain
    elif design.decay is not None and gains[0] == 0:
        # The predecessor then reaches y through (1 − ε₀)/(1 + εs) alone, whatever the delay.
        figures["string_gain"] = 1 - parameters.leader_weight
    return design.model_copy(update=figures), amplification


def _with_running_figures(design: Design, findings: robustness.Findings) -> Design:
    if findings.load.value >= 1:
        return design
    figures = {"running_decay": findings.decay, "running_string_gain": findings.string_gain.value}
    return design.model_copy(update=figures)


def _running_refusals(findings: robustness.Findings, known: set[str]) -> Iterator[Refusal]:
    """Yield what is wrong with the loop as it runs, unless the ideal loop has the same fault."""
    load, string_gain, _ = findings
    if load.value >= 1 and not known & {"decay", "period"}:
        fault = "is unstable or settles too slowly"
        if load.value < robustness.UNSETTLED:
            fault = f"may not settle under varying delay (small-gain figure {load.value:.3g})"
        yield Refusal(claim="running", reason=f"As it runs, {_case(load)}, the loop {fault}.")
    amplifies = load.value < 1 and string_gain.value > robustness.STRING_LIMIT
    if amplifies and not known & {"string_gain", "links"}:
        yield Refusal(
            claim="running",
            reason=f"As it runs, {_case(string_gain)}, a vehicle amplifies its predecessor's "
            f"errors by {string_gain.value:.4g}.",
        )


def _case(case: robustness.Case) -> str:
    return (
        f"at {case.speed:.3g} m/s with a true lag of {case.lag:.3g} s and a dead time of "
        f"{case.dead_time:.3g} s"
    )


def _instability(request: Request, gains: FloatArray, margin: float) -> Refusal:
    parameters = request.parameters
    delay = min(request.max_delay, 2 * margin)
    if constant_delay.spectral_radius(parameters, gains, delay) < 1:
        delay = margin
    radius = constant_delay.spectral_radius(parameters, gains, delay)
    onset = f"from a constant delay of {margin:.4g} m" if margin else "even without delay"
    return Refusal(
        claim="stability",
        reason=f"The loop is unstable {onset}: at {delay:.4g} m its spectral radius is "
        f"{radius:.6g}.",
        counterexample=Counterexample(delay=delay, spectral_radius=radius),
    )


def _refusals(
    design: Design, gains: FloatArray, amplification: constant_delay.Amplification
) -> Iterator[Refusal]:
    parameters, targets = design.parameters, design.targets
    if design.decay is None or design.decay > targets.decay:
        yield _slow_decay(design, gains)
    if amplification.gain > targets.string_gain + _ROUNDING:
        refusal = _amplification(amplification, targets.string_gain)
        yield refusal if parameters.hears_leader else _without_the_leader(refusal)
    elif design.decay is not None and targets.method != "polytopic-stability":
        yield from _unproved_gains(design)
    if (radius := constant_delay.held_command_radius(parameters, gains)) >= 1:
        yield Refusal(
            claim="period",
            reason=f"With commands {parameters.step_length:.3g} m apart the loop is unstable even "
            f"without delay (spectral radius {radius:.4g} per command). Shorten "
            "controller.period, or raise platoon.pace_weight.",
            counterexample=Counterexample(delay=0.0, spectral_radius=radius),
        )
    if design.max_delay < parameters.relay_delay * (1 - _ROUNDING):
        yield Refusal(
            claim="links",
            reason=f"Forwarding alone makes the leader's news {parameters.relay_delay:.4g} m late, "
            f"more than the {design.max_delay:g} m judged. Raise controller.beacon_rate.",
        )
    absorbed = design.absorbable_error or 0.0
    if targets.initial_error is not None and absorbed < targets.initial_error:
        yield Refusal(
            claim="initial_error",
            reason=f"The command saturates from a timing error of {absorbed:.3g} s, below the "
            f"{targets.initial_error:g} s of synthesis.initial_error.",
        )


def _slow_decay(design: Design, gains: FloatArray) -> Refusal:
    target = design.targets.decay
    radius, delay = max(
        (constant_delay.spectral_radius(design.parameters, gains, delay), -delay)
        for delay in np.linspace(*design.delay_range, 5).tolist()
    )
    if radius**2 > target:
        return Refusal(
            claim="decay",
            reason=f"At a constant delay of {abs(delay):.4g} m the decay is {radius**2:.6g} per "
            f"sample (spectral radius {radius:.6g}), slower than the target {target:g}.",
            counterexample=Counterexample(delay=abs(delay), spectral_radius=radius),
        )
    best = "no proof of stability" if design.decay is None else f"a decay of {design.decay:.6g}"
    return Refusal(
        claim="proof",
        reason=f"For varying delay there is {best}, short of the target {target:g}. No constant "
        "delay refutes that target, so the gains may still meet it.",
    )


def _amplification(found: constant_delay.Amplification, target: float) -> Refusal:
    wave = (
        f"a wave of {found.wavenumber:.3g} rad/m ({2 * math.pi / found.wavenumber:.3g} m long)"
        if found.wavenumber
        else "a steady error"
    )
    return Refusal(
        claim="string_gain",
        reason=f"At a constant delay of {found.delay:.4g} m, {wave} passes to the next vehicle "
        f"with a gain of {found.gain:.4g}, above the target {target:g}.",
        counterexample=Counterexample(
            delay=found.delay, wavenumber=found.wavenumber, gain=found.gain
        ),
    )


def _without_the_leader(refusal: Refusal) -> Refusal:
    reason = (
        "On predecessor links alone the leader is never heard, so the leader weight is 0. "
        f"{refusal.reason} Set radio.forwarding=true, or ask for synthesis.string_gain=1."
    )
    return refusal.model_copy(update={"claim": "links", "reason": reason})


def _unproved_gains(design: Design) -> Iterator[Refusal]:
    target = design.targets.string_gain
    if design.string_gain is None or design.string_gain > target + _ROUNDING:
        best = "none" if design.string_gain is None else f"{design.string_gain:.4g}"
        yield Refusal(
            claim="proof",
            reason=f"A string gain of {target:g} is not proved for varying delay (proved: {best}).",
        )
    if design.disturbance_gain is None:
        yield Refusal(claim="proof", reason="No disturbance gain is proved for varying delay.")
