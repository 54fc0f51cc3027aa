"""The command that a timing error calls for.

A vehicle at top speed starts late or early, with its neighbours on schedule. Until it saturates its
errors are exactly linear, so one unit response gives the nonlinear command for any size of error.
"""

from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.model import bandwidth, error_model, flow_integral
from platoon_control.synthesis.parameters import Parameters

_STEPS = 100
_STEPS_PER_RADIAN = 20


class _Transient(NamedTuple):
    """The response to a timing error of 1 s: a row for each instant, a column for each gain."""

    pace: FloatArray  # δ₁
    pace_slope: FloatArray  # δ₂
    virtual_command: FloatArray  # û


def actuator_load(
    parameters: Parameters, gains: FloatArray, max_delay: float, timing_error: float
) -> FloatArray:
    """Return, for each row of gains, the peak command as a fraction of the limit."""
    return _load(parameters, _transient(parameters, gains, max_delay), np.array(timing_error))


def absorbable_error(parameters: Parameters, gains: FloatArray, max_delay: float) -> float:
    """Return the largest timing error, of either sign, that keeps the command within limits."""
    transient = _transient(parameters, gains[None], max_delay)
    low, high = 1e-12, 1e6
    for _ in range(4):
        errors = np.geomspace(low, high, 33)
        within = int(np.cumprod(_load(parameters, transient, errors[1:-1]) <= 1).sum())
        low, high = errors[within], errors[within + 1]
    return float(low)


def _transient(parameters: Parameters, gains: FloatArray, max_delay: float) -> _Transient:
    """Return the responses without delay and with the longest, one after the other."""
    count, model, weight = len(gains), error_model(parameters), parameters.pace_weight
    step = 1 / (_STEPS_PER_RADIAN * bandwidth(parameters, gains))
    lateness = np.zeros((2, count), dtype=np.int64)
    if parameters.law == "sampled":
        step = np.maximum(step, parameters.sample_distance)
        lateness[1] = np.minimum(np.ceil(max_delay / step), _STEPS // 2)
    integral = flow_integral(parameters, step)
    flow, push = np.eye(3) + model.state @ integral, (integral @ model.command)[..., 0]

    states = np.empty((_STEPS + 1, 2, count, 3))
    states[0] = [1.0, 1.0, 0.0]
    held = np.empty((_STEPS, 2, count))
    delay_index, gain_index = np.indices((2, count))
    for n in range(_STEPS):
        # Nothing moves before the first sample arrives, so the count starts there.
        seen = states[np.maximum(n - lateness, 0), delay_index, gain_index]
        held[n] = -np.einsum("dgi,gi->dg", seen, gains)
        states[n + 1] = np.einsum("gij,dgj->dgi", flow, states[n]) + push * held[n, ..., None]

    ends = np.concatenate([states[:-1], states[1:]]).reshape(-1, count, 3)  # of each hold
    pace = (ends[..., 1] - ends[..., 0]) / weight
    slope = (ends[..., 2] - pace) / weight
    return _Transient(pace, slope, np.concatenate([held, held]).reshape(-1, count) - slope / weight)


def _load(parameters: Parameters, transient: _Transient, timing_error: FloatArray) -> FloatArray:
    worst = np.zeros(())
    for error in (timing_error, -timing_error):
        speed = 1 / np.maximum(1 / parameters.top_speed + error * transient.pace, 1e-9)
        cube = speed * speed * speed
        acceleration = -cube * error * transient.pace_slope
        jerk = 3 * acceleration**2 / speed - cube * speed * error * transient.virtual_command
        command = acceleration + parameters.lag * jerk
        worst = np.maximum(worst, command.max(axis=0) / parameters.max_acceleration)
        worst = np.maximum(worst, -command.min(axis=0) / parameters.max_braking)
    return worst
