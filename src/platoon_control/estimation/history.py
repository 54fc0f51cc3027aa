"""The vehicle's last steps: where it was when a reading was taken, and what it has commanded."""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, several
from platoon_control.estimation.drive import Drive

DEPTH = 256  # steps; a power of two
_MASK = DEPTH - 1
_SAME_TIME = 1e-7  # s: stamps are rounded to nanoseconds, and to less on a wall clock


@dataclass(slots=True)
class Moment:
    """One step. The actuator's values are those that the commands so far give a dead time later."""

    time: float = 0.0
    speed: float = 0.0  # as measured
    odometer: float = 0.0  # road driven, which no error of the position enters
    slack: float = 0.0  # between two moments the odometer is off by at most the rise of this
    actuator: float = 0.0  # by the nominal lag
    gained: float = 0.0  # ∫ actuator dt
    highest: float = 0.0  # bounds of the actuator, for any lag within the tolerance
    lowest: float = 0.0


@dataclass(slots=True)
class History:
    count: int = 0
    elapsed: float = 0.0  # that the three factors were computed for
    nominal: float = 0.0
    quick: float = 0.0
    slow: float = 0.0
    moments: list[Moment] = several(Moment, DEPTH)


@kernel
def steps_back(history: History, steps: int) -> Moment:
    return history.moments[(history.count - 1 - steps) & _MASK]


@kernel
def start_history(history: History, time: float, position: float, speed: float) -> None:
    first = history.moments[0]
    history.count, first.time, first.odometer, first.speed = 1, time, position, speed


@kernel
def record_step(
    history: History, drive: Drive, time: float, position: float, speed: float, command: float
) -> float:
    """Add the step that `command` was held for. Return the speed that it adds in the model."""
    before = steps_back(history, 0)
    history.count += 1
    now, elapsed = steps_back(history, 0), time - before.time
    if abs(elapsed - history.elapsed) > 1e-9:
        history.elapsed = elapsed
        history.nominal = 1.0 - math.exp(-elapsed / drive.lag)
        history.quick = 1.0 - math.exp(-elapsed / drive.shortest_lag)
        history.slow = 1.0 - math.exp(-elapsed / drive.longest_lag)
    now.time, now.speed = time, speed
    if drive.position_error > 0.0:
        # Between two steps the speed strays from a straight line by swing·Δt/8 in the mean.
        now.odometer = before.odometer + 0.5 * (before.speed + speed) * elapsed
        now.slack = before.slack + (drive.speed_noise + 0.125 * drive.swing * elapsed) * elapsed
    else:
        now.odometer, now.slack = position, 0.0
    change = (command - before.actuator) * history.nominal
    gained = command * elapsed - change * drive.lag
    now.actuator, now.gained = before.actuator + change, before.gained + gained
    up, down = command - before.highest, command - before.lowest
    now.highest = before.highest + max(up * history.quick, up * history.slow)
    now.lowest = before.lowest + min(down * history.quick, down * history.slow)
    return gained


@kernel
def look_back(history: History, drive: Drive, time: float, found: Moment) -> tuple[float, float]:
    """Interpolate the steps at `time`. Return the errors that this adds to speed and odometer."""
    steps, oldest = 0, min(history.count, DEPTH) - 1
    while steps < oldest and steps_back(history, steps).time > time + _SAME_TIME:
        steps += 1
    before = steps_back(history, steps)
    span = time - before.time
    found.time, found.speed, found.slack = time, before.speed, before.slack
    found.odometer, found.actuator, found.gained = before.odometer, before.actuator, before.gained
    if span < -_SAME_TIME:  # before all that is kept
        found.odometer += before.speed * span
        found.slack += (drive.speed_noise - 0.5 * drive.swing * span) * span
        return -drive.swing * span, 0.0
    if steps == 0 or span <= _SAME_TIME:
        return 0.0, 0.0
    after = steps_back(history, steps - 1)
    width = after.time - before.time
    share = span / width
    found.speed += share * (after.speed - before.speed)
    found.odometer += share * (after.odometer - before.odometer)
    found.slack += share * (after.slack - before.slack)
    found.actuator += share * (after.actuator - before.actuator)
    found.gained += share * (after.gained - before.gained)
    speed_error = drive.swing * span * (1.0 - share)
    return speed_error, 0.5 * speed_error * width


@kernel
def pending_steps(history: History, dead_time: float) -> int:
    """Return how many of the last steps hold commands that are still in the dead time."""
    steps, since = 0, steps_back(history, 0).time - dead_time + _SAME_TIME
    while steps < min(history.count, DEPTH) - 1 and steps_back(history, steps).time > since:
        steps += 1
    return steps
