"""A Kalman filter of the predecessor's position, speed and acceleration, at the readings' stamps.

Its model is a jerk that is white noise. It measures the rear bumper on the vehicle's own odometer,
and the speed too where there is a range rate.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.own_motion import UNIFORM_VARIANCE
from platoon_control.estimation.readings import Fix

_LEAST_NOISE = 1e-5  # of a vehicle's length, and of the top speed: no sensor is better
_NOISE_MEMORY = 1.0  # s over which noise that was not declared is learnt
_JUMP = 0.5  # of the shortest length: another vehicle's bumper is at least a whole one away
_SIGMAS = 5.0  # of the filter's own doubt, allowed on top of that
_ALERT = 16.0  # times the jerk density: four times the usual change, or half of full braking


@dataclass(slots=True)
class AheadModel:
    """What a vehicle knows beforehand of the one ahead."""

    length: float = 0.0
    shortest_length: float = 0.0  # of the platoon's vehicles, and so of a stranger
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    top_speed: float = 0.0
    jerk_density: float = 0.0  # m²/s⁵
    position_error: float = 0.0  # between its beacons and the own odometry, at most
    trusts_link: bool = False
    fade_length: float = 0.0
    rest_gap: float = 0.0
    headway: float = 0.0  # with `rest_gap`, the gap to assume until something is known


@dataclass(slots=True)
class RangeFilter:
    readings: int = 0  # of this target
    time: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    pp: float = 0.0  # the covariance, by the initials of position, velocity and acceleration
    pv: float = 0.0
    pa: float = 0.0
    vv: float = 0.0
    va: float = 0.0
    aa: float = 0.0
    innovation: float = 0.0
    scatter: float = 0.0  # the readings' variance, as seen


@kernel
def start_filter(
    state: RangeFilter, model: AheadModel, fix: Fix, speed: float, speed_error: float
) -> None:
    """Take up a target, with a first guess at its speed."""
    state.readings, state.time, state.innovation = 1, fix.own.time, 0.0
    state.position, state.speed, state.acceleration = fix.rear, speed, 0.0
    state.pp, state.vv = _range_variance(state, model, fix), speed_error * speed_error
    state.pv = state.pa = state.va = 0.0
    state.aa = model.jerk_density * _NOISE_MEMORY
    _measure_speed(state, model, fix)


@kernel
def update_filter(state: RangeFilter, model: AheadModel, fix: Fix, alert: bool) -> bool:
    """Take a reading. Return False if it has jumped, so that it is of another vehicle.

    `alert` is for a cut-in, when seeing a braking early matters more than a calm ride.
    """
    span = fix.own.time - state.time
    _predict(state, model.jerk_density * (_ALERT if alert else 1.0), span)
    innovation = fix.rear - state.position
    unknown = model.top_speed if state.readings == 1 else model.max_braking * span
    excess = abs(innovation) - _JUMP * model.shortest_length - 2.0 * fix.rear_error - unknown * span
    if excess > 0.0 and excess * excess > _SIGMAS * _SIGMAS * state.pp:
        return False
    if state.readings > 2:
        # Noise makes the innovations alternate, and a manoeuvre does not.
        change = 0.5 * (innovation - state.innovation)
        state.scatter += (change * change - state.scatter) * span / (span + _NOISE_MEMORY)
    state.readings, state.time, state.innovation = state.readings + 1, fix.own.time, innovation
    weight = 1.0 / (state.pp + _range_variance(state, model, fix))
    _correct(state, state.pp, state.pv, state.pa, weight, innovation)
    _measure_speed(state, model, fix)
    return True


@kernel
def _predict(state: RangeFilter, jerk_density: float, t: float) -> None:
    half, noise = 0.5 * t * t, jerk_density * t
    state.position += t * state.speed + half * state.acceleration
    state.speed += t * state.acceleration
    pp = state.pp + t * state.pv + half * state.pa  # the rows of F·P
    pv = state.pv + t * state.vv + half * state.va
    pa = state.pa + t * state.va + half * state.aa
    vv, va = state.vv + t * state.va, state.va + t * state.aa
    state.pp = pp + t * pv + half * pa + 0.2 * noise * half * half
    state.pv = pv + t * pa + 0.25 * noise * half * t
    state.pa = pa + noise * half * (1.0 / 3.0)
    state.vv = vv + t * va + noise * half * (2.0 / 3.0)
    state.va = va + 0.5 * noise * t
    state.aa += noise


@kernel
def _measure_speed(state: RangeFilter, model: AheadModel, fix: Fix) -> None:
    if not math.isnan(fix.speed):
        error = fix.speed_error + _LEAST_NOISE * model.top_speed
        weight = 1.0 / (state.vv + UNIFORM_VARIANCE * error * error)
        _correct(state, state.pv, state.vv, state.va, weight, fix.speed - state.speed)


@kernel
def _correct(
    state: RangeFilter, p: float, v: float, a: float, weight: float, innovation: float
) -> None:
    """`p`, `v` and `a` are the covariances with what was measured."""
    step = weight * innovation
    state.position += p * step
    state.speed += v * step
    state.acceleration += a * step
    state.pp -= p * p * weight
    state.pv -= p * v * weight
    state.pa -= p * a * weight
    state.vv -= v * v * weight
    state.va -= v * a * weight
    state.aa -= a * a * weight


@kernel
def _range_variance(state: RangeFilter, model: AheadModel, fix: Fix) -> float:
    error = fix.rear_error + _LEAST_NOISE * model.length
    return max(UNIFORM_VARIANCE * error * error, state.scatter)
