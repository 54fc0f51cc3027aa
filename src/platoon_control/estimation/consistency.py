"""Tests that an honest sender's beacons always pass, given the declared bounds.

A *direct* test bounds the difference between a told value and a sensed one. A *cumulative* test
bounds a sum of differences e, each of which may honestly be as large as its allowance k:

    S⁺ ← max(S⁺ + e − k, 0),    S⁻ ← max(S⁻ − e − k, 0),    max(S⁺, S⁻) ≤ limit

So it finds any lie that outgrows k, however slowly. `docs/radio.md` lists the tests.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part, several
from platoon_control.beacon import Sample, copy_sample
from platoon_control.estimation.readings import Fix
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

_SIGHTINGS = 128  # a power of two
_SIGHTING_INTERVAL = 0.05  # s at least between those kept, so that they reach 6.4 s back
_LONGEST_SPAN = 0.5  # s between two beacons, beyond which their accelerations say too little

# No real vehicle is exact, so these are allowed even where the scenario declares no error.
_POSITION_SHARE = 0.25  # of a length
_RANGE_SHARE = 0.05  # of a length
_SPEED_SHARE = 0.01  # of the top speed: the scale error of a wheel
_DRAG_SHARE = 0.2  # of the acceleration limit


@dataclass(slots=True)
class Honesty:
    """How far an honest sender's beacons can be from the truth, and how it can move."""

    length: float = 0.0
    position_error: float = 0.0
    speed_error: float = 0.0
    range_error: float = 0.0  # that the receiver's sensor may have beyond its declared noise
    hardest: float = 0.0  # m/s², either way
    swing: float = 0.0  # m/s² between braking and accelerating
    unexplained: float = 0.0  # m/s² that its model does not account for
    model_error: float = 0.0  # m/s that its told acceleration can miss in a transient
    rest_speed: float = 0.0


@dataclass(slots=True)
class Sighting:
    """The predecessor's rear bumper, as the range sensor saw it."""

    time: float = 0.0
    rear: float = 0.0  # on the odometer
    rear_error: float = 0.0
    slack: float = 0.0  # the odometer's
    origin: float = 0.0  # the road position of the odometer's zero
    speed: float = 0.0  # NaN without a range rate
    speed_error: float = 0.0


@dataclass(slots=True)
class Sightings:
    """Those of one target."""

    count: int = 0
    newest: float = 0.0  # its time
    items: list[Sighting] = several(Sighting, _SIGHTINGS)


@dataclass(slots=True)
class Cumulative:
    over: float = 0.0  # S⁺
    under: float = 0.0  # S⁻
    next_over: float = 0.0  # what they become if the beacon under test is kept
    next_under: float = 0.0


@dataclass(slots=True)
class Evidence:
    """The last beacon that was kept of a sender, and the sums up to it."""

    has_beacon: bool = False
    has_sighting: bool = False
    beacon: Sample = part(Sample)
    rear: float = 0.0  # these three are of the sighting at that beacon's time
    rear_error: float = 0.0
    slack: float = 0.0
    range: Cumulative = part(Cumulative)
    position: Cumulative = part(Cumulative)
    acceleration: Cumulative = part(Cumulative)


def honesty(spec: PlatoonSpec, sender: VehicleSettings, receiver: VehicleSettings) -> Honesty:
    """A beacon holds estimates, which are kept within the noise of what was measured."""
    disturbance, tolerance = spec.disturbance_bound, spec.safety.lag_tolerance
    swing = sender.max_acceleration + sender.max_braking + 2 * disturbance
    late = spec.controller.period + spec.safety.reaction_time
    speed_error = max(2 * sender.speed_noise, _SPEED_SHARE * spec.top_speed)
    position_error = sum(v.position_error + v.position_noise for v in (sender, receiver))
    return Honesty(
        length=sender.length,
        position_error=position_error + _POSITION_SHARE * sender.length,
        speed_error=speed_error,
        range_error=_RANGE_SHARE * sender.length,
        hardest=max(sender.max_acceleration, sender.max_braking) + disturbance,
        swing=swing,
        unexplained=2 * disturbance + _DRAG_SHARE * sender.max_acceleration,
        model_error=2 * speed_error + swing * (sender.lag * tolerance + late),
        rest_speed=2 * speed_error,
    )


@kernel
def add_sighting(sightings: Sightings, fix: Fix, origin: float) -> None:
    if sightings.count > 0 and fix.own.time - sightings.newest < _SIGHTING_INTERVAL - 1e-6:
        return
    new = sightings.items[sightings.count & (_SIGHTINGS - 1)]
    sightings.count, sightings.newest = sightings.count + 1, fix.own.time
    new.time, new.rear, new.rear_error = fix.own.time, fix.rear, fix.rear_error
    new.slack, new.origin = fix.own.slack, origin
    new.speed, new.speed_error = fix.speed, fix.speed_error


@kernel
def sighting_at(sightings: Sightings, honest: Honesty, time: float, found: Sighting) -> bool:
    """Interpolate, and widen the errors by what can happen between two. False if out of reach."""
    number, oldest = sightings.count - 1, max(sightings.count - _SIGHTINGS, 0)
    if number <= oldest or time > sightings.newest:
        return False
    while number > oldest + 1 and sightings.items[(number - 1) & (_SIGHTINGS - 1)].time > time:
        number -= 1
    before = sightings.items[(number - 1) & (_SIGHTINGS - 1)]
    after = sightings.items[number & (_SIGHTINGS - 1)]
    if time < before.time:
        return False
    width = after.time - before.time
    share = (time - before.time) / width
    between = share * (1.0 - share) * width
    found.time, found.origin = time, before.origin
    found.rear = before.rear + share * (after.rear - before.rear)
    found.slack = before.slack + share * (after.slack - before.slack)
    found.rear_error = max(before.rear_error, after.rear_error) + after.slack - before.slack
    found.rear_error += 0.5 * honest.hardest * between * width
    found.speed = before.speed + share * (after.speed - before.speed)
    found.speed_error = max(before.speed_error, after.speed_error) + honest.swing * between
    return True


@kernel
def lies_beyond(honest: Honesty, told: Sample, seen: Sighting) -> bool:
    """Whether a sender claims to be farther away than what the sensor sees."""
    return _misplaced(honest, told, seen) > honest.position_error + seen.rear_error


@kernel
def agrees_with_sensor(evidence: Evidence, honest: Honesty, told: Sample, seen: Sighting) -> bool:
    """Position and speed directly, and the speed's integral against the road seen driven."""
    agrees = abs(_misplaced(honest, told, seen)) <= honest.position_error + seen.rear_error
    if not math.isnan(seen.speed):
        agrees = agrees and abs(told.speed - seen.speed) <= honest.speed_error + seen.speed_error
    if not evidence.has_sighting:
        return _restart(evidence.range) and agrees
    travel, allowance = _told_travel(honest, evidence.beacon, told)
    limit = 2.0 * (max(seen.rear_error, evidence.rear_error) + honest.range_error)
    error = travel - (seen.rear - evidence.rear)
    return (
        _stays_within(evidence.range, error, allowance + seen.slack - evidence.slack, limit)
        and agrees
    )


@kernel
def agrees_with_itself(evidence: Evidence, honest: Honesty, told: Sample) -> bool:
    """Position and acceleration, each against the told speed.

    The command cannot be tested: it may change at every step, and a beacon shows one of them.
    """
    if not evidence.has_beacon:
        return True
    last = evidence.beacon
    span, gained = told.time - last.time, told.speed - last.speed
    travel, allowance = _told_travel(honest, last, told)
    error = told.position - last.position - travel
    agrees = _stays_within(evidence.position, error, allowance, 2.0 * honest.position_error)
    if span > _LONGEST_SPAN or min(last.speed, told.speed) <= honest.rest_speed:
        # The brakes of a standing vehicle do not slow it.
        return _restart(evidence.acceleration) and agrees
    error = 0.5 * (last.acceleration + told.acceleration) * span - gained
    allowance = (honest.unexplained + 0.5 * abs(told.acceleration - last.acceleration)) * span
    return _stays_within(evidence.acceleration, error, allowance, honest.model_error) and agrees


@kernel
def can_both_be_true(honest: Honesty, one: Sample, other: Sample) -> bool:
    """Whether two reports of one vehicle, in either order, fit one motion."""
    span = abs(other.time - one.time)
    travel, allowance = _told_travel(honest, one, other)
    return (
        abs(other.speed - one.speed) <= honest.hardest * span + 2.0 * honest.speed_error
        and abs(other.position - one.position - travel) <= allowance + 2.0 * honest.position_error
    )


@kernel
def keep(evidence: Evidence, told: Sample) -> None:
    """Make the beacon that was just tested the one that the next is held against."""
    evidence.has_beacon, evidence.has_sighting = True, False
    copy_sample(told, evidence.beacon)
    _advance(evidence.position)
    _advance(evidence.acceleration)


@kernel
def keep_sighting(evidence: Evidence, seen: Sighting) -> None:
    evidence.has_sighting = True
    evidence.rear, evidence.rear_error, evidence.slack = seen.rear, seen.rear_error, seen.slack
    _advance(evidence.range)


@kernel
def _misplaced(honest: Honesty, told: Sample, seen: Sighting) -> float:
    return told.position - honest.length - seen.origin - seen.rear


@kernel
def _told_travel(honest: Honesty, one: Sample, other: Sample) -> tuple[float, float]:
    """The road that two told speeds imply, and by how much it can honestly be off."""
    span = other.time - one.time
    allowance = (honest.speed_error + 0.125 * honest.swing * abs(span)) * abs(span)
    return 0.5 * (one.speed + other.speed) * span, allowance


@kernel
def _stays_within(sums: Cumulative, error: float, allowance: float, limit: float) -> bool:
    """The sums are cut at the limit, so that they pass again as soon as a lie has ended."""
    over, under = sums.over + error - allowance, sums.under - error - allowance
    sums.next_over, sums.next_under = clip(over, 0.0, limit), clip(under, 0.0, limit)
    return over <= limit and under <= limit


@kernel
def _restart(sums: Cumulative) -> bool:
    sums.next_over = sums.next_under = 0.0
    return True


@kernel
def _advance(sums: Cumulative) -> None:
    sums.over, sums.under = sums.next_over, sums.next_under
