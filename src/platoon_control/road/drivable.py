"""From a profile as given to a reference that the vehicles can drive."""

from dataclasses import replace

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray
from platoon_common.errors import InputError
from platoon_control.road.grid import between, subdivide
from platoon_control.road.limits import Limits
from platoon_control.road.profile import DistanceProfile, TimeProfile
from platoon_control.road.reference import Reference
from platoon_control.road.settings import MAX_DURATION
from platoon_control.road.smoothing import Ramps, smooth

STEP = 0.25  # s between the points at which acceleration is limited
STANDSTILL = 0.005  # of the top speed: below it, a speed by time is a sensor's noise at rest
FLICKER = 0.02  # so is all of a move between two rests that never gets faster than this


def drivable_reference(profile: TimeProfile | DistanceProfile, limits: Limits) -> Reference:
    """Limit the acceleration, then the jerk. A profile by time keeps its clock, and one by
    distance the places and the waiting times of its stops.
    """
    if isinstance(profile, TimeProfile):
        return _by_time(profile, limits)
    return _by_distance(profile, limits)


def _by_time(profile: TimeProfile, limits: Limits) -> Reference:
    row, part = subdivide(np.diff(profile.time) / STEP)
    time, given, grade = (
        between(values, row, part) for values in (profile.time, profile.speed, profile.grade)
    )
    wanted = between(_without_noise_at_rest(profile.speed), row, part)
    rise, fall = (rate * np.diff(time) for rate in limits.rates(grade))
    # Halfway between the two envelopes is the least largest change that meets the limits.
    nearest = (_envelope(wanted, rise, fall) - _envelope(-wanted, fall, rise)) / 2
    speed = np.minimum(nearest, _envelope(np.where(wanted == 0, 0.0, np.inf), rise, fall))
    speed[wanted == 0] = 0.0
    kept = _corners(time, speed) | _corners(time, grade)
    ramps = Ramps(time[kept], speed[kept], grade[kept])
    reference, padded, window = smooth(ramps, limits, keep_waits=False)
    driven = _speed_at(reference, _on_padded_clock(time, ramps, padded))
    length = Ramps(time, given, grade).positions()[-1]
    return _reported(reference, driven - given, time, time[-1], length, window)


def _without_noise_at_rest(speed: FloatArray) -> FloatArray:
    """Otherwise each flicker of a sensor around zero would be a stop of its own."""
    resting = speed < STANDSTILL * speed.max()
    trip = np.cumsum(resting)
    peaks = np.zeros(trip[-1] + 1)
    np.maximum.at(peaks, trip, speed)
    return np.where(resting | (peaks[trip] < FLICKER * speed.max()), 0.0, speed)


def _by_distance(profile: DistanceProfile, limits: Limits) -> Reference:
    position, wanted, grade, wait = _targets(profile)
    step = np.diff(position)
    rise, fall = (2 * rate * step for rate in limits.rates(grade, gentle=True))
    stops = ~np.isnan(wait)
    speed = np.sqrt(_envelope(np.where(stops, 0.0, wanted**2), rise, fall).clip(0))
    speed[stops] = 0.0
    arrival = np.append(0.0, np.cumsum(2 * step / (speed[:-1] + speed[1:])))
    kept = np.flatnonzero(_corners(arrival, speed) | _corners(position, grade) | stops)
    knots = np.repeat(kept, 1 + (wait[kept] > 0))
    waited = np.where(np.diff(knots, prepend=-1) == 0, wait[knots], 0.0)
    ramps = Ramps(arrival[knots] + np.cumsum(waited), speed[knots], grade[knots])
    reference, _, window = smooth(ramps, limits, keep_waits=True)
    fine = np.linspace(0.0, reference.duration, int(reference.duration / STEP) + 2)
    fine_speed = _speed_at(reference, fine)
    driven = np.interp(position, Ramps(fine, fine_speed, fine).positions(), fine_speed)
    change = np.where(stops, 0.0, driven - wanted)
    duration = np.sum(2 * step / (wanted[:-1] + wanted[1:])) + np.nansum(wait)
    return _reported(reference, change, position, duration, position[-1], window)


def _targets(profile: DistanceProfile) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return position, target speed, grade and waiting time on a fine grid."""
    entering, leaving = profile.speed[:-1], profile.speed[1:]
    if profile.hold:  # a stop's row takes the next target, or else the last
        moving = np.flatnonzero(profile.speed > 0)
        following = np.searchsorted(moving, np.arange(len(entering))).clip(max=len(moving) - 1)
        entering = leaving = profile.speed[moving[following]]
    step = np.diff(profile.position)
    seconds = np.divide(2 * step, entering + leaving, out=np.zeros_like(step), where=step > 0)
    if seconds.sum() + np.nansum(profile.wait) > MAX_DURATION:
        raise InputError(f"takes longer than the limit of {MAX_DURATION:g} s. Check the units.")
    row, part = subdivide(np.where(step > 0, np.maximum(seconds / STEP, 4), 0))
    speed = np.sqrt(entering[row] ** 2 * (1 - part) + leaving[row] ** 2 * part)
    position = between(profile.position, row, part)
    # At a row itself the lower of the two speeds that meet there holds.
    meets = np.searchsorted(position, profile.position).clip(max=len(position) - 1)
    np.minimum.at(speed, meets[1:][step > 0], leaving[step > 0])
    wait = np.full(len(position), np.nan)
    stops = ~np.isnan(profile.wait)
    wait[meets[stops]] = 0.0
    np.add.at(wait, meets[stops], profile.wait[stops])
    return position, speed, between(profile.grade, row, part), wait


def _envelope(ceiling: FloatArray, rise: FloatArray, fall: FloatArray) -> FloatArray:
    """Return the highest curve under the ceiling whose steps rise and fall by at most so much."""
    # A limit that never binds would only swamp the sums below.
    rise, fall = np.minimum(rise, 1e5), np.minimum(fall, 1e5)
    risen, fallen = np.append(0.0, np.cumsum(rise)), np.append(0.0, np.cumsum(fall))
    forward = np.minimum.accumulate(ceiling - risen) + risen
    backward = np.minimum.accumulate((ceiling + fallen)[::-1])[::-1] - fallen
    return np.asarray(np.minimum(forward, backward))


def _corners(along: FloatArray, values: FloatArray) -> BoolArray:
    slope = np.diff(values) / np.diff(along)
    leaves_zero = (values[1:-1] == 0) & ((values[:-2] != 0) | (values[2:] != 0))
    return np.concatenate([[True], (np.abs(np.diff(slope)) > 1e-7) | leaves_zero, [True]])


def _on_padded_clock(time: FloatArray, ramps: Ramps, padded: Ramps) -> FloatArray:
    moving, padded_moving = (
        np.flatnonzero(motion.speed[:-1] + motion.speed[1:] > 0) for motion in (ramps, padded)
    )
    starts = ramps.time[moving]
    delay = padded.time[padded_moving] - starts
    return np.asarray(time + delay[(np.searchsorted(starts, time, side="right") - 1).clip(0)])


def _speed_at(reference: Reference, time: FloatArray) -> FloatArray:
    knot = (np.searchsorted(reference.time, time, side="right") - 1).clip(0)
    mean = (
        reference.acceleration[knot] + np.interp(time, reference.time, reference.acceleration)
    ) / 2
    return np.asarray(reference.speed[knot] + (time - reference.time[knot]) * mean)


def _reported(
    reference: Reference,
    change: FloatArray,
    along: FloatArray,
    duration: float,
    length: float,
    window: float,
) -> Reference:
    squares = (change[:-1] ** 2 + change[1:] ** 2) / 2
    adjustments = {
        "max_speed_change": np.abs(change).max(),
        "rms_speed_change": np.sqrt(np.average(squares, weights=np.diff(along))),
        "duration_change": reference.duration - duration,
        "length_change": reference.length - length,
        "smoothing_time": window,
    }
    return replace(reference, adjustments={k: round(float(v), 6) for k, v in adjustments.items()})
