"""The line that a vehicle drove in the plane, and where on it another vehicle is."""

import math

import numpy as np

from platoon_analysis.findings.signals import longest_step
from platoon_common.arrays import BoolArray, FloatArray, IntArray

# Where to start looking behind a vehicle, in straight-line distances: a bend is longer than that.
_GUESSES = (1.0, 1.6, 2.5, 4.0, -1.0)


class DrivenPath:
    """A polyline through a track, with knots far enough apart that jitter adds no length."""

    def __init__(self, time: FloatArray, points: FloatArray, speed: FloatArray | None) -> None:
        self.time, self.points = time, points
        dropout = np.diff(time) > longest_step(time)
        self.noise = _noise(points)
        spacing = max(12 * self.noise, 1e-3)
        rows = _spaced_rows(points, _moving(speed, len(time)), dropout, spacing)
        self._knots = points[rows]
        chords = np.diff(self._knots, axis=0)
        lengths = np.maximum(np.hypot(*chords.T), 1e-12)
        self._headings = chords / lengths[:, None]
        self._unseen = dropout[rows[:-1]] & (lengths > spacing)
        if speed is not None:  # across a dropout the chord cuts the bends
            driven = np.diff(time[rows]) * (speed[rows[1:]] + speed[rows[:-1]]) / 2
            lengths = np.where(self._unseen, np.fmax(lengths, driven), lengths)
        self._arcs = np.append(0.0, np.cumsum(lengths))
        leg = np.clip(np.searchsorted(rows, np.arange(len(time)), "right") - 1, 0, len(rows) - 2)
        self.heading = self._headings[leg]
        self.arc: FloatArray = self._arcs[leg] + _dot(points - self._knots[leg], self.heading)
        self.arc[rows] = self._arcs

    def place_at(self, time: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(time, self.time, axis) for axis in self.points.T])

    def locate(self, time: FloatArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the arc at which this path passes each point, and how far off it the point is.

        The search starts from where this vehicle was at the same time, so laps and crossings do
        not confuse it. The distance is NaN where the path was not seen.
        """
        here = np.interp(time, self.time, self.arc)
        apart = np.hypot(*(self.place_at(time) - points).T)
        arc, miss, seen = self._descend(here - apart * _GUESSES[0], points)
        for factor in _GUESSES[1:]:
            rows = np.flatnonzero(miss > 0.1 * apart + 3 * self.noise)
            found = self._descend(here[rows] - apart[rows] * factor, points[rows])
            better = found[1] < 0.5 * miss[rows]
            for kept, new in zip((arc, miss, seen), found, strict=True):
                kept[rows[better]] = new[better]
        seen &= (time >= self.time[0]) & (time <= self.time[-1])
        return arc, np.where(seen, miss, np.nan)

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


def _noise(points: FloatArray) -> float:
    """Estimate the jitter of one coordinate from third differences, which motion hardly has."""
    if len(points) < 20:
        return 0.0
    return float(np.median(np.hypot(*np.diff(points, 3, axis=0).T))) / math.sqrt(20 * math.log(4))


def _moving(speed: FloatArray | None, count: int) -> BoolArray:
    """A fix wanders while the vehicle stands; its speed signal does not."""
    if speed is None:
        return np.ones(count, dtype=bool)
    return ~np.asarray(np.abs(speed) < 0.005 * np.nanmax(np.abs(speed)))


def _spaced_rows(
    points: FloatArray, moving: BoolArray, dropout: BoolArray, spacing: float
) -> IntArray:
    forced = np.append(dropout, True) | np.append(False, dropout)
    candidates = np.flatnonzero(moving | forced)
    rows, last = [0], complex(*points[0])
    places = (points[candidates, 0] + 1j * points[candidates, 1]).tolist()
    for row, place, keep in zip(
        candidates.tolist(), places, forced[candidates].tolist(), strict=True
    ):
        if row and (keep or abs(place - last) >= spacing):
            rows.append(row)
            last = place
    # A stub at the end would have a heading made of jitter.
    if len(rows) > 2 and math.dist(points[rows[-1]], points[rows[-2]]) < spacing:
        del rows[-2]
    return np.array(rows, dtype=np.int64)
