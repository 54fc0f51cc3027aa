"""The safety stage: the highest command after which the vehicle can still stop in time.

`docs/safety.md` gives the argument and its assumptions.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.beacon import Sample
from platoon_control.estimation.observation import Observation

# Why it acts: the evidence that places the predecessor, or none of it.
REASONS = (None, "range", "beacon", "silence")
IDLE, RANGE, BEACON, SILENCE = range(4)

_SLACK = 1e-4  # m of road that an iteration may leave unused


@dataclass(slots=True)
class Assumptions:
    """The worst that the stage allows for."""

    min_gap: float = 0.0
    period: float = 0.0
    reaction_time: float = 0.0
    shortest_lag: float = 0.0
    longest_lag: float = 0.0
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    disturbance: float = 0.0
    position_noise: float = 0.0
    speed_noise: float = 0.0
    range_noise: float = 0.0
    max_range: float = 0.0
    window: float = 0.0  # s of range readings from which the speed ahead is bounded
    braking_ahead: float = 0.0  # with the disturbance, and never below the vehicle's own
    length_ahead: float = 0.0
    position_noise_ahead: float = 0.0
    speed_noise_ahead: float = 0.0
    beacon_interval: float = 0.0


@dataclass(slots=True)
class SafetyState:
    """What the stage remembers."""

    reason: int = IDLE
    source: int = IDLE
    barrier: float = 0.0  # the predecessor's rear bumper cannot come to rest before here
    actuator: float = 0.0  # an upper bound
    elapsed: float = 0.0  # that the two factors were computed for
    rising: float = 0.0
    falling: float = 0.0
    readings: int = 0  # of the two earlier ones below
    older_time: float = 0.0
    older_rear: float = 0.0
    newer_time: float = 0.0
    newer_rear: float = 0.0


@kernel
def stopping_distance(worst: Assumptions, speed: float, actuator: float, command: float) -> float:
    """Bound the road used by one period of `command` and then full braking."""
    travel, speed, actuator = _one_period(worst, speed, actuator, command)
    lag, braking = worst.longest_lag, worst.max_braking - worst.disturbance
    surplus = (actuator + worst.max_braking) * lag  # speed kept because the brakes build up slowly
    if speed <= 0.0 and surplus <= braking * lag:
        return travel
    # The speed is concave in time, so Newton's method nears the stop from beyond it.
    time = (speed + surplus) / braking
    for _ in range(40):
        fade = math.exp(-time / lag)
        left = speed + surplus * (1.0 - fade) - braking * time
        # By concavity too, this bounds the road that the formula drives back after the stop.
        undone = 0.5 * left * left * time / (speed + abs(left)) if left != 0.0 else 0.0
        if undone < _SLACK:
            break
        time -= left / (surplus * fade / lag - braking)
    braked = time * (speed + surplus - 0.5 * braking * time) - surplus * lag * (1.0 - fade)
    return travel + braked + undone


@kernel
def start_margin(worst: Assumptions, speed: float) -> float:
    """The road that a vehicle may use at the start, before it has any evidence."""
    return speed * (worst.window + 2.0 * worst.period)


@kernel
def start_safety(safety: SafetyState, worst: Assumptions, seen: Observation) -> None:
    """Take the start to be safe: no stage could mend one that is not."""
    stop = stopping_distance(worst, max(seen.speed, 0.0), 0.0, worst.max_acceleration)
    room = stop + start_margin(worst, seen.speed) if seen.speed > worst.speed_noise else 0.0
    safety.barrier = seen.position + worst.position_noise + room + worst.min_gap


@kernel
def bound_actuator(safety: SafetyState, worst: Assumptions, command: float, elapsed: float) -> None:
    if abs(elapsed - safety.elapsed) > 1e-9:
        safety.elapsed = elapsed
        safety.rising = 1.0 - math.exp(-elapsed / worst.shortest_lag)
        safety.falling = 1.0 - math.exp(-elapsed / worst.longest_lag)
    change = command - safety.actuator
    safety.actuator += change * (safety.rising if change > 0.0 else safety.falling)


@kernel
def place_barrier(safety: SafetyState, worst: Assumptions, seen: Observation, gap: float) -> None:
    """Update the barrier. `gap` is NaN without a reading, and infinite with nothing in range."""
    noise = worst.position_noise + worst.range_noise
    rear = -math.inf if math.isnan(gap) else seen.position + min(gap, worst.max_range)
    if gap < math.inf:
        _remember(safety, worst, seen.time, rear)
    else:
        safety.readings = 0
    if safety.readings == 2 and seen.time > safety.older_time:
        # With the sensor, no beacon can talk the vehicle closer.
        span = seen.time - safety.older_time
        slowest = (rear - safety.older_rear - 2.0 * noise) / span - 0.5 * worst.braking_ahead * span
        safety.barrier, safety.source = rear - noise + _braking_ahead(worst, slowest), RANGE
        return
    if seen.predecessor.heard:
        newest = seen.predecessor.newest
        reported = newest.position - worst.position_noise_ahead - worst.length_ahead
        reported += _braking_ahead(worst, newest.speed - worst.speed_noise_ahead)
        if safety.source != RANGE or reported > safety.barrier:
            late = seen.time - newest.time > 3.0 * worst.beacon_interval
            safety.barrier, safety.source = reported, SILENCE if late else BEACON
    if rear - noise > safety.barrier:
        safety.barrier, safety.source = rear - noise, RANGE


@kernel
def safe_command(safety: SafetyState, worst: Assumptions, now: Sample, wanted: float) -> float:
    """Return `wanted` if it is safe, or else the highest command that is."""
    safety.reason = IDLE
    room = safety.barrier - worst.min_gap - worst.position_noise - now.position
    speed, actuator = max(now.speed, 0.0), safety.actuator
    if _rough_distance(worst, speed, actuator, wanted) <= room:
        return wanted
    high, above = wanted, stopping_distance(worst, speed, actuator, wanted) - room
    low = -worst.max_braking
    if above <= 0.0 or wanted <= low:
        return wanted
    below = stopping_distance(worst, speed, actuator, low) - room
    if above - below < 1e-12:  # standing, and held either way
        return wanted
    safety.reason = SILENCE if safety.source == IDLE else safety.source
    # The secant method, aimed just short of the limit. `low` stays safe whatever it does.
    last, last_excess, other, other_excess = high, above, low, below
    for _ in range(12):
        if below > -_SLACK:
            break
        step = (last_excess + 0.5 * _SLACK) * (last - other)
        middle = last - step / (last_excess - other_excess) if last_excess != other_excess else low
        if not low < middle < high:
            middle = 0.5 * (low + high)
        excess = stopping_distance(worst, speed, actuator, middle) - room
        if abs(last_excess) < abs(other_excess):
            other, other_excess = last, last_excess
        last, last_excess = middle, excess
        if excess <= 0.0:
            low, below = middle, excess
        else:
            high = middle
    return low


@kernel
def _one_period(
    worst: Assumptions, speed: float, actuator: float, command: float
) -> tuple[float, float, float]:
    """Bound the travel, the speed and the actuator's state when full braking begins."""
    period = worst.period
    if command > actuator:
        after = actuator + (command - actuator) * min(period / worst.shortest_lag, 1.0)
    else:
        after = actuator + (command - actuator) * period / (period + worst.longest_lag)
    speed += worst.speed_noise + (worst.max_acceleration + worst.disturbance) * worst.reaction_time
    later = max(speed + (max(actuator, after) + worst.disturbance) * period, 0.0)
    return speed * worst.reaction_time + 0.5 * (speed + later) * period, later, after


@kernel
def _rough_distance(worst: Assumptions, speed: float, actuator: float, command: float) -> float:
    """A cheaper bound, above `stopping_distance` and close to it at speed."""
    travel, speed, actuator = _one_period(worst, speed, actuator, command)
    lag, braking = worst.longest_lag, worst.max_braking - worst.disturbance
    surplus = (actuator + worst.max_braking) * lag
    lags = speed / (braking * lag)  # the stop takes at least this many
    built_up = 1.0 - 1.0 / (1.0 + lags * (1.0 + lags * (0.5 + lags / 6.0)))
    return travel + 0.5 * (speed + surplus) * (speed + surplus) / braking - surplus * lag * built_up


@kernel
def _braking_ahead(worst: Assumptions, speed: float) -> float:
    return 0.5 * speed * speed / worst.braking_ahead if speed > 0.0 else 0.0


@kernel
def _remember(safety: SafetyState, worst: Assumptions, time: float, rear: float) -> None:
    """Keep two earlier readings, so that the older is between one and two windows old."""
    if safety.readings == 0 or time - safety.newer_time > worst.window + 1e-9:
        safety.older_time, safety.older_rear = safety.newer_time, safety.newer_rear
        safety.newer_time, safety.newer_rear = time, rear
        safety.readings = min(safety.readings + 1, 2)
