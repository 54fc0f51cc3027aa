"""The kinematic plant: ṡ = v, v̇ = a + d, ζȧ = u − a, with limits on u and no reversing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.estimation.readings import Reading
from platoon_control.road.tables import Segment, find
from platoon_sim.imperfections import (
    Imperfections,
    acting_commands,
    position_error,
    read_range,
    speed_error,
)


@dataclass(slots=True)
class Body:
    """One vehicle, and its sensors' latest readings."""

    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    actuator: float = 0.0
    measured_position: float = 0.0
    measured_speed: float = 0.0
    reading: Reading = part(Reading)
    segment: int = 0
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
    flaws: Imperfections = part(Imperfections)


@kernel
def read_sensors(body: Body, rear_ahead: float, speed_ahead: float, step: int) -> None:
    """`rear_ahead` is infinite with nobody ahead."""
    body.measured_position = body.position + position_error(body.flaws, step)
    body.measured_speed = body.speed + speed_error(body.flaws, step)
    read_range(body.flaws, step, rear_ahead - body.position, speed_ahead - body.speed, body.reading)


@kernel
def move(body: Body, segments: Sequence[Segment], command: float, step: int) -> None:
    """Take control step number `step`, in two parts if the dead time ends inside it."""
    flaws = body.flaws
    earlier, later = acting_commands(flaws, step, command)
    first = flaws.dead_share * flaws.period
    if first > 0.0:
        _integrate(body, segments, earlier, first)
    _integrate(body, segments, later, flaws.period - first)


@kernel
def _integrate(body: Body, segments: Sequence[Segment], command: float, step: float) -> None:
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
