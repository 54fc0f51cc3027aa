"""The largest value of a frequency response."""

from collections.abc import Callable

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.model import bandwidth, undelayed_poles
from platoon_control.synthesis.parameters import Parameters

Curve = Callable[[FloatArray], FloatArray]

_COARSE = np.concatenate([[0, 0.003, 0.02], np.geomspace(0.06, 12, 56), [20, 50, 200]])
_FINE_POINTS = 1500
_RIVAL_PEAKS = 4
_ZOOM = np.linspace(0, 1, 13)


def coarse_wavenumbers(parameters: Parameters, gains: FloatArray) -> FloatArray:
    """Return a short row of wavenumbers for each row of gains, to rank them."""
    return np.outer(bandwidth(parameters, gains), _COARSE)


def fine_wavenumbers(parameters: Parameters, gains: FloatArray) -> FloatArray:
    """Return one row that reaches well past the slowest and the fastest pole."""
    sizes = np.abs(undelayed_poles(parameters, gains))
    grid = np.geomspace(max(sizes.min(), 1e-12) / 300, sizes.max() * 100, _FINE_POINTS)
    return np.append(0.0, grid)[None]


def row_peaks(curve: Curve, wavenumbers: FloatArray, zooms: int = 1) -> FloatArray:
    """Return each row's largest value, zooming in on it between its neighbours."""
    rows = np.arange(len(wavenumbers))
    values = curve(wavenumbers)
    peaks: FloatArray = values.max(axis=1)
    for _ in range(zooms):
        best = values.argmax(axis=1)
        low = wavenumbers[rows, np.maximum(best - 1, 0)]
        high = wavenumbers[rows, np.minimum(best + 1, wavenumbers.shape[1] - 1)]
        wavenumbers = low[:, None] + (high - low)[:, None] * _ZOOM
        values = curve(wavenumbers)
        peaks = np.maximum(peaks, values.max(axis=1))
    return peaks


def supremum(curve: Curve, wavenumbers: FloatArray) -> tuple[float, float]:
    """Return the peak of one curve and its wavenumber, having refined its highest summits."""
    grid, values = wavenumbers[0], curve(wavenumbers)[0]
    padded = np.pad(values, 1, constant_values=-np.inf)
    summits = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    summits = summits[np.argsort(values[summits])[-_RIVAL_PEAKS:]]
    around = grid[np.clip(summits[:, None] + [-1, 0, 1], 0, len(grid) - 1)]
    peaks = row_peaks(curve, around, zooms=8)
    return float(peaks.max()), float(grid[summits[peaks.argmax()]])
