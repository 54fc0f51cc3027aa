"""Bounds the jerk of a motion by a moving average in time.

The average keeps the distance and the bounds on speed and acceleration. It turns a speed that is
linear between knots into one with constant jerk between knots, so nothing is resampled.
"""

from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_control.road.grid import between, subdivide
from platoon_control.road.limits import Limits
from platoon_control.road.reference import Reference

SHORTEST_WINDOW = 0.1  # s
SHORTEST_REST = 0.1  # s
LONGEST_RAMP = 0.5  # s between knots while the speed changes, so that knots can be interpolated
_LONGEST_WINDOW = 1e4  # s
_SAME_TIME = 1e-5  # s
_AT_REST = 1e-8  # m/s; rounding


@dataclass(frozen=True, eq=False)
class Ramps:
    """A motion whose speed is linear in time between knots."""

    time: FloatArray
    speed: FloatArray
    grade: FloatArray

    def positions(self) -> FloatArray:
        return np.append(
            0.0, np.cumsum(np.diff(self.time) * (self.speed[:-1] + self.speed[1:]) / 2)
        )


def smooth(ramps: Ramps, limits: Limits, keep_waits: bool) -> tuple[Reference, Ramps, float]:
    """Return the reference, the ramps with their rests as lengthened, and the window used.

    The average eats one window out of each rest. With `keep_waits` that time is added first;
    without, the clock is kept, and only a rest that would vanish is lengthened.
    """

    def suffices(window: float) -> bool:
        padded = _lengthen_rests(ramps, window, keep_waits)
        if window > 2 * padded.time[-1] or window > _LONGEST_WINDOW:
            raise InputError("too short for its changes of speed to be smoothed. Lengthen it.")
        return limits.smooth_enough(_average(padded, window, _knots(padded, window)), window)

    window = SHORTEST_WINDOW
    while not suffices(window):
        window *= 2
    for power in (2, 4, 8) if window > SHORTEST_WINDOW else ():
        if suffices(shorter := window / 2 ** (1 / power)):
            window = shorter
    padded = _lengthen_rests(ramps, window, keep_waits)
    knots = _refined(_average(padded, window, _knots(padded, window)))
    return _average(padded, window, knots), padded, window


def rests(speed: FloatArray) -> tuple[IntArray, IntArray]:
    """Return the first and the last knot of each run of zero speed."""
    edges = np.diff(np.concatenate([[0], speed == 0, [0]]))
    return np.flatnonzero(edges == 1), np.flatnonzero(edges == -1) - 1


def _lengthen_rests(ramps: Ramps, window: float, keep_waits: bool) -> Ramps:
    first, last = rests(ramps.speed)
    wait = ramps.time[last] - ramps.time[first]
    eaten = np.where((first == 0) | (last == len(ramps.time) - 1), window / 2, window)
    extra = eaten + np.maximum(SHORTEST_REST - wait, 0 if keep_waits else -eaten)
    last, extra = last[extra > _SAME_TIME], extra[extra > _SAME_TIME]
    knots = np.insert(np.arange(len(ramps.time)), last, last)
    delay = np.zeros(len(knots))
    delay[last + np.arange(1, len(last) + 1)] = extra
    return Ramps(ramps.time[knots] + np.cumsum(delay), ramps.speed[knots], ramps.grade[knots])


def _knots(ramps: Ramps, window: float) -> FloatArray:
    end = float(ramps.time[-1])
    shifted = np.concatenate([ramps.time - window / 2, ramps.time + window / 2])
    time = np.sort(_mirrored(shifted, end))
    time = time[(np.diff(time, prepend=0.0) > _SAME_TIME) & (time < end - _SAME_TIME)]
    return np.concatenate([[0.0], time, [end]])


def _refined(reference: Reference) -> FloatArray:
    changing = np.abs(reference.acceleration) > _AT_REST
    pieces = np.where(changing[:-1] | changing[1:], np.diff(reference.time) / LONGEST_RAMP, 1.0)
    return between(reference.time, *subdivide(pieces))


def _average(ramps: Ramps, window: float, time: FloatArray) -> Reference:
    behind, speed_behind = _state(ramps, time - window / 2)
    ahead, speed_ahead = _state(ramps, time + window / 2)
    speed = (ahead - behind) / window
    acceleration = (speed_ahead - speed_behind) / window
    resting = speed < _AT_REST
    speed[resting] = acceleration[resting] = 0.0
    step = np.diff(time)
    travel = step * (speed[:-1] + speed[1:]) / 2 - step**2 * np.diff(acceleration) / 12
    position = np.append(0.0, np.cumsum(np.maximum(travel, 0.0)))
    grade = np.interp(position, ramps.positions(), ramps.grade)
    return Reference(time, position, speed, acceleration, grade)


def _mirrored(time: FloatArray, end: float) -> FloatArray:
    """Past its ends the speed is mirrored: that keeps the length, and ends without acceleration."""
    return end - np.abs(end - np.abs(time))


def _state(ramps: Ramps, time: FloatArray) -> tuple[FloatArray, FloatArray]:
    end, positions = float(ramps.time[-1]), ramps.positions()
    inside = _mirrored(time, end)
    speed = np.interp(inside, ramps.time, ramps.speed)
    knot = np.maximum(np.searchsorted(ramps.time, inside, side="right") - 1, 0)
    position = positions[knot] + (inside - ramps.time[knot]) * (ramps.speed[knot] + speed) / 2
    position = np.where(time > end, 2 * positions[-1] - position, position)
    return np.where(time < 0, -position, position), speed
