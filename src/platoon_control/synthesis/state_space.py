"""One follower's ideal loop at a constant delay, as a python-control system."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError, RunError
from platoon_control.synthesis.model import bandwidth
from platoon_control.synthesis.parameters import MAX_DELAY, Parameters

INPUTS = ("predecessor", "disturbance_1", "disturbance_2")  # yᵢ₋₁, and d̄ as it enters E₁′ and E₂′
OUTPUT = "output"  # yᵢ
_PADE_ORDER = 4  # the phase is right to 0.001 rad for a lag of up to 3 rad


def closed_loop(parameters: Parameters, gains: FloatArray, delay: float) -> Any:
    try:
        import control
    except ImportError:
        raise RunError("closed_loop needs python-control. Run: pip install control") from None
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(f"delay: give metres from 0 to {MAX_DELAY:g}, not {delay!r}.")
    # Polynomials in p/unit have coefficients of like size.
    unit = float(bandwidth(parameters, gains)) or 1.0
    numerators, denominator = _transfers(parameters, gains, delay, Polynomial([0, unit]))
    order, leading = denominator.degree(), denominator.coef[-1]
    state = np.eye(order, k=-1)  # the observer form
    state[:, -1] = -denominator.coef[:-1] / leading
    inputs = np.array([np.pad(each.coef, (0, order - len(each.coef))) for each in numerators])
    output = np.eye(order)[-1:]
    return control.ss(
        unit * state, unit * inputs.T / leading, output, 0, inputs=list(INPUTS), outputs=[OUTPUT]
    )


def _transfers(
    parameters: Parameters, gains: FloatArray, delay: float, p: Polynomial
) -> tuple[list[Polynomial], Polynomial]:
    """Return a numerator for each input, and their common denominator."""
    weight, share = parameters.pace_weight, 1 - parameters.leader_weight
    k1, k2, k3 = (weight * gains).tolist()
    from_timing, from_pace = share * k2 + k1, share * (k3 + p) * p
    if parameters.fade_length is None:
        age = delay + parameters.sample_distance / 2
        late, fresh = _pade(-age * p), _pade(age * p)  # the link is late/fresh
        passed_on = (from_timing + from_pace) * late
    else:
        late = fresh = p**0
        fading = math.exp(-delay / parameters.fade_length)
        passed_on = from_timing * (1 + p * parameters.fade_length * (1 - fading))
        passed_on += from_pace * fading
    own = share - 1 - weight * p
    numerators = [passed_on, own * (p * fresh + k3 * late), own * fresh]
    feedback = (k2 + k3 * p) * (1 + weight * p) + k1
    return numerators, p * p * (1 + weight * p) * fresh + feedback * late


def _pade(x: Polynomial) -> Polynomial:
    """Return N(x), for which exp(x) ≈ N(x)/N(−x)."""
    n = _PADE_ORDER
    return sum((math.comb(n, k) / math.perm(2 * n, k) * x**k for k in range(1, n + 1)), x**0)
