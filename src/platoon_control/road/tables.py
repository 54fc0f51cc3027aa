"""The reference, tabulated by position for the spatial laws and by time for the leader."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.kernels import kernel
from platoon_control.road.reference import GRAVITY, Reference

_SPEED_STEP = 0.02  # largest relative change of speed within a segment


@dataclass(slots=True)
class Segment:
    """A stretch of road on which the reference pace, 1/v_ref, is a cubic in position."""

    start: float = 0.0
    end: float = 0.0
    origin: float = 0.0
    time: float = 0.0  # ∫ds/v_ref up to the origin
    pace: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    cubic: float = 0.0
    pull: float = 0.0  # m/s², from the grade


@dataclass(slots=True)
class Knot:
    """A stretch of time in which the reference has constant jerk."""

    start: float = 0.0
    end: float = 0.0
    origin: float = 0.0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    jerk: float = 0.0


@dataclass(slots=True)
class Schedule:
    """The reference at one position."""

    segment: int = 0
    time: float = 0.0
    pace: float = 0.0
    slope: float = 0.0  # (1/v_ref)′
    curvature: float = 0.0  # (1/v_ref)″


@kernel
def find(table: Sequence[Segment] | Sequence[Knot], hint: int, at: float) -> int:
    """Return the row that covers `at`, walking from the last one found."""
    while at >= table[hint].end:
        hint += 1
    while at < table[hint].start:
        hint -= 1
    return hint


@kernel
def look_up(schedule: Schedule, segments: Sequence[Segment], position: float) -> None:
    segment = segments[schedule.segment]
    if not segment.start <= position < segment.end:
        schedule.segment = find(segments, schedule.segment, position)
        segment = segments[schedule.segment]
    x = position - segment.origin
    pace, linear, square, cube = segment.pace, segment.linear, segment.quadratic, segment.cubic * x
    schedule.time = segment.time + x * (pace + x * (linear * 0.5 + x * (square / 3 + cube * 0.25)))
    schedule.pace = pace + x * (linear + x * (square + cube))
    schedule.slope = linear + x * (2.0 * square + 3.0 * cube)
    schedule.curvature = 2.0 * square + 6.0 * cube


def knot_table(reference: Reference) -> FloatArray:
    """Return one row of `Knot` fields for each stretch, and one for either side of the road."""
    time, acceleration = reference.time, reference.acceleration
    jerk = np.diff(acceleration) / np.diff(time)
    return np.column_stack(
        (
            np.append(-math.inf, time),
            np.append(time, math.inf),
            *(np.append(row[0], row) for row in (time, reference.position, reference.speed)),
            _padded(acceleration[:-1]),
            _padded(jerk),
        )
    )


def segment_table(reference: Reference, crawl_speed: float) -> FloatArray:
    """Return rows of `Segment` fields. The pace is singular at rest, so it stops at a crawl."""
    position, speed, acceleration, grade = _refined(reference, crawl_speed)
    pace = 1 / np.maximum(speed, crawl_speed)
    slope = np.where(speed > crawl_speed, -acceleration * pace**3, 0.0)
    width = np.diff(position)
    secant = np.diff(pace) / width
    quadratic = (3 * secant - 2 * slope[:-1] - slope[1:]) / width
    cubic = (slope[:-1] + slope[1:] - 2 * secant) / width**2
    taken = width * (pace[:-1] + pace[1:]) / 2 - width**2 * np.diff(slope) / 12
    time = np.append(0.0, np.cumsum(taken))
    rise = np.concatenate((grade[:1], (grade[:-1] + grade[1:]) / 2, grade[-1:]))
    return np.column_stack(
        (
            np.append(-math.inf, position),
            np.append(position, math.inf),
            *(np.append(row[0], row) for row in (position, time, pace)),
            *(_padded(row) for row in (slope[:-1], quadratic, cubic)),
            -GRAVITY * np.sin(np.arctan(rise)),
        )
    )


def _padded(values: FloatArray) -> FloatArray:
    return np.concatenate(([0.0], values, [0.0]))


def _refined(reference: Reference, crawl_speed: float) -> tuple[FloatArray, ...]:
    """Return position, speed, acceleration and grade, at enough distinct positions."""
    speed, acceleration = reference.speed, reference.acceleration
    span = np.diff(reference.time)
    change = span * np.maximum(np.abs(acceleration[:-1]), np.abs(acceleration[1:]))
    slowest = np.maximum(np.minimum(speed[:-1], speed[1:]), crawl_speed)
    pieces = np.append(np.clip(np.ceil(change / slowest / _SPEED_STEP), 1, 1000).astype(int), 1)
    knot = np.repeat(np.arange(len(pieces)), pieces)
    share = (np.arange(len(knot)) - (np.cumsum(pieces) - pieces)[knot]) / pieces[knot]
    t = share * np.append(span, 0.0)[knot]
    jerk = np.append(np.diff(acceleration) / span, 0.0)[knot]
    v, a = speed[knot], acceleration[knot]
    position = reference.position[knot] + t * (v + t * (a / 2 + t * jerk / 6))
    ahead = np.append(True, position[1:] > np.maximum.accumulate(position)[:-1] + 1e-6)
    grade = reference.grade[knot] + share * np.append(np.diff(reference.grade), 0.0)[knot]
    columns = (position, v + t * (a + t * jerk / 2), a + t * jerk, grade)
    return tuple(column[ahead] for column in columns)
