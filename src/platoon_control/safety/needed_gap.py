"""The gaps at which the safety stage stays idle: at the start, and at a steady speed."""

from platoon_common.kernels import kernel
from platoon_control.estimation.readings import RangeSensor
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.stopping import (
    after_reaction,
    least_distance,
    promised_distance,
    stopping_distance,
)

# The acceleration that cruising is allowed, as a share of full braking. Beacons are the smoother.
_RANGE_RIPPLE, _BEACON_RIPPLE = 0.035, 0.01


@kernel
def steady_distance(worst: Assumptions, measured: float, actuator: float, command: float) -> float:
    """The stopping distance, with the dead time, for an actuator that has been steady."""
    travel, speed = after_reaction(worst, measured)
    later = speed + (actuator + worst.disturbance) * worst.dead_time
    travel += 0.5 * (speed + later) * worst.dead_time
    return travel + stopping_distance(worst, later, actuator, command)


@kernel
def start_distance(worst: Assumptions, measured: float) -> float:
    """The road that a vehicle takes for granted at the start, until it has evidence of its own."""
    stop = steady_distance(worst, measured, 0.0, worst.max_acceleration)
    return stop + measured * worst.start_time


def start_gap(worst: Assumptions, speed: float, speed_ahead: float) -> float:
    """The gap that makes this true, behind a predecessor that has commanded nothing yet."""
    if speed <= 0:
        return worst.min_gap
    if worst.trusts_link:
        ahead = promised_distance(worst, speed_ahead, -worst.disturbance)
    else:
        surplus = worst.lag_ahead * (worst.braking_ahead - worst.disturbance)
        ahead = least_distance(worst, speed_ahead, surplus)
    gap = start_distance(worst, speed + worst.speed_noise) - ahead
    if worst.lag_ahead > 0:  # the dip during the stop
        wait = worst.start_time + worst.reaction_time + worst.dead_time + worst.period
        swing = worst.braking_ahead + worst.max_acceleration + worst.disturbance
        closing = max(speed - speed_ahead, 0.0) + swing * wait
        gap = max(gap, closing * (wait + worst.lag_ahead))
    return worst.min_gap + max(gap, 0.0)


def gap_by_range(worst: Assumptions, sensor: RangeSensor, speed: float) -> float:
    """The gap that the range sensor needs at its declared timing, with every error at its worst."""
    braking, lag = worst.braking_ahead, worst.lag_ahead
    if sensor.gives_rate:
        loss = 2 * (sensor.rate_noise + worst.speed_noise)
        span = max(worst.rate_window, sensor.period)
        z_loss = loss + lag * loss / span + 0.5 * braking * span
        z_loss += 0.5 * worst.acceleration_ahead * sensor.period
    else:
        span = max(worst.range_window, sensor.period)
        loss = 4 * sensor.noise / span + 0.5 * braking * span
        z_loss = 8 * lag * sensor.noise / span**2 + 2 * sensor.noise / span + 4 / 3 * braking * span
    surplus = loss - z_loss + lag * (braking - 2 * worst.disturbance) if lag > 0 else 0.0
    ahead = least_distance(worst, speed - loss, surplus) - 2 * sensor.noise
    return _own_need(worst, speed, _RANGE_RIPPLE) + speed * range_age(worst, sensor) - ahead


def gap_by_beacon(worst: Assumptions, sensor: RangeSensor, speed: float, age: float) -> float:
    """The gap that beacons of this age need."""
    slowest = max(speed - 1.5 * worst.beacon_speed_error, 0.0)
    placed = worst.trusts_link and sensor.fitted
    error = sensor.noise if placed else worst.beacon_position_error
    if worst.trusts_link:
        ripple = _BEACON_RIPPLE * worst.declared_braking_ahead
        ahead = promised_distance(worst, slowest, -2 * worst.disturbance - ripple)
    else:
        ahead = least_distance(worst, slowest, 0.0)
    return _own_need(worst, speed, _BEACON_RIPPLE) + speed * age + 2 * error - ahead


def range_age(worst: Assumptions, sensor: RangeSensor) -> float:
    """The oldest that the newest reading gets, at the declared timing."""
    return sensor.latency + sensor.period - worst.period


def _own_need(worst: Assumptions, speed: float, ripple: float) -> float:
    actuator = worst.disturbance + ripple * worst.max_braking
    return worst.min_gap + steady_distance(worst, speed + worst.speed_noise, actuator, actuator)
