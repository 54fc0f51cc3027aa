"""The line that a vehicle drove in the plane, and where on it another vehicle is."""

import math
from typing import NamedTuple

import numpy as np

from platoon_analysis.findings.signals import integral, longest_step, runs
from platoon_analysis.readers.track import Track
from platoon_common.arrays import BoolArray, FloatArray, IntArray

# Where to start looking behind a vehicle, in straight-line distances: a bend is longer than that.
_GUESSES = (1.0, 1.6, 2.5, 4.0, -1.0)
MAX_DRIFT = 10.0  # m: a vehicle that gets further, however slowly, does not stand


class Located(NamedTuple):
    """Where on a path some points are. The last two are NaN where the path was not seen."""

    arc: FloatArray
    miss: FloatArray  # how far off it
    alike: FloatArray  # the cosine between its heading and theirs


class DrivenPath:
    """A polyline through a track, with knots far enough apart that jitter adds no length.

    It has no knots where the vehicle stands, since a fix wanders there in any direction.
    """

    arc: FloatArray
    heading: FloatArray

    def __init__(self, track: Track, rest_speed: float) -> None:
        assert track.place is not None
        time, points, speed = track.time, track.place, track.speed
        self.time, self.points = time, points
        self.trusted = (time >= track.trusted[0]) & (time <= track.trusted[1])
        dropout = np.diff(time) > longest_step(time)
        self.noise = jitter(points)
        spacing = max(12 * self.noise, 1e-3)
        rows = _spaced_rows(points, _standing(track, rest_speed, self.noise), dropout, spacing)
        self.parked = len(rows) < 2
        if self.parked:  # no heading, and so no distance
            self.heading, self.arc = np.zeros_like(points), np.zeros(len(time))
            return
        self._knots = points[rows]
        chords = np.diff(self._knots, axis=0)
        lengths = np.maximum(np.hypot(*chords.T), 1e-12)
        self._headings = chords / lengths[:, None]
        self._unseen = dropout[rows[:-1]] & (lengths > spacing)
        if speed is not None:  # across a dropout the chord cuts the bends
            driven = np.diff(np.append(0.0, integral(time, speed))[rows])
            lengths = np.where(self._unseen, np.fmax(lengths, driven), lengths)
        self._arcs = np.append(0.0, np.cumsum(lengths))
        leg = np.clip(np.searchsorted(rows, np.arange(len(time)), "right") - 1, 0, len(rows) - 2)
        self.heading = self._headings[leg]
        self.arc = self._arcs[leg] + _dot(points - self._knots[leg], self.heading)
        self.arc[rows] = self._arcs

    def place_at(self, time: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(time, self.time, axis) for axis in self.points.T])

    def locate(self, other: "DrivenPath") -> "Located":
        """Find each of the other's samples on this path.

        The search starts from where this vehicle was at the same time, so laps and crossings do
        not confuse it.
        """
        time, points = other.time, other.points
        if self.parked:
            return Located(*np.full((3, len(time)), np.nan))
        here = np.interp(time, self.time, self.arc)
        apart = np.hypot(*(self.place_at(time) - points).T)
        arc, miss, seen = self._descend(here - apart * _GUESSES[0], points)
        for factor in _GUESSES[1:]:
            rows = np.flatnonzero(miss > 0.1 * apart + 3 * self.noise)
            found = self._descend(here[rows] - apart[rows] * factor, points[rows])
            better = found[1] < 0.5 * miss[rows]
            for kept, new in zip((arc, miss, seen), found, strict=True):
                kept[rows[better]] = new[better]
        known, arcs = self.time[self.trusted], self.arc[self.trusted]
        seen &= (time >= known[0]) & (time <= known[-1]) & other.trusted
        seen &= (arc >= arcs.min()) & (arc <= arcs.max())
        leg = np.clip(np.searchsorted(self._arcs, arc) - 1, 0, len(self._headings) - 1)
        alike = 1.0 if other.parked else _dot(self._headings[leg], other.heading)
        return Located(arc, np.where(seen, miss, np.nan), np.where(seen, alike, np.nan))

    def _descend(
        self, arc: FloatArray, points: FloatArray
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        for _ in range(5):
            leg = np.clip(np.searchsorted(self._arcs, arc) - 1, 0, len(self._headings) - 1)
            offset = points - self._knots[leg]
            arc = self._arcs[leg] + _dot(offset, self._headings[leg])
        along = np.clip(arc, self._arcs[leg], self._arcs[leg + 1]) - self._arcs[leg]
        miss = np.hypot(*(offset - along[:, None] * self._headings[leg]).T)
        return arc, miss, ~self._unseen[leg] & (arc >= 0) & (arc <= self._arcs[-1])


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return first[:, 0] * second[:, 0] + first[:, 1] * second[:, 1]


def jitter(points: FloatArray) -> float:
    """Estimate the jitter of one coordinate from third differences, which motion hardly has."""
    if len(points) < 20:
        return 0.0
    return float(np.median(np.linalg.norm(np.diff(points, 3, axis=0), axis=1))) / math.sqrt(
        20 * math.log(4)
    )


def _standing(track: Track, rest_speed: float, noise: float) -> BoolArray:
    """A fix wanders while the vehicle stands; its speed signal hardly does."""
    assert track.place is not None
    time = track.time
    speed = np.full(len(time), np.nan) if track.speed is None else np.abs(track.speed)
    if np.isnan(speed).any():
        window = max(1.0, min(3 * noise / max(rest_speed, 1e-9), 3.0))
        moves = [
            np.interp(time + window, time, x) - np.interp(time - window, time, x)
            for x in track.place.T
        ]
        spans = np.minimum(time + window, time[-1]) - np.maximum(time - window, time[0])
        speed = np.where(np.isnan(speed), np.hypot(*moves) / spans, speed)
    return np.asarray(speed <= rest_speed)


def _spaced_rows(
    points: FloatArray, standing: BoolArray, dropout: BoolArray, spacing: float
) -> IntArray:
    places = points[:, 0] + 1j * points[:, 1]
    reach, standing = np.full(len(points), spacing), standing.copy()
    for start, stop in zip(*runs(standing), strict=True):
        wander = np.abs(places[start:stop] - places[start]).max()
        if wander > MAX_DRIFT:
            standing[start:stop] = False
        elif stop < len(points):  # the next leg is long enough that the drift hardly turns it
            reach[stop] = max(spacing, min(10 * wander, 1.5 * MAX_DRIFT))
    moving = np.flatnonzero(~standing)
    if not len(moving):
        return moving
    first, final = max(moving[0] - 1, 0), min(moving[-1] + 1, len(points) - 1)
    forced = (np.append(dropout, False) | np.append(False, dropout)) & ~standing
    forced[final] = True
    candidates = np.union1d(moving, [final])
    candidates = candidates[candidates > first]
    rows, last, needed = [first], complex(places[first]), spacing
    columns = (values[candidates].tolist() for values in (places, forced, reach))
    for row, place, keep, least in zip(candidates.tolist(), *columns, strict=True):
        if least > needed:
            needed = least
        if keep or abs(place - last) >= needed:
            rows.append(row)
            last, needed = place, spacing
    # A stub at the end would have a heading made of jitter.
    if len(rows) > 2 and math.dist(points[rows[-1]], points[rows[-2]]) < spacing:
        del rows[-2]
    return np.array(rows, dtype=np.int64)
