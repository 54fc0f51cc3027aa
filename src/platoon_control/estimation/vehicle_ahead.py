"""The best guess at the gap and at the speed ahead. The safety stage does not rely on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.road.tables import Schedule, Segment, look_up

_ACCELERATION_MEMORY = 1.0  # s for which a reported acceleration is taken to last


@dataclass(slots=True)
class AheadModel:
    """What a vehicle knows beforehand about looking ahead."""

    length_ahead: float = 0.0
    max_range: float = 0.0
    smoothing: float = 0.0  # s; 0 for a sensor without noise
    response: float = 0.0  # s over which the acceleration ahead is averaged, at least
    fade_length: float = 0.0
    rest_gap: float = 0.0
    headway: float = 0.0  # with `rest_gap`, the gap to assume until something is known


@dataclass(slots=True)
class VehicleAhead:
    """The predecessor's rear bumper."""

    ranging: bool = False
    beacon_time: float = 0.0
    time: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    schedule: Schedule = part(Schedule)


@kernel
def start_vehicle_ahead(ahead: VehicleAhead, model: AheadModel, seen: Observation) -> None:
    ahead.beacon_time = -math.inf
    ahead.time, ahead.speed = seen.time, seen.speed
    ahead.position = seen.position + model.rest_gap + model.headway * seen.speed


@kernel
def look_ahead(
    ahead: VehicleAhead,
    model: AheadModel,
    seen: Observation,
    segments: Sequence[Segment],
    gap: float,
) -> None:
    """Fill in what `seen` says of the vehicle ahead. `gap` is NaN without a reading."""
    if gap < math.inf:
        _range(ahead, model, seen, gap)
    else:
        _reckon(ahead, model, seen, segments)
        if gap == math.inf:
            ahead.position = max(ahead.position, seen.position + model.max_range)
    ahead.time = seen.time
    seen.gap, seen.speed_ahead = ahead.position - seen.position, ahead.speed
    seen.acceleration_ahead = ahead.acceleration


@kernel
def _range(ahead: VehicleAhead, model: AheadModel, seen: Observation, gap: float) -> None:
    rear, elapsed = seen.position + gap, seen.elapsed
    if not ahead.ranging:
        ahead.ranging, ahead.position, ahead.acceleration = True, rear, 0.0
    elif elapsed > 0.0:
        pole = math.exp(-elapsed / model.smoothing) if model.smoothing > 0.0 else 0.0
        surprise = rear - ahead.position - ahead.speed * elapsed
        ahead.position = rear - pole * pole * surprise
        change = (1.0 - pole) * (1.0 - pole) * surprise / elapsed
        ahead.speed += change
        ahead.acceleration += (change - ahead.acceleration * elapsed) / (
            elapsed + model.smoothing + model.response
        )


@kernel
def _reckon(
    ahead: VehicleAhead, model: AheadModel, seen: Observation, segments: Sequence[Segment]
) -> None:
    newest = seen.predecessor.newest
    ahead.ranging = False
    if seen.predecessor.heard and newest.time > ahead.beacon_time:
        ahead.beacon_time = ahead.time = newest.time
        ahead.position = newest.position - model.length_ahead
        ahead.speed, ahead.acceleration = newest.speed, newest.acceleration
    span = max(seen.time - ahead.time, 0.0)
    spent = ahead.acceleration * span / (span + _ACCELERATION_MEMORY)
    speed = max(ahead.speed + spent * _ACCELERATION_MEMORY, 0.0)
    travel = 0.5 * (ahead.speed + speed) * span
    ahead.acceleration -= spent
    ahead.position += travel
    look_up(ahead.schedule, segments, ahead.position + model.length_ahead)
    ahead.speed = speed + (1.0 / ahead.schedule.pace - speed) * travel / (
        travel + model.fade_length
    )
