"""The vehicle's own position, speed and acceleration, now and when the next command takes effect.

The lag model runs on the commands. An observer corrects it with the measured speed y, over steps
Δt:

    v⁻ = v + ∫a dt + dΔt,    e = y − v⁻,    v = y − p·q·e,    d += (1 − p)(1 − q)·e/Δt

with p = exp(−Δt/1.5T), T the drive's response, and q = p for a noisy speed or else 0. A Kalman
filter then joins that speed with a noisy position. Over the dead time the commands under way are
known, so the model carries the state forward, as in a Smith predictor.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.beacon import Sample
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.history import History, Moment, look_back, steps_back

OBSERVER_RESPONSES = 1.5  # its time constant: slower than the loop that it feeds
_DISTURBANCE_SHARE = 0.5  # of full braking; more than this is a fault, and is not cancelled
SCALE_ERROR = 0.01  # of the top speed, allowed for in the speed when it carries the position
UNIFORM_VARIANCE = 1.0 / 3.0  # of noise that fills its bounds evenly, over the bound squared


@dataclass(slots=True)
class Motion:
    position: float = 0.0
    speed: float = 0.0
    actuator: float = 0.0
    disturbance: float = 0.0
    set_point: float = 0.0  # for a drive that takes a velocity
    position_variance: float = 0.0
    elapsed: float = 0.0  # that the pole was computed for
    pole: float = 0.0
    delayed: Moment = part(Moment)  # the step whose command takes effect now


@kernel
def start_motion(motion: Motion, drive: Drive, position: float, speed: float) -> None:
    motion.position = position
    motion.speed = motion.set_point = max(speed, 0.0)
    motion.position_variance = UNIFORM_VARIANCE * drive.position_noise * drive.position_noise


@kernel
def follow_motion(
    motion: Motion, drive: Drive, history: History, gained: float, position: float, elapsed: float
) -> None:
    """Advance to the history's newest step, whose command adds `gained` to the speed."""
    now, before = steps_back(history, 0), motion.speed
    slack = drive.max_braking * drive.lag  # a blocked drive's set-point must not run away
    set_point = clip(motion.set_point + gained, now.speed - slack, now.speed + slack)
    motion.set_point, motion.actuator = max(set_point, 0.0), now.actuator
    if drive.dead_time > 0.0:
        so_far = motion.delayed.gained
        look_back(history, drive, now.time - drive.dead_time, motion.delayed)
        motion.actuator, gained = motion.delayed.actuator, motion.delayed.gained - so_far
    _observe_speed(motion, drive, gained, now.speed, elapsed)
    if drive.position_noise > 0.0:
        _filter_position(motion, drive, position, 0.5 * (before + motion.speed), elapsed)
    else:
        motion.position = position


@kernel
def predict_motion(
    motion: Motion, drive: Drive, history: History, now: Sample, soon: Sample
) -> None:
    """Carry `now` forward over the dead time."""
    soon.time, soon.position = now.time + drive.dead_time, now.position
    soon.speed, soon.acceleration = now.speed, now.acceleration
    if drive.dead_time > 0.0:
        newest = steps_back(history, 0)
        gained = newest.gained - motion.delayed.gained + motion.disturbance * drive.dead_time
        soon.speed = max(now.speed + gained, 0.0)
        soon.position += 0.5 * (now.speed + soon.speed) * drive.dead_time
        soon.acceleration += newest.actuator - motion.actuator


@kernel
def _observe_speed(
    motion: Motion, drive: Drive, gained: float, speed: float, elapsed: float
) -> None:
    if abs(elapsed - motion.elapsed) > 1e-9:
        motion.elapsed = elapsed
        motion.pole = math.exp(-elapsed / (OBSERVER_RESPONSES * drive.response))
    expected = motion.speed + gained + motion.disturbance * elapsed
    if expected <= 0.0 and speed <= drive.rest_speed:  # held by the brakes: nothing to learn
        motion.speed = 0.0
        return
    surprise = speed - max(expected, 0.0)
    slow = motion.pole
    fast = slow if drive.speed_noise > 0.0 else 0.0
    motion.speed = speed - slow * fast * surprise
    limit = _DISTURBANCE_SHARE * drive.max_braking
    learnt = (1.0 - slow) * (1.0 - fast) * surprise / elapsed
    motion.disturbance = clip(motion.disturbance + learnt, -limit, limit)


@kernel
def _filter_position(
    motion: Motion, drive: Drive, measured: float, speed: float, elapsed: float
) -> None:
    noise, wander = drive.position_noise, (drive.speed_noise + SCALE_ERROR * drive.top_speed)
    variance = motion.position_variance + UNIFORM_VARIANCE * wander * wander * elapsed * elapsed
    gain = variance / (variance + UNIFORM_VARIANCE * noise * noise)
    expected = motion.position + speed * elapsed
    estimate = expected + gain * (measured - expected)
    motion.position = clip(estimate, measured - noise, measured + noise)
    motion.position_variance = (1.0 - gain) * variance
