"""What all figures share: their style, their frame, their colours and their way into SVG."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

ATTACK = "#d1495b"
STRANGER = "#b5651d"
MAX_SPANS = 500  # shaded on one figure; closer ones merge

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titley": 1.0,
    "axes.xmargin": 0.0,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.4,
    "svg.fonttype": "none",
    "svg.hashsalt": "platoon",
}


@dataclass(frozen=True)
class Drawing:
    name: str
    title: str
    caption: str
    svg: str
    wide: bool = False  # it takes the page's whole width


def colour(index: int, count: int) -> str:
    """Black for the leader, then from violet to green towards the tail."""
    if index == 0:
        return "#111111"
    return to_hex(matplotlib.colormaps["viridis"](0.12 + 0.72 * (index - 1) / max(count - 2, 1)))


def canvas(x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(6.6, 3.1)).add_axes((0.13, 0.14, 0.69, 0.8))
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    # Fixed places and few ticks spare matplotlib some measuring of text.
    axes.xaxis.set_label_coords(0.5, -0.11)
    axes.yaxis.set_label_coords(-0.145, 0.5)
    axes.locator_params(nbins=6)
    return axes


def finish(axes: Axes, name: str, title: str, caption: str) -> Drawing:
    lines = [line for line in axes.get_children() if line.get_gid() == "legend"]
    if lines:  # given outright, or matplotlib would skip a name that starts with an underscore
        labels = [f" {line.get_label()}" for line in lines]
        axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1.04), handletextpad=0.2)
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    return as_drawing(figure, name, title, caption)


def as_drawing(figure: Figure, name: str, title: str, caption: str, wide: bool = False) -> Drawing:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None, "Title": title})
    return Drawing(name, title, caption, text.getvalue(), wide)


def short_name(name: str) -> str:
    name = "".join(c if c.isprintable() else "?" for c in name)
    return name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}"


def shade_attacks(axes: Axes, spans: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    for (label, own), alpha in zip(spans.items(), (0.07, 0.15), strict=True):
        shade(axes, own, label, alpha)


def shade(axes: Axes, spans: Sequence[tuple[float, float]], label: str, alpha: float) -> None:
    if not spans:
        return
    edges = np.array(spans)
    breaks = np.sort(np.argsort(edges[:-1, 1] - edges[1:, 0])[:MAX_SPANS])
    starts, ends = edges[np.append(0, breaks + 1), 0], edges[np.append(breaks, -1), 1]
    boxes = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in zip(starts, ends, strict=True)]
    shading = PolyCollection(
        boxes, facecolor=ATTACK, alpha=alpha, linewidth=0, transform=axes.get_xaxis_transform()
    )
    shading.set(label=label, gid="legend")
    axes.add_collection(shading, autolim=False)
