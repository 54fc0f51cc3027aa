"""Hard lower bounds on the predecessor's motion, from range readings alone.

It brakes at B at most. So two ranges T apart bound its speed: w ≥ Δs/T − BT/2. With a lag of at
least ζ, z = v + ζa also falls no faster than B, and is the rate of s + ζv: z ≥ (Δs + ζΔv)/T − BT/2.
Each bound is tried over several T, and the best is kept.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part, several
from platoon_control.estimation.readings import Fix
from platoon_control.safety.assumptions import Assumptions

_KEPT = 8  # earlier readings, which span two windows; a power of two
_SPACING = 2.0 / _KEPT  # of a window


@dataclass(slots=True)
class Mark:
    """One reading's bounds."""

    time: float = 0.0
    nearest: float = 0.0  # the rear bumper, on the odometer
    farthest: float = 0.0
    slack: float = 0.0  # the odometer's
    slowest: float = 0.0  # by the range rate, or else 0
    fastest: float = 0.0  # or else infinite
    driven: float = 0.0  # the least road that the rates allow since the first reading


@dataclass(slots=True)
class RangeBounds:
    speed: float = 0.0
    surplus: float = 0.0  # z − w + ζB
    settled: bool = False  # the readings span the window, so that the bounds are at their best
    count: int = 0
    since: float = 0.0
    newest: Mark = part(Mark)
    marks: list[Mark] = several(Mark, _KEPT)


@kernel
def bound_by_range(bounds: RangeBounds, worst: Assumptions, fix: Fix, same_target: bool) -> None:
    new, has_rate = bounds.newest, not math.isnan(fix.speed)
    window = worst.rate_window if has_rate else worst.range_window
    slowest = max(fix.speed - fix.speed_error, 0.0) if has_rate else 0.0
    if not same_target:
        bounds.count, bounds.since = 0, fix.own.time
    elif has_rate and worst.lag_ahead > 0.0:
        new.driven += _least_travel(worst, new.slowest, slowest, fix.own.time - new.time)
    new.time, new.slack = fix.own.time, fix.own.slack
    new.nearest, new.farthest = fix.rear - fix.rear_error, fix.rear + fix.rear_error
    new.slowest, new.fastest = slowest, fix.speed + fix.speed_error if has_rate else math.inf
    bounds.speed, bounds.surplus, bounds.settled = slowest, 0.0, True
    if has_rate and worst.lag_ahead == 0.0:
        return
    bounds.settled = new.time - bounds.since > window
    _try_windows(bounds, worst, window)
    if bounds.count == 0 or new.time - _back(bounds, 0).time >= _SPACING * window:
        bounds.count += 1
        _keep(new, _back(bounds, 0))


@kernel
def _try_windows(bounds: RangeBounds, worst: Assumptions, window: float) -> None:
    new, braking, lag = bounds.newest, worst.braking_ahead, worst.lag_ahead
    kept, z = min(bounds.count, _KEPT), -math.inf
    for back in range(kept):
        old = _back(bounds, back)
        span = new.time - old.time
        travel = _least_between(old, new)
        bounds.speed = max(bounds.speed, travel / span - 0.5 * braking * span)
        if lag > 0.0 and max(new.fastest, old.fastest) < math.inf:
            rise = max(travel, new.driven - old.driven) + lag * (new.slowest - old.fastest)
            z = max(z, rise / span - 0.5 * braking * span)
        elif lag > 0.0 and 2 * back + 1 < kept:
            z = max(z, _by_three_ranges(worst, _back(bounds, 2 * back + 1), old, new))
        if span > 2.0 * window:
            break
    # The disturbance may have added to the z that was seen, and may take from it next.
    bounds.surplus = max(z - bounds.speed + lag * (braking - 2.0 * worst.disturbance), 0.0)


@kernel
def _by_three_ranges(worst: Assumptions, first: Mark, middle: Mark, last: Mark) -> float:
    """Bound z without a rate. The second difference is the mean of v̇ under a hat-shaped weight."""
    early, late = middle.time - first.time, last.time - middle.time
    span, braking = early + late, worst.braking_ahead
    before = (middle.farthest - first.nearest + middle.slack - first.slack) / early
    acceleration = 2.0 * (_least_between(middle, last) / late - before) / span
    # Under that weight the mean of v is within span·max|v̇|/6 of its plain mean.
    steepest = max(braking, worst.acceleration_ahead)
    speed = _least_between(first, last) / span - steepest * span / 6.0
    return speed + worst.lag_ahead * acceleration - braking * (span + late) / 3.0


@kernel
def _least_between(earlier: Mark, later: Mark) -> float:
    return later.nearest - earlier.farthest - (later.slack - earlier.slack)


@kernel
def _least_travel(worst: Assumptions, before: float, after: float, span: float) -> float:
    """Between two speeds it drives least if it brakes fully, and then speeds up fully."""
    down, up = worst.braking_ahead, worst.acceleration_ahead
    slope = clip((after - before) / span, -down, up)
    return 0.5 * span * (before + after - span * (down + slope) * (up - slope) / (down + up))


@kernel
def _keep(new: Mark, kept: Mark) -> None:
    kept.time, kept.slowest, kept.fastest = new.time, new.slowest, new.fastest
    kept.nearest, kept.farthest = new.nearest, new.farthest
    kept.slack, kept.driven = new.slack, new.driven


@kernel
def _back(bounds: RangeBounds, steps: int) -> Mark:
    return bounds.marks[(bounds.count - 1 - steps) & (_KEPT - 1)]
