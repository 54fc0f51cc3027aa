"""Carrying out a scenario's events."""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, several
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.observation import Observation
from platoon_control.events import MAX_EVENTS_PER_VEHICLE, Brake, Sinusoid
from platoon_control.spec import PlatoonSpec

_CRUISE_GAIN = 1.0  # 1/s, as in Plexe
_PENDING, _UNDER_WAY, _STANDING, _OVER = range(4)


@dataclass(slots=True)
class Manoeuvre:
    brakes: bool = False
    position: float = 0.0
    time: float = 0.0
    strength: float = 0.0  # the braking, or the limit of the cruise control
    wait: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0  # rad/s
    phase: int = _PENDING
    since: float = 0.0


@dataclass(slots=True)
class Manoeuvres:
    count: int = 0
    items: list[Manoeuvre] = several(Manoeuvre, MAX_EVENTS_PER_VEHICLE)


def plan_manoeuvres(spec: PlatoonSpec, index: int) -> Manoeuvres:
    own = [e for e in spec.events if e.vehicle == index and isinstance(e, Brake | Sinusoid)]
    planned = Manoeuvres(count=len(own))
    planned.items[: len(own)] = map(_plan, own)
    return planned


def _plan(event: Brake | Sinusoid) -> Manoeuvre:
    planned = Manoeuvre(
        position=math.inf if event.position is None else event.position,
        time=math.inf if event.time is None else event.time,
    )
    if isinstance(event, Brake):
        planned.brakes, planned.strength = True, event.deceleration
        planned.wait = math.inf if event.wait is None else event.wait
    else:
        planned.strength, planned.amplitude = event.acceleration, event.amplitude
        planned.frequency = math.tau * event.frequency
    return planned


@kernel
def manoeuvre_command(manoeuvres: Manoeuvres, drive: Drive, seen: Observation) -> float:
    """Return the lowest command among the events under way, or infinity if there is none."""
    command = math.inf
    for index in range(manoeuvres.count):
        item = manoeuvres.items[index]
        if item.phase == _PENDING:
            if seen.time < item.time - 1e-9 and seen.position < item.position:
                continue
            item.phase, item.since = _UNDER_WAY, seen.time
        if item.brakes:
            command = min(command, _brake(item, drive, seen))
        else:
            swing = item.amplitude * math.sin(item.frequency * (seen.time - item.since))
            wanted = _CRUISE_GAIN * (seen.reference_speed + swing - seen.speed)
            command = min(command, clip(wanted, -item.strength, item.strength))
    return command


@kernel
def _brake(item: Manoeuvre, drive: Drive, seen: Observation) -> float:
    if item.phase == _UNDER_WAY and seen.speed <= drive.rest_speed:
        item.phase, item.since = _STANDING, seen.time
    if item.phase == _STANDING and seen.time - item.since >= item.wait:
        item.phase = _OVER
    if item.phase == _OVER:
        return math.inf
    return -drive.holding if item.phase == _STANDING else -item.strength
