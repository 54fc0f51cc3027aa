"""Finer grids between the rows of a table."""

import numpy as np

from platoon_common.arrays import FloatArray, IntArray


def subdivide(pieces: FloatArray) -> tuple[IntArray, FloatArray]:
    """Cut each interval into pieces; return each point's interval, and how far into it it is."""
    counts = np.ceil(pieces).astype(np.int64)
    row = np.repeat(np.arange(len(counts)), counts)
    part = (np.arange(len(row)) - (np.cumsum(counts) - counts)[row]) / counts[row]
    return np.append(row, row[-1]), np.append(part, 1.0)


def between(values: FloatArray, row: IntArray, part: FloatArray) -> FloatArray:
    return values[row] * (1 - part) + values[row + 1] * part
