"""The best guess at the gap and at the motion ahead. The safety stage does not rely on it.

While the sensor sees the predecessor, the guess is the range filter's, carried forward from its
last stamp. Otherwise it is reckoned from the last beacon, with an acceleration that fades and a
speed that returns to the road's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.range_filter import (
    AheadModel,
    RangeFilter,
    start_filter,
    update_filter,
)
from platoon_control.estimation.readings import Fix, is_blind
from platoon_control.estimation.target import FARTHER, NEARER, Target, note_jump
from platoon_control.road.tables import Schedule, Segment, look_up
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

_ACCELERATION_MEMORY = 1.0  # s for which an acceleration is taken to last
# Of full braking: how much an acceleration wanders in that time. With less the filter lags so much
# that the gap keeper amplifies a swing, and with more it passes on more noise.
_USUAL_CHANGE = 0.12
# s for which a beacon says where its sender is, to a few centimetres. It is no multiple of a
# period, so that the rounding of a stamp decides nothing.
_FRESH = 0.3005
_KNOWN_SPEED = 0.01  # of the top speed: the doubt about a speed that a beacon or the start gives
_WELL_WITHIN = 0.7  # of the reach: a target that comes or goes nearer than this has not crossed it
_FLICKER = 1.0  # s: a target that is back so soon was only lost from view
_SAME_VEHICLE = 0.5  # of the shortest length, between beacon and target, beyond their errors
_OFFSET_MEMORY = 2.0  # s: short beside a drift, and long beside the readings' noise


@dataclass(slots=True)
class VehicleAhead:
    """The predecessor's rear bumper."""

    beacon_time: float = 0.0
    time: float = 0.0
    position: float = 0.0  # along the road, as the vehicle's own odometry counts it
    speed: float = 0.0
    acceleration: float = 0.0
    offsets: int = 0  # readings that have gone into `Observation.offset`
    reach: float = 0.0  # of the last reading that saw nothing
    cut_in: bool = False  # the last jump was to a nearer vehicle; whoever recovers clears this
    target: Target = part(Target)
    filter: RangeFilter = part(RangeFilter)
    schedule: Schedule = part(Schedule)


def ahead_model(spec: PlatoonSpec, own: VehicleSettings, ahead: VehicleSettings) -> AheadModel:
    return AheadModel(
        length=ahead.length,
        shortest_length=spec.shortest_length,
        max_acceleration=ahead.max_acceleration + spec.disturbance_bound,
        max_braking=ahead.max_braking + spec.disturbance_bound,
        top_speed=spec.top_speed,
        jerk_density=(_USUAL_CHANGE * ahead.max_braking) ** 2 / _ACCELERATION_MEMORY,
        position_error=own.position_error + ahead.position_error,
        trusts_link=spec.safety.trust == "link",
        fade_length=spec.controller.fade_length,
        rest_gap=spec.platoon.standstill_gap,
        headway=spec.platoon.time_gap,
    )


@kernel
def start_vehicle_ahead(ahead: VehicleAhead, model: AheadModel, seen: Observation) -> None:
    ahead.beacon_time = -math.inf
    ahead.time, ahead.speed = seen.time, seen.speed
    ahead.position = seen.position + model.rest_gap + model.headway * seen.speed


@kernel
def track_target(
    ahead: VehicleAhead, model: AheadModel, seen: Observation, fix: Fix, odometer: float
) -> bool:
    """Take a new fix. Return whether it is of the same vehicle as the one before."""
    state, span = ahead.filter, fix.own.time - ahead.filter.time
    tracked = state.readings > 0
    same = tracked and not fix.clear and update_filter(state, model, fix, ahead.cut_in)
    if not same and fix.count > 1 and (tracked or not fix.clear):
        _change_target(ahead, fix, tracked, seen.time)
    if fix.clear:
        state.readings, ahead.reach = 0, fix.rear - fix.own.odometer
        return False
    is_fresh = _is_fresh(seen, fix.own.time)
    if not same:
        known = not (tracked or ahead.cut_in) and (is_fresh or fix.count == 1)
        doubt = (_KNOWN_SPEED if known else 1.0) * model.top_speed
        start_filter(state, model, fix, ahead.speed, doubt)
        if ahead.cut_in:  # whoever enters a braking lane has to brake with it
            state.acceleration = min(ahead.acceleration, 0.0)
    if is_fresh and (ahead.target.unknown or model.position_error > 0.0):
        _compare_with_beacon(ahead, model, seen, odometer, span)
    return same


@kernel
def _change_target(ahead: VehicleAhead, fix: Fix, tracked: bool, now: float) -> None:
    before, after = ahead.filter.position - fix.own.odometer, fix.rear - fix.own.odometer
    if fix.clear:
        if before >= _WELL_WITHIN * after:
            return  # it is still there, beyond the reach
        direction = FARTHER
    elif tracked:
        direction = NEARER if after < before else FARTHER
    else:
        direction = NEARER if after < _WELL_WITHIN * ahead.reach else 0
    ahead.cut_in = direction == NEARER and (tracked or now - ahead.target.since > _FLICKER)
    note_jump(ahead.target, direction, now)


@kernel
def _compare_with_beacon(
    ahead: VehicleAhead, model: AheadModel, seen: Observation, odometer: float, span: float
) -> None:
    """Learn whether the target is the predecessor, and how far its positions are off the own."""
    newest, target, bound = seen.predecessor.newest, ahead.target, model.position_error
    age = ahead.filter.time - newest.time
    told = newest.position + age * (newest.speed + 0.5 * age * newest.acceleration)
    offset = told - (seen.position + ahead.filter.position - odometer + model.length)
    slack = bound + _SAME_VEHICLE * model.shortest_length
    # From the upper limit on, the errors could hide a whole vehicle before the predecessor.
    if target.unknown and -slack < offset < min(slack, model.shortest_length - bound):
        target.unknown, target.in_front, target.between = False, False, 0
    if bound > 0.0 and not target.unknown:
        ahead.offsets += 1
        gain = max(1.0 / ahead.offsets, min(span / _OFFSET_MEMORY, 1.0))
        seen.offset += gain * (clip(offset, -bound, bound) - seen.offset)


@kernel
def look_ahead(
    ahead: VehicleAhead,
    model: AheadModel,
    seen: Observation,
    segments: Sequence[Segment],
    fix: Fix,
    odometer: float,
) -> None:
    """Fill in what `seen` says of the vehicle ahead."""
    state, blind = ahead.filter, is_blind(fix, seen.time)
    if state.readings > 0 and not blind:
        age, newest = seen.time - state.time, seen.predecessor.newest
        speed, acceleration, span = state.speed, state.acceleration, age
        # An honest beacon knows the acceleration at once, where the filter lags and overshoots.
        if model.trusts_link and not ahead.target.unknown and _is_fresh(seen, seen.time):
            speed, acceleration, span = newest.speed, newest.acceleration, seen.time - newest.time
        acceleration = clip(acceleration, -model.max_braking, model.max_acceleration)
        ahead.speed = max(speed + acceleration * span, 0.0)
        ahead.acceleration = acceleration if ahead.speed > 0.0 else 0.0
        travel = 0.5 * (state.speed + ahead.speed) * age
        ahead.position = seen.position + (state.position - odometer) + travel
        ahead.beacon_time = state.time  # an older beacon has nothing to add
    else:
        _reckon(ahead, model, seen, segments)
        if fix.clear and not blind:
            ahead.position = max(ahead.position, seen.position + fix.rear - fix.own.odometer)
    ahead.time = seen.time
    seen.gap, seen.speed_ahead = ahead.position - seen.position, ahead.speed
    seen.acceleration_ahead = ahead.acceleration


@kernel
def _is_fresh(seen: Observation, time: float) -> bool:
    link = seen.predecessor
    return link.heard and not link.doubted and abs(time - link.newest.time) < _FRESH


@kernel
def _reckon(
    ahead: VehicleAhead, model: AheadModel, seen: Observation, segments: Sequence[Segment]
) -> None:
    newest = seen.predecessor.newest
    usable = seen.predecessor.heard and not (seen.predecessor.doubted or ahead.target.in_front)
    if usable and newest.time > ahead.beacon_time:
        ahead.beacon_time = ahead.time = newest.time
        ahead.position = newest.position - seen.offset - model.length
        ahead.speed, ahead.acceleration = newest.speed, newest.acceleration
    span = max(seen.time - ahead.time, 0.0)
    spent = ahead.acceleration * span / (span + _ACCELERATION_MEMORY)
    speed = max(ahead.speed + spent * _ACCELERATION_MEMORY, 0.0)
    travel = 0.5 * (ahead.speed + speed) * span
    ahead.acceleration -= spent
    ahead.position += travel
    look_up(ahead.schedule, segments, ahead.position + model.length)
    ahead.speed = speed + (1.0 / ahead.schedule.pace - speed) * travel / (
        travel + model.fade_length
    )
