"""The best guess at the gap and at the speed ahead. The safety stage does not rely on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.road.tables import Schedule, Segment, look_up

_ACCELERATION_MEMORY = 1.0  # s for which a reported acceleration is taken to last


@dataclass(slots=True)
class Sight:
    """What a vehicle knows beforehand about looking ahead."""

    length_ahead: float = 0.0
    max_range: float = 0.0
    smoothing: float = 0.0  # s; 0 for a sensor without noise
    response: float = 0.0  # s over which the acceleration ahead is averaged, at least
    fade_length: float = 0.0
    rest_gap: float = 0.0
    headway: float = 0.0  # with `rest_gap`, the gap to assume until something is known


@dataclass(slots=True)
class Lookout:
    """The predecessor's rear bumper."""

    ranging: bool = False
    beacon_time: float = 0.0
    time: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    schedule: Schedule = part(Schedule)


@kernel
def start_lookout(lookout: Lookout, sight: Sight, seen: Observation) -> None:
    lookout.beacon_time = -math.inf
    lookout.time, lookout.speed = seen.time, seen.speed
    lookout.position = seen.position + sight.rest_gap + sight.headway * seen.speed


@kernel
def look_ahead(
    lookout: Lookout, sight: Sight, seen: Observation, segments: Sequence[Segment], gap: float
) -> None:
    """Fill in what `seen` says of the vehicle ahead. `gap` is NaN without a reading."""
    if gap < math.inf:
        _range(lookout, sight, seen, gap)
    else:
        _reckon(lookout, sight, seen, segments)
        if gap == math.inf:
            lookout.position = max(lookout.position, seen.position + sight.max_range)
    lookout.time = seen.time
    seen.gap, seen.speed_ahead = lookout.position - seen.position, lookout.speed
    seen.acceleration_ahead = lookout.acceleration


@kernel
def _range(lookout: Lookout, sight: Sight, seen: Observation, gap: float) -> None:
    rear, elapsed = seen.position + gap, seen.elapsed
    if not lookout.ranging:
        lookout.ranging, lookout.position, lookout.acceleration = True, rear, 0.0
    elif elapsed > 0.0:
        pole = math.exp(-elapsed / sight.smoothing) if sight.smoothing > 0.0 else 0.0
        surprise = rear - lookout.position - lookout.speed * elapsed
        lookout.position = rear - pole * pole * surprise
        change = (1.0 - pole) * (1.0 - pole) * surprise / elapsed
        lookout.speed += change
        lookout.acceleration += (change - lookout.acceleration * elapsed) / (
            elapsed + sight.smoothing + sight.response
        )


@kernel
def _reckon(lookout: Lookout, sight: Sight, seen: Observation, segments: Sequence[Segment]) -> None:
    newest = seen.predecessor.newest
    lookout.ranging = False
    if seen.predecessor.heard and newest.time > lookout.beacon_time:
        lookout.beacon_time = lookout.time = newest.time
        lookout.position = newest.position - sight.length_ahead
        lookout.speed, lookout.acceleration = newest.speed, newest.acceleration
    span = max(seen.time - lookout.time, 0.0)
    spent = lookout.acceleration * span / (span + _ACCELERATION_MEMORY)
    speed = max(lookout.speed + spent * _ACCELERATION_MEMORY, 0.0)
    travel = 0.5 * (lookout.speed + speed) * span
    lookout.acceleration -= spent
    lookout.position += travel
    look_up(lookout.schedule, segments, lookout.position + sight.length_ahead)
    lookout.speed = speed + (1.0 / lookout.schedule.pace - speed) * travel / (
        travel + sight.fade_length
    )
