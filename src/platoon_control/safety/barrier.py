"""The barrier: a place before which the predecessor's rear bumper cannot come to rest.

Places are counted on the odometer with its slack added, which rises at least as fast as the vehicle
drives. So a barrier stays valid however old it is, and no error of the position enters it.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.beacon import Sample
from platoon_control.estimation.readings import Fix
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.range_bounds import RangeBounds, bound_by_range
from platoon_control.safety.stopping import least_distance, promised_distance

# Why the stage acts: the evidence that places the predecessor, or none of it.
REASONS = (None, "range", "beacon", "silence")
IDLE, RANGE, BEACON, SILENCE = range(4)

_OVERDUE = 3.0  # beacon intervals after which a link counts as silent


@dataclass(slots=True)
class Plan:
    """Upper bounds on the vehicle when the full braking of its plan begins."""

    time: float = 0.0
    place: float = 0.0
    speed: float = 0.0


@dataclass(slots=True)
class Barrier:
    place: float = 0.0
    source: int = IDLE
    tracking: bool = False  # the sensor has the predecessor, so that no beacon is needed
    granted: float = 0.0  # the barrier that a safe start implies
    sees: bool = False  # the next four are of a vehicle, and not of the end of the sensor's reach
    time: float = 0.0
    rear: float = 0.0
    at_once: float = 0.0  # where it stops if it brakes with no lag,
    lagging: float = 0.0  # and with the lag that it is trusted to have
    bounds: RangeBounds = part(RangeBounds)


@kernel
def start_barrier(barrier: Barrier, granted: float) -> None:
    barrier.granted, barrier.at_once = granted, -math.inf


@kernel
def take_fix(barrier: Barrier, worst: Assumptions, fix: Fix, same_target: bool) -> None:
    bounds = barrier.bounds
    barrier.sees, barrier.time = not fix.clear, fix.own.time
    barrier.rear = barrier.at_once = barrier.lagging = fix.rear + fix.own.slack - fix.rear_error
    if barrier.sees:
        bound_by_range(bounds, worst, fix, same_target)
        barrier.at_once += least_distance(worst, bounds.speed, 0.0)
        barrier.lagging += least_distance(worst, bounds.speed, bounds.surplus)
    if (barrier.sees and bounds.settled) or (fix.count > 1 and not same_target):
        barrier.granted = -math.inf


@kernel
def place_barrier(
    barrier: Barrier,
    worst: Assumptions,
    plan: Plan,
    newest: Sample,
    believed: bool,
    origin: float,
    now: float,
    blind: bool,
) -> None:
    """Take the best evidence. `origin` turns a measured position into a place.

    `newest` is the predecessor's last beacon, which counts only if it is `believed`.
    """
    barrier.tracking = barrier.sees and barrier.bounds.settled and not blind
    barrier.place, barrier.source = barrier.granted, SILENCE
    _raise(barrier, barrier.at_once, RANGE)
    if worst.lag_ahead > 0.0 and barrier.sees:
        speed = barrier.bounds.speed
        if _clears_on_the_way(worst, plan, barrier.time, barrier.rear, speed):
            _raise(barrier, barrier.lagging, RANGE)
            if worst.trusts_link and believed:
                place = barrier.rear + _promised_after(worst, newest, barrier.time)
                _raise(barrier, place, _by_beacon(worst, newest, now))
    # While the sensor has it, or is about to, no beacon can say where the predecessor is.
    if believed and not barrier.tracking and (blind or barrier.granted == -math.inf):
        place = _by_beacon_alone(worst, plan, newest, origin)
        _raise(barrier, place, _by_beacon(worst, newest, now))


@kernel
def _raise(barrier: Barrier, place: float, source: int) -> None:
    if place > barrier.place:
        barrier.place, barrier.source = place, source


@kernel
def _by_beacon(worst: Assumptions, newest: Sample, now: float) -> int:
    return SILENCE if now - newest.time > _OVERDUE * worst.beacon_interval else BEACON


@kernel
def _by_beacon_alone(worst: Assumptions, plan: Plan, newest: Sample, origin: float) -> float:
    rear = origin + newest.position - worst.beacon_position_error - worst.length_ahead
    speed = max(newest.speed - worst.beacon_speed_error, 0.0)
    if worst.trusts_link and _clears_on_the_way(worst, plan, newest.time, rear, speed):
        return rear + _promised_after(worst, newest, newest.time)
    return rear + least_distance(worst, speed, 0.0)


@kernel
def _promised_after(worst: Assumptions, newest: Sample, time: float) -> float:
    """The least road that an honest beacon leaves its sender to drive from `time` on."""
    speed, span = max(newest.speed - worst.beacon_speed_error, 0.0), time - newest.time
    acceleration = newest.reserve - worst.declared_braking_ahead - worst.disturbance
    acceleration = clip(acceleration, -worst.braking_ahead, worst.acceleration_ahead)
    distance = promised_distance(worst, speed, acceleration)
    if span <= 0.0:  # it sped up toward the beacon's speed at most
        return distance - span * max(speed + 0.5 * worst.acceleration_ahead * span, 0.0)
    return distance - span * (speed + 0.5 * max(acceleration, 0.0) * span)


@kernel
def _clears_on_the_way(
    worst: Assumptions, plan: Plan, time: float, rear: float, speed: float
) -> bool:
    """Whether a predecessor with a lag is cleared during the stop too, and not only at its end.

    Once both brake, the gap dips by at most the predecessor's lag times the closing speed.
    """
    braking = worst.braking_ahead
    span = clip(plan.time - worst.period - time, 0.0, speed / braking)
    gap = rear + span * (speed - 0.5 * braking * span) - plan.place
    closing = plan.speed - max(speed - braking * max(plan.time - time, 0.0), 0.0)
    return gap - worst.lag_ahead * max(closing, 0.0) >= worst.min_gap
