"""One vehicle's loop as it runs, for small errors at a constant speed. It is exact in z = exp(pT).

Each signal is a response to the command u, which is held for the period T. The vehicle has a true
lag and a true dead time. The controller has its lag model A, the observer, the position filter and
the predictor of `estimation/own_motion.py`. The disturbance that the assisted law adds to the
acceleration is taken off its command again, so that with or without the assists

    u = A − ζ·(v/ε)·a − ζ·((k₁ + k₂)v³·x + (εk₂ + k₃)v²·w + εk₃v·a),

where x, w and a are the estimated errors of position, speed and acceleration.
"""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.model import ComplexArray, Terms
from platoon_control.synthesis.parameters import Parameters
from platoon_control.synthesis.vehicles import Vehicle


class Motion(NamedTuple):
    position: ComplexArray
    speed: ComplexArray
    acceleration: ComplexArray


class Signals(NamedTuple):
    difference: ComplexArray  # 1 − 1/z
    actuator: ComplexArray  # A
    true: Motion
    now: Motion  # as estimated, which is what it samples and sends
    soon: Motion  # as predicted over the dead time


def signals(
    vehicle: Vehicle,
    assisted: bool,
    period: float,
    lag: FloatArray,
    dead_time: FloatArray,
    p: ComplexArray,
) -> Signals:
    """Return the responses at `p` (1/s) of a vehicle whose true lag and dead time are given."""
    difference = -np.expm1(-p * period)
    back = 1 - difference
    true = _held_plant(period, lag, dead_time, p)

    pole = math.exp(-period / vehicle.lag)
    actuator = (1 - pole) * back / (1 - pole * back)
    gained = period * back / difference - vehicle.lag * actuator
    late = interpolated_delay(np.array(vehicle.dead_time), period, p)

    slow = math.exp(-period / vehicle.observer_time)
    fast = slow if vehicle.filters_speed else 0.0
    surprise = difference**2 * (true.speed - late * gained) / (1 - slow * back) / (1 - fast * back)
    disturbance = (1 - slow) * (1 - fast) * surprise / (period * difference)
    speed = true.speed - slow * fast * surprise
    kept = 1 - vehicle.position_gain
    carried = kept * period * (1 + back) / 2 * speed
    position = (vehicle.position_gain * true.position + carried) / (1 - kept * back)

    felt = disturbance * assisted
    later = speed + (1 - late) * gained + vehicle.dead_time * disturbance
    now = Motion(position, speed, late * actuator + felt)
    soon = Motion(position + vehicle.dead_time * (speed + later) / 2, later, actuator + felt)
    return Signals(difference, actuator, true, now, soon)


def interpolated_delay(delay: FloatArray, period: float, p: ComplexArray) -> ComplexArray:
    """Return the response of looking back by `delay`, along straight lines between the steps."""
    steps, share = np.divmod(delay / period, 1.0)
    result: ComplexArray = np.exp(-p * period * steps) * (1 + share * np.expm1(-p * period))
    return result


def loop_terms(
    parameters: Parameters,
    vehicle: Vehicle,
    gains: FloatArray,
    speed: FloatArray,
    seen: Signals,
    samples: bool,
) -> Terms:
    """Apply the law, to its own samples or else to its predicted state.

    Rows of gains give a first axis, before the three of `seen`.
    """
    k1, k2, k3 = gains.T[..., None, None, None]
    weight, share = parameters.pace_weight, 1 - parameters.leader_weight

    def in_space(motion: Motion) -> list[ComplexArray]:
        """Return the lateness, δ₁ and δ₂, each times −ζv⁴."""
        return [vehicle.lag * speed ** (3 - order) * each for order, each in enumerate(motion)]

    fresh, sent = in_space(seen.soon), in_space(seen.now)
    lateness, pace, slope = sent if samples else fresh
    return Terms(
        inner=1 - seen.actuator + fresh[2] / weight,
        feedback=(k1 + k2) * lateness + (weight * k2 + k3) * pace + weight * k3 * slope,
        from_timing=(k1 + share * k2) * sent[0],
        from_pace=share * (k3 * sent[1] + sent[2] / weight),
    )


def _held_plant(period: float, lag: FloatArray, dead_time: FloatArray, p: ComplexArray) -> Motion:
    """Return the z-transforms of the motion that a held command causes, with any dead time."""
    steps, share = np.divmod(dead_time / period, 1.0)
    acting = (1 - share) * period  # for how long, by the first step that sees it
    difference = -np.expm1(-p * period)
    back = 1 - difference
    ramp = period * back / difference
    acceleration = 1 - np.exp(-acting / lag) * difference / (1 - np.exp(-period / lag) * back)
    speed = acting + ramp - lag * acceleration
    position = acting**2 / 2 + ramp * (acting + period * (1 + back) / (2 * difference))
    late = np.exp(-p * period * (steps + 1))
    return Motion(late * (position - lag * speed), late * speed, late * acceleration)
