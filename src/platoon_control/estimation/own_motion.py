"""A vehicle's own acceleration, which odometry does not give."""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel


@dataclass(slots=True)
class Drive:
    """The controller's model of its vehicle."""

    lag: float = 0.0
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    response: float = 0.0  # s: the lag that acceleration feedback achieves
    rest_speed: float = 0.0  # slower than this is standing
    holding: float = 0.0  # the braking that keeps it standing
    speed_noise: float = 0.0


@dataclass(slots=True)
class Motion:
    """The lag model run on the vehicle's commands, and an observer of what it leaves out."""

    actuator: float = 0.0
    disturbance: float = 0.0
    speed: float = 0.0
    set_point: float = 0.0  # for a drive that takes a velocity
    elapsed: float = 0.0  # that the factors below were computed for
    lag_factor: float = 0.0
    observer_pole: float = 0.0


@kernel
def follow_motion(
    motion: Motion, drive: Drive, command: float, elapsed: float, speed: float
) -> None:
    """Advance by `elapsed` under `command`, and correct with the measured speed."""
    if abs(elapsed - motion.elapsed) > 1e-9:
        motion.elapsed = elapsed
        motion.lag_factor = 1.0 - math.exp(-elapsed / drive.lag)
        motion.observer_pole = math.exp(-elapsed / (1.5 * drive.response))
    change = (command - motion.actuator) * motion.lag_factor
    gained = command * elapsed - change * drive.lag
    motion.actuator += change
    slack = drive.max_braking * drive.lag
    motion.set_point = max(clip(motion.set_point + gained, speed - slack, speed + slack), 0.0)

    expected = motion.speed + gained + motion.disturbance * elapsed
    if expected <= 0.0 and speed <= drive.rest_speed:  # held by the brakes: nothing to learn
        motion.speed = 0.0
        return
    surprise = speed - max(expected, 0.0)
    slow = motion.observer_pole
    fast = slow if drive.speed_noise > 0.0 else 0.0
    motion.speed = speed - slow * fast * surprise
    limit = 0.5 * drive.max_braking
    learnt = (1.0 - slow) * (1.0 - fast) * surprise / elapsed
    motion.disturbance = clip(motion.disturbance + learnt, -limit, limit)


@kernel
def command_for(drive: Drive, wanted: float, acceleration: float) -> float:
    """Return the command that brings the acceleration to `wanted` within the response time."""
    return acceleration + (wanted - acceleration) * drive.lag / drive.response
