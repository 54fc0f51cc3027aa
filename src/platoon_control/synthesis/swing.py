"""How a steady, small swing of the leader's speed passes down the ideal string, with no attack.

With Lᵢ the lateness of vehicle i, and the transfers from each neighbour,

    Lᵢ = ahead·Lᵢ₋₁ + leader·L₀.

So Lₙ/L₀ = c + (1 − c)·aheadⁿ, where c = leader/(1 − ahead). For k₁ = 0 and fresh data, ahead is
(1 − ε₀)/(1 + εp) and c is ε₀/(ε₀ + εp). The two terms can cancel, but only at one frequency and one
length of platoon, so the speed ratio adds their sizes.
"""

import math

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.events import Sinusoid
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design, Policy, Swing
from platoon_control.synthesis.parameters import Parameters

_UNBOUNDED = 1e100  # stands for an overflow, in a string that amplifies


def swing_for(spec: PlatoonSpec) -> Swing:
    """Return the scenario's own slowest swing of the leader, or else the event's default one."""
    own = [e.frequency for e in spec.events if isinstance(e, Sinusoid) and e.vehicle == 0]
    usual = Sinusoid.model_fields["frequency"].default
    return Swing(frequency=min(own, default=usual), followers=spec.platoon.followers)


def with_policy(design: Design, swing: Swing | None) -> Design:
    """Mark the design's weights as chosen for this swing, and work out what they give in it."""
    if swing is None:
        return design
    policy = _in_swing(design.parameters, np.array(design.gains), swing)
    return design.model_copy(update={"policy": policy})


def _in_swing(parameters: Parameters, gains: FloatArray, swing: Swing) -> Policy:
    speed, weight = parameters.top_speed, parameters.pace_weight
    p = 2j * math.pi * swing.frequency / speed
    k1, k2, k3 = weight * gains
    link = np.exp(-p * parameters.sample_distance / 2) if parameters.law == "sampled" else 1.0
    matching = k2 + k3 * p + p * p
    with np.errstate(all="ignore"):
        loop = link / (p * p * (1 + weight * p) + link * ((k2 + k3 * p) * (1 + weight * p) + k1))
        ahead = ((1 - parameters.leader_weight) * matching + k1) * loop
        leader = parameters.leader_weight * matching * loop
        tail = leader / (1 - ahead)
        fading = (1 - tail) * ahead ** np.arange(swing.followers + 1)
        figures = [
            abs(tail) + abs(fading[-1]),
            *np.abs([np.diff(fading), fading[1:] + tail - 1]).max(axis=1),
        ]
    ratio, to_predecessor, to_leader = np.fmin(figures, _UNBOUNDED).tolist()
    leaders_lateness = 1 / (speed**2 * abs(p))  # in a swing of 1 m/s
    return Policy(
        swing=swing,
        speed_ratio=ratio,
        timing_error=to_predecessor * leaders_lateness,
        leader_error=to_leader * leaders_lateness,
    )
