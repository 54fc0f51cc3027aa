"""The kinematic plant: ṡ = v, v̇ = a + d, ζȧ = u − a, with limits on u and no reversing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, uniform
from platoon_control.road.tables import Segment, find

_NOISE_STREAMS = 1 << 30  # clear of the attacks' streams


@dataclass(slots=True)
class Body:
    """One vehicle, and its sensors' latest readings."""

    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    actuator: float = 0.0
    measured_position: float = 0.0
    measured_speed: float = 0.0
    measured_gap: float = 0.0
    segment: int = 0
    index: int = 0
    seed: int = 0
    length: float = 0.0
    lag: float = 0.0
    step: float = 0.0  # s, that `lag_factor` was computed for
    lag_factor: float = 0.0
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    amplitude: float = 0.0
    wavenumber: float = 0.0
    phase: float = 0.0
    on_hills: bool = False
    range_sensor: bool = False
    max_range: float = 0.0
    position_noise: float = 0.0
    speed_noise: float = 0.0
    range_noise: float = 0.0


@kernel
def read_sensors(body: Body, rear_ahead: float, step: int) -> None:
    """The gap is NaN without a sensor, and infinite with nothing in its range."""
    body.measured_position, body.measured_speed = body.position, body.speed
    stream = _NOISE_STREAMS + 3 * body.index
    if body.position_noise > 0.0:
        body.measured_position += body.position_noise * _noise(body.seed, stream, step)
    if body.speed_noise > 0.0:
        body.measured_speed += body.speed_noise * _noise(body.seed, stream + 1, step)
    gap = rear_ahead - body.position
    if not body.range_sensor:
        gap = math.nan
    elif body.index == 0 or gap > body.max_range:
        gap = math.inf
    elif body.range_noise > 0.0:
        gap += body.range_noise * _noise(body.seed, stream + 2, step)
    body.measured_gap = 0.0 if gap < 0.0 else gap  # as a Range message reports it


@kernel
def move(body: Body, segments: Sequence[Segment], command: float, step: float) -> None:
    """Integrate the lag exactly, with the disturbance taken at the middle of the step."""
    if step != body.step:
        body.step, body.lag_factor = step, 1.0 - math.exp(-step / body.lag)
    command = clip(command, -body.max_braking, body.max_acceleration)
    middle, disturbance = body.position + 0.5 * step * body.speed, 0.0
    if body.amplitude > 0.0 and middle >= 0.0:
        disturbance = body.amplitude * math.sin(body.wavenumber * middle + body.phase)
    if body.on_hills:
        body.segment = find(segments, body.segment, middle)
        disturbance += segments[body.segment].pull
    shortfall = command - body.actuator
    lagging = shortfall * body.lag_factor * body.lag
    gained = (command + disturbance) * step - lagging
    body.actuator += shortfall * body.lag_factor
    if body.speed + gained > 0.0:
        travel = step * (body.speed + 0.5 * (command + disturbance) * step)
        body.position += max(travel - body.lag * (shortfall * step - lagging), 0.0)
        body.speed += gained
        body.acceleration = body.actuator + disturbance
    else:
        if body.speed > 0.0:
            body.position += 0.5 * body.speed * step * body.speed / -gained
        body.speed = body.acceleration = 0.0


@kernel
def _noise(seed: int, stream: int, step: int) -> float:
    return 2.0 * uniform(seed, stream, step) - 1.0
