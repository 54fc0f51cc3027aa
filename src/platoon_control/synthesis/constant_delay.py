"""Exact analysis at a constant delay: stability, and the gains of the loop as it runs."""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.model import (
    ComplexArray,
    Terms,
    flow_integral,
    responses,
    stored_command_loop,
    undelayed_poles,
)
from platoon_control.synthesis.parameters import Parameters
from platoon_control.synthesis.peaks import fine_wavenumbers, supremum

# Past this many samples of delay a hold acts as a delay of h/2, to a few parts in 10⁵.
_MANY_SAMPLES = 24
_MAX_STORED = 128


class Amplification(NamedTuple):
    gain: float
    delay: float  # m
    wavenumber: float  # rad/m


def spectral_radius(parameters: Parameters, gains: FloatArray, delay: float) -> float:
    """Return the factor by which the slowest error changes from sample to sample."""
    h = parameters.sample_distance
    if parameters.law == "predictive":
        return math.exp(min(h * undelayed_poles(parameters, gains).real.max(), 700))
    if delay > _MAX_STORED * h:
        # The same delay and hold in fewer, longer samples.
        longer = (delay + h / 2) / _MAX_STORED
        coarse = parameters.model_copy(update={"sample_distance": longer})
        return float(spectral_radius(coarse, gains, longer * (_MAX_STORED - 0.5)) ** (h / longer))
    stored = max(1, math.ceil(delay / h))
    state, command = stored_command_loop(
        parameters, stored, flow_integral(parameters, stored * h - delay)
    )
    return _radius(state - command * np.pad(gains, (0, stored)))


def held_command_radius(parameters: Parameters, gains: FloatArray) -> float:
    """Return the spectral radius of the undelayed law with û held for one control period."""
    step, weight = parameters.step_length, parameters.pace_weight
    k1, k2, k3 = gains
    flow = np.array([[1, step, step**2 / 2], [0, 1, step], [0, 0, 1]])  # of (Γ, δ₁, δ₂)
    law = [k1 + k2, weight * k2 + k3, weight * k3 + 1 / weight]
    return _radius(flow - np.outer([step**3 / 6, step**2 / 2, step], law))


def delay_margin(parameters: Parameters, gains: FloatArray) -> float:
    """Return the shortest constant delay at which the loop is not stable."""
    if spectral_radius(parameters, gains, 0.0) >= 1:
        return 0.0
    if parameters.law == "predictive":
        return math.inf
    h = parameters.sample_distance
    estimate = _continuous_margin(parameters, gains) - h / 2
    if estimate > _MANY_SAMPLES * h:
        return estimate
    stable, unstable = 0.0, 0.0
    while spectral_radius(parameters, gains, unstable) < 1 and unstable < _MAX_STORED * h:
        stable, unstable = unstable, unstable + max(estimate, h) / 4
    for _ in range(14):
        middle = (stable + unstable) / 2
        if spectral_radius(parameters, gains, middle) < 1:
            stable = middle
        else:
            unstable = middle
    return unstable


def implemented_string_gain(
    parameters: Parameters, gains: FloatArray, max_delay: float
) -> Amplification:
    """Return the largest |yᵢ/yᵢ₋₁| over all wavenumbers and constant delays up to `max_delay`.

    The loop must be stable at those delays.
    """
    gain, wavenumber = supremum(
        lambda grid: string_response(parameters, gains[None], max_delay, grid)[0],
        fine_wavenumbers(parameters, gains),
    )
    _, delay = string_response(parameters, gains[None], max_delay, np.array([[wavenumber]]))
    return Amplification(gain, float(delay[0, 0]), wavenumber)


def string_response(
    parameters: Parameters, gains: FloatArray, max_delay: float, wavenumbers: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return |yᵢ/yᵢ₋₁| at the worst constant delay for each wavenumber, and that delay.

    Here the neighbours' δ₂ crosses the attacked link too, and the hold counts as h/2 of delay.
    """
    s: ComplexArray = 1j * wavenumbers.astype(np.complex128)
    weight, share = parameters.pace_weight, 1 - parameters.leader_weight
    k1, k2, k3 = (weight * gains).T[..., None]
    terms = Terms(
        inner=s * s * (1 + weight * s),
        feedback=(k2 + k3 * s) * (1 + weight * s) + k1,
        from_timing=share * k2 + k1 + 0j,
        from_pace=share * (k3 + s) * s,
    )
    return passed_on(parameters, terms, s, max_delay)


def passed_on(
    parameters: Parameters, terms: Terms, s: ComplexArray, max_delay: float | FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return |yᵢ/yᵢ₋₁| of any such loop at s = jω, at the worst constant delay, and that delay."""
    inner, feedback, from_timing, from_pace = terms
    hold = parameters.sample_distance / 2
    if parameters.fade_length is None:
        age = _most_resonant_age(inner, feedback, s.imag, hold, hold + max_delay)
        return np.abs((from_timing + from_pace) / (inner + feedback * np.exp(-s * age))), age - hold
    # The numerator is affine in the fading factor, so it is largest at one end of the range.
    fading = np.exp(-(max_delay + hold) / parameters.fade_length)
    fresh = np.abs(from_timing + from_pace)
    old = np.abs(from_timing * (1 + s * parameters.fade_length * (1 - fading)) + from_pace * fading)
    return np.maximum(fresh, old) / np.abs(inner + feedback), np.where(old > fresh, max_delay, 0.0)


def disturbance_gain(parameters: Parameters, gains: FloatArray, delay: float) -> float:
    """Return the L₂ gain from d̄ to y at this constant delay, where the loop must be stable."""
    age = delay + parameters.sample_distance / 2 if parameters.law == "sampled" else 0.0

    def curve(wavenumbers: FloatArray) -> FloatArray:
        s = 1j * wavenumbers.astype(np.complex128)
        first, second = responses(parameters, gains[None], s, np.exp(-s * age)).disturbance
        result: FloatArray = np.hypot(np.abs(first[1]), np.abs(second[1]))
        return result

    return supremum(curve, fine_wavenumbers(parameters, gains))[0]


def _most_resonant_age(
    plant: ComplexArray,
    feedback: ComplexArray,
    wavenumbers: FloatArray,
    low: float,
    high: float | FloatArray,
) -> FloatArray:
    """Return the age in [low, high] that minimises |plant + feedback·exp(−jω·age)|."""
    turn = (np.angle(-feedback * plant.conj()) - wavenumbers * low) % (2 * np.pi)
    reach = wavenumbers * (high - low)
    nearer_end = np.where(turn - reach < 2 * np.pi - turn, high, low)
    return np.where(turn < reach, low + turn / np.maximum(wavenumbers, 1e-300), nearer_end)


def _continuous_margin(parameters: Parameters, gains: FloatArray) -> float:
    """Return the least phase margin over crossover wavenumber of the loop without a hold."""
    weight = parameters.pace_weight
    k1, k2, k3 = weight * gains
    a, b, c = weight * k3, k3 + weight * k2, k1 + k2  # the loop is (as² + bs + c) / (s² + εs³)
    squares = np.roots([weight**2, 1 - a**2, 2 * a * c - b**2, -(c**2)])
    crossovers = np.sqrt(squares[(squares.imag == 0) & (squares.real > 0)].real)
    s = 1j * crossovers
    phase_margins = np.angle(-(a * s**2 + b * s + c) / (s**2 + weight * s**3)) % (2 * np.pi)
    return float((phase_margins / crossovers).min(initial=math.inf))


def _radius(matrix: FloatArray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
