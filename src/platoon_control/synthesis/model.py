"""One follower's error dynamics along the road, x = (Γ, E₁, E₂).

    x′ = A x + B₁ ū + B₂ yᵢ₋₁ + B₃ d̄,    y = C x,    ū = −K x

Gains come as rows (k₁, k₂, k₃), so that many candidates are evaluated at once.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.parameters import Parameters

ComplexArray = NDArray[np.complex128]
Channel = Literal["predecessor", "disturbance"]  # an input whose gain to y is bounded


class Model(NamedTuple):
    state: FloatArray  # A
    command: FloatArray  # B₁
    predecessor: FloatArray  # B₂
    disturbance: FloatArray  # B₃
    output: FloatArray  # C


def error_model(parameters: Parameters) -> Model:
    weight = parameters.pace_weight
    return Model(
        state=np.array([[-1 / weight, 1 / weight, 0], [0, 0, 1], [0, 0, 0]]),
        command=np.array([[0], [0], [weight]]),
        predecessor=np.array([[1 / weight], [0], [0]]),
        disturbance=np.array([[0.0, 0], [1, 0], [0, 1]]),
        output=np.array([[1 - parameters.leader_weight, -1, 0]]),
    )


def jordan_terms(parameters: Parameters) -> FloatArray:
    """Return the Fₙ of ∫₀ᵗ exp(As) ds = Σ qₙ(t) Fₙ."""
    weight = parameters.pace_weight
    return np.array(
        [
            [[0, 1, -weight], [0, 1, 0], [0, 0, 1]],
            [[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]],
            [[weight, -weight, weight**2], [0, 0, 0], [0, 0, 0]],
        ]
    )


def jordan_weights(parameters: Parameters, length: ArrayLike) -> FloatArray:
    """Return q(t) = (t, t², 1 − exp(−t/ε)). Each rises with t."""
    t = np.asarray(length, dtype=float)
    return np.stack([t, t**2, -np.expm1(-t / parameters.pace_weight)], axis=-1)


def flow_integral(parameters: Parameters, length: ArrayLike) -> FloatArray:
    """Return ∫₀ᵗ exp(As) ds. The flow itself, exp(At), is I + A times this."""
    return np.tensordot(jordan_weights(parameters, length), jordan_terms(parameters), axes=1)


def stored_command_loop(
    parameters: Parameters, stored: int, newer_part: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return (M, H) of the exact discretisation X⁺ = M X + H ūₖ, X = (x, ūₖ₋₁, …, ūₖ₋ₚ).

    p is `stored`. `newer_part` is the flow integral over the end of the sample, in which
    ūₖ₋ₚ₊₁ has taken over from ūₖ₋ₚ.
    """
    model = error_model(parameters)
    whole = flow_integral(parameters, parameters.sample_distance)
    by_age = np.zeros((3 + stored, 1 + stored))  # the columns of ūₖ, …, ūₖ₋ₚ
    by_age[3:, :-1] = np.eye(stored)
    by_age[:3, -2:] = np.hstack([newer_part @ model.command, (whole - newer_part) @ model.command])
    flow = np.vstack([np.eye(3) + model.state @ whole, np.zeros((stored, 3))])
    return np.hstack([flow, by_age[:, 1:]]), by_age[:, :1]


def undelayed_poles(parameters: Parameters, gains: FloatArray) -> ComplexArray:
    model = error_model(parameters)
    poles = np.linalg.eigvals(model.state - model.command * gains[..., None, :])
    return poles.astype(np.complex128)


def bandwidth(parameters: Parameters, gains: FloatArray) -> FloatArray:
    """Return the loop's natural wavenumber in rad/m, or its crossover if it is overdamped."""
    k1, k2, k3 = (parameters.pace_weight * gains).T
    result: FloatArray = np.maximum(np.sqrt(np.abs(k1 + k2)), np.abs(k3) / 2)
    return result


class Terms(NamedTuple):
    """(inner + link·feedback)·yᵢ = link·(from_timing + from_pace)·yᵢ₋₁, between like vehicles."""

    inner: ComplexArray
    feedback: ComplexArray
    from_timing: ComplexArray
    from_pace: ComplexArray


class Responses(NamedTuple):
    """Transfer functions to z = ū′ and to y, from an error Δ in ū, from yᵢ₋₁, and from d̄."""

    error: tuple[ComplexArray, ComplexArray]
    predecessor: list[tuple[ComplexArray, ComplexArray]]
    disturbance: list[tuple[ComplexArray, ComplexArray]]


def responses(
    parameters: Parameters, gains: FloatArray, s: ComplexArray, link: ComplexArray
) -> Responses:
    """Return the closed loop at `s` when the plant receives `link`·ū + Δ; a row for each gain."""
    weight = parameters.pace_weight
    k1, k2, k3 = (weight * gains).T[..., None]
    timing = 1 / (1 + weight * s)
    stiffness = k2 + k1 * timing
    feedback = stiffness + k3 * s
    loop = 1 / (s * s + link * feedback)
    passed_on = (1 - parameters.leader_weight) * timing
    to_rate, to_output = -s * loop / weight, (passed_on - 1) * loop
    from_second = (to_rate * feedback, to_output)
    from_first = (to_rate * stiffness * s, to_output * (s + link * k3))
    from_predecessor = (to_rate * k1 * timing * s * s, passed_on - to_output * link * k1 * timing)
    return Responses(
        error=(weight * from_second[0], weight * from_second[1]),
        predecessor=[from_predecessor],
        disturbance=[from_first, from_second],
    )
