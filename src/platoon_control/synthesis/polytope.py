"""The paper's polytope of delayed loops, and the inequalities at its vertices."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_control.synthesis.design import Witness
from platoon_control.synthesis.inequalities import is_positive_definite, is_storage
from platoon_control.synthesis.model import (
    Channel,
    error_model,
    flow_integral,
    jordan_terms,
    jordan_weights,
    stored_command_loop,
)
from platoon_control.synthesis.parameters import Parameters, Request

MAX_STORED = 12


def stored_commands(request: Request) -> int:
    """Return p, such that the band of delay [(p − 1)h, ph] holds `max_delay`."""
    h = request.parameters.sample_distance
    stored = max(1, math.ceil(request.max_delay / h - 1e-9))
    if stored > MAX_STORED:
        raise InputError(
            f"max_delay: {request.max_delay:g} m is {stored} samples, and the polytopic methods "
            f"take at most {MAX_STORED} ({MAX_STORED * h:g} m). Use the any-delay method."
        )
    return stored


def vertices(parameters: Parameters) -> FloatArray:
    """Return eight matrices whose convex hull holds ∫₀ᵗ exp(As) ds for every t in [0, h]."""
    ends = jordan_weights(parameters, [0.0, parameters.sample_distance])
    corners = np.array(list(itertools.product(*ends.T)))
    return np.tensordot(corners, jordan_terms(parameters), axes=1)


def vertex_loops(parameters: Parameters, stored: int) -> Iterator[tuple[FloatArray, FloatArray]]:
    return (stored_command_loop(parameters, stored, vertex) for vertex in vertices(parameters))


def held_input(parameters: Parameters, stored: int, channel: Channel) -> FloatArray:
    """Return how an input that is constant over the sample enters the next state."""
    whole = flow_integral(parameters, parameters.sample_distance)
    return np.pad(whole @ getattr(error_model(parameters), channel), ((0, stored), (0, 0)))


def holds(request: Request, gains: FloatArray, witness: Witness, channel: Channel | None) -> bool:
    """Check V⁺ < aV, or V⁺ + y² < V + bound²·|input|², at every vertex."""
    parameters, stored, storage = request.parameters, stored_commands(request), witness.storage
    size = 3 + stored
    if not is_storage(storage, size):
        return False
    inputs = np.zeros((size, 0)) if channel is None else held_input(parameters, stored, channel)
    allowed = witness.bound**2 * np.eye(size + inputs.shape[1])
    allowed[:size, :size] = witness.bound * storage if channel is None else storage
    output = np.zeros(len(allowed))
    if channel is not None:
        output[:3] = error_model(parameters).output[0]
    spent = np.outer(output, output)
    for state, command in vertex_loops(parameters, stored):
        step = np.hstack([state - command * np.pad(gains, (0, stored)), inputs])
        sizes = np.abs(allowed) + np.abs(spent) + np.abs(step).T @ np.abs(storage) @ np.abs(step)
        if not is_positive_definite(allowed - spent - step.T @ storage @ step, sizes):
            return False
    return True
