"""Arithmetic on sampled signals that have dropouts. NaN stands for "not known"."""

import math
from collections.abc import Iterable

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray, IntArray


def median(values: FloatArray) -> float:
    """Return the upper median of the known values, at a fraction of `np.nanmedian`'s cost."""
    values = values[~np.isnan(values)]
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle]) if len(values) else math.nan


def longest_step(time: FloatArray) -> float:
    """Return the longest pause between samples that is not yet a dropout."""
    return max(1.0, 5 * median(np.diff(time)))


class Timeline:
    """What follows from sample times alone. The vehicles of a simulation all share one."""

    def __init__(self, time: FloatArray, window: float) -> None:
        self.time = time
        self.longest_step = longest_step(time)
        self._early = np.maximum(time - window / 2, time[0])
        self._late = np.minimum(time + window / 2, time[-1])
        self._span = np.where(self._late > self._early, self._late - self._early, np.nan)
        steps = np.diff(time) if len(time) > 1 else np.ones(1)
        steps[steps > self.longest_step] = median(steps)
        self.steps = np.append(steps, 0.0)[: len(time)]  # for how long each sample holds
        weights = (np.append(steps[0], steps) + np.append(steps, steps[-1]))[: len(time)]
        self._weights = weights / weights.sum()

    def mean(self, values: FloatArray) -> float:
        """Return the mean over the recorded time, however unevenly it is sampled."""
        return float(self._weights @ values)

    def slope(self, values: FloatArray) -> FloatArray:
        """Return the mean slope over the window centred on each sample."""
        before, after = (np.interp(at, self.time, values) for at in (self._early, self._late))
        slope: FloatArray = (after - before) / self._span
        return slope


def resample(time: FloatArray, values: FloatArray, at: FloatArray) -> FloatArray:
    """Interpolate linearly, but neither across a dropout nor past the ends."""
    if time is at or np.array_equal(time, at):
        return values
    if len(time) < 2:
        return np.full(len(at), np.nan)
    result = np.interp(at, time, values, left=np.nan, right=np.nan)
    before = np.clip(np.searchsorted(time, at, side="right") - 1, 0, len(time) - 2)
    dropout = (np.diff(time) > longest_step(time))[before]
    result[dropout & (at > time[before]) & (at < time[before + 1])] = np.nan
    return result


def integral(time: FloatArray, values: FloatArray) -> FloatArray:
    """Return the trapezoid sum up to each sample but the first; unknown stretches add nothing."""
    areas = (time[1:] - time[:-1]) * (values[1:] + values[:-1])
    areas[np.isnan(areas)] = 0.0
    return np.cumsum(areas) / 2


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return where each run of true values starts, and the index after its end."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return edges[::2].astype(np.int64), edges[1::2].astype(np.int64)


def union(intervals: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def known(value: float | None) -> float | None:
    """Return a plain float, or None for what JSON cannot hold."""
    return float(value) if value is not None and math.isfinite(value) else None


def largest(values: FloatArray | None) -> float | None:
    return None if values is None or not len(values) else known(np.fmax.reduce(values))


def smallest(values: FloatArray | None) -> float | None:
    return None if values is None or not len(values) else known(np.fmin.reduce(values))


def mean(values: FloatArray | None) -> float | None:
    finite = () if values is None else values[np.isfinite(values)]
    return known(float(np.mean(finite))) if len(finite) else None


def ratio(above: float | None, below: float | None, floor: float = 1e-9) -> float | None:
    """Divide, unless the divisor is too small to be more than rounding."""
    return None if above is None or below is None or below <= floor else known(above / below)
