"""Stopping distances: the longest for the vehicle itself, and the shortest for its predecessor.

Under full braking b with the lag ζ, from the speed v and the acceleration a,

    v(t) = v + S(1 − exp(−t/ζ)) − bt,    S = ζ(a + b),

where the *surplus* S is the speed that is kept because the brakes build up slowly.
"""

import math

from platoon_common.kernels import kernel
from platoon_control.estimation.history import History, pending_steps, steps_back
from platoon_control.safety.assumptions import Assumptions

SLACK = 1e-4  # m of road that an iteration may leave unused


@kernel
def committed_motion(worst: Assumptions, history: History) -> tuple[float, float]:
    """Bound the travel and the speed until a new command can take effect."""
    travel, speed = after_reaction(worst, steps_back(history, 0).speed)
    if worst.dead_time > 0.0:
        steps = pending_steps(history, worst.dead_time)
        time = steps_back(history, 0).time - worst.dead_time
        before = steps_back(history, steps).highest
        for back in range(steps, -1, -1):
            moment = steps_back(history, back)
            span = max(moment.time - time, 0.0)
            later = max(speed + (max(before, moment.highest) + worst.disturbance) * span, 0.0)
            travel += 0.5 * (speed + later) * span
            time, speed, before = time + span, later, moment.highest
    return travel, speed


@kernel
def after_reaction(worst: Assumptions, measured: float) -> tuple[float, float]:
    """Bound the travel and the speed over the reaction time, in which anything may happen."""
    hardest = worst.max_acceleration + worst.disturbance
    speed = max(measured, 0.0) + worst.speed_noise + hardest * worst.reaction_time
    return speed * worst.reaction_time, speed


@kernel
def one_period(
    worst: Assumptions, speed: float, actuator: float, command: float
) -> tuple[float, float, float]:
    """Bound the travel, the speed and the actuator's state after one period of `command`."""
    period = worst.period
    if command > actuator:
        after = actuator + (command - actuator) * min(period / worst.shortest_lag, 1.0)
    else:
        after = actuator + (command - actuator) * period / (period + worst.longest_lag)
    later = max(speed + (max(actuator, after) + worst.disturbance) * period, 0.0)
    return 0.5 * (speed + later) * period, later, after


@kernel
def stopping_distance(worst: Assumptions, speed: float, actuator: float, command: float) -> float:
    """Bound the road used by one period of `command` and then full braking."""
    travel, speed, actuator = one_period(worst, speed, actuator, command)
    lag, braking = worst.longest_lag, worst.max_braking - worst.disturbance
    surplus = (actuator + worst.max_braking) * lag
    if speed <= 0.0 and surplus <= braking * lag:
        return travel
    # The speed is concave in time, so Newton's method nears the stop from beyond it.
    time = (speed + surplus) / braking
    for _ in range(40):
        fade = math.exp(-time / lag)
        left = speed + surplus * (1.0 - fade) - braking * time
        # By concavity too, this bounds the road that the formula drives back after the stop.
        undone = 0.5 * left * left * time / (speed + abs(left)) if left != 0.0 else 0.0
        if undone < SLACK:
            break
        time -= left / (surplus * fade / lag - braking)
    braked = time * (speed + surplus - 0.5 * braking * time) - surplus * lag * (1.0 - fade)
    return travel + braked + undone


@kernel
def least_distance(worst: Assumptions, speed: float, surplus: float) -> float:
    """The least road that the predecessor needs. Its travel up to any one time is such a bound."""
    speed, braking = max(speed, 0.0), worst.braking_ahead
    at_once = 0.5 * speed * speed / braking
    if surplus <= 0.0:
        return at_once
    time, lag = (speed + surplus) / braking, worst.lag_ahead
    lagging = 0.5 * braking * time * time - surplus * lag * (1.0 - math.exp(-time / lag))
    return max(lagging, at_once)


@kernel
def promised_distance(worst: Assumptions, speed: float, acceleration: float) -> float:
    """The same, if it keeps at least `acceleration` until its dead time is over."""
    later = speed + acceleration * worst.dead_time_ahead
    if later <= 0.0:
        return least_distance(worst, speed, 0.0)
    surplus = worst.lag_ahead * (acceleration + worst.braking_ahead)
    return 0.5 * (speed + later) * worst.dead_time_ahead + least_distance(worst, later, surplus)
