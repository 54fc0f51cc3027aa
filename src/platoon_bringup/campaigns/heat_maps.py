"""A sweep's figures over its first two keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from platoon_bringup.campaigns.axes import Axis
from platoon_bringup.campaigns.page import Rows, cell_text
from platoon_common.arrays import FloatArray, IntArray

_BINS = 12  # for a sampled number
_MOST_LINES = 60  # a longer grid is binned too
_TICKS = 12

# The figure, its title, and whether the worst run in a cell has the lowest value.
_PANELS = (
    ("min_gap", "Smallest gap (m)", True),
    ("collisions", "Collisions", False),
    ("max_timing_error", "Largest timing error (s)", False),
    ("speed_ratio", "Speed swing, last over first", False),
)


def sweep_figure(axes: Sequence[Axis], rows: Rows) -> Figure:
    """Each cell shows its worst run, over the other keys. One key gives curves instead."""
    # Seeds are repeats, and get an axis only where nothing else would.
    shown = sorted(axes, key=lambda axis: (axis.key == "seed", _distinct(axis) < 2))[:2]
    cells, labels = zip(*(_cells(axis, rows) for axis in shown), strict=True)
    figure = Figure(figsize=(11, 8), layout="constrained")
    for panel, (key, title, lowest) in zip(figure.subplots(2, 2).flat, _PANELS, strict=True):
        values = np.array([np.nan if row[key] is None else row[key] for row in rows], float)
        worst = np.full([len(names) for names in labels], np.nan)
        (np.fmin if lowest else np.fmax).at(worst, cells, values)
        _draw(panel, worst, lowest)
        panel.set_title(title)
        for side, axis, names in zip((panel.xaxis, panel.yaxis), shown, labels, strict=False):
            ticks = range(0, len(names), -(-len(names) // _TICKS))
            side.set_ticks(ticks, [names[tick] for tick in ticks], parse_math=False)
            side.set_label_text(axis.key, parse_math=False)
        panel.tick_params(axis="x", labelrotation=30)
    return figure


def _draw(panel: Axes, worst: FloatArray, lowest: bool) -> None:
    if worst.ndim == 1:
        panel.plot(worst, "o-", markersize=4)
        panel.grid(color="#e3e6ea")
        return
    image = panel.imshow(
        worst.T, "viridis" if lowest else "viridis_r", aspect="auto", origin="lower"
    )
    if not np.nan_to_num(worst).any():
        image.set_clim(0, 1)
    panel.figure.colorbar(image, ax=panel)


def _distinct(axis: Axis) -> int:
    return len(set(map(repr, axis.values)))


def _cells(axis: Axis, rows: Rows) -> tuple[IntArray, list[str]]:
    """Return each row's cell along the axis, and the cells' labels."""
    values: list[Any] = [row[axis.key] for row in rows]
    numeric = all(type(value) in (int, float) for value in axis.values)
    if numeric and _distinct(axis) > (_BINS if axis.sampled else _MOST_LINES):
        edges = np.quantile(axis.values, np.linspace(0, 1, _BINS + 1))
        middles = (edges[:-1] + edges[1:]) / 2
        return np.searchsorted(edges[1:-1], values), [f"{middle:.3g}" for middle in middles]
    order = {repr(value): value for value in (sorted(axis.values) if numeric else axis.values)}
    numbers = {text: number for number, text in enumerate(order)}
    labels = [cell_text(value)[-24:] for value in order.values()]
    return np.array([numbers[repr(value)] for value in values]), labels
