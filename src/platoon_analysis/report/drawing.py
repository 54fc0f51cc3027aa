"""The report's figures, drawn by matplotlib as SVG."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.signals import resample
from platoon_analysis.report.plots import AXIS_LABELS, MAX_CURVES, Plot, plots, spread

ATTACK = "#d1495b"
MAX_SPANS = 500  # shaded on one figure; closer ones merge
MAP_SIZE = (300, 600)  # vehicles and moments in the speed map

_OF_LINKS = ("delay", "latency")
_STYLE: dict[Any, Any] = {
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


def colour(index: int, count: int) -> str:
    """Black for the leader, then from violet to green towards the tail."""
    if index == 0:
        return "#111111"
    return to_hex(matplotlib.colormaps["viridis"](0.12 + 0.72 * (index - 1) / max(count - 2, 1)))


def draw_all(analysis: Analysis, original: Analysis | None) -> list[Drawing]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        # The browser sets the text, in fonts that have more letters than matplotlib's.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return [
            *(_beside(analysis, original) if original else ()),
            *_down_the_string(analysis),
            *_speed_map(analysis),
            *(_draw(plot, analysis) for plot in plots(analysis)),
        ]


def _canvas(x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(6.6, 3.1)).add_axes((0.13, 0.14, 0.69, 0.8))
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    # Fixed places and few ticks spare matplotlib some measuring of text.
    axes.xaxis.set_label_coords(0.5, -0.11)
    axes.yaxis.set_label_coords(-0.145, 0.5)
    axes.locator_params(nbins=6)
    return axes


def _finish(axes: Axes, name: str, title: str, caption: str) -> Drawing:
    lines = [line for line in axes.get_children() if line.get_gid() == "legend"]
    if lines:  # given outright, or matplotlib would skip a name that starts with an underscore
        labels = [f" {line.get_label()}" for line in lines]
        axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1.04), handletextpad=0.2)
    text = io.StringIO()
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None, "Title": title})
    return Drawing(name, title, caption, text.getvalue())


def _label(name: str) -> str:
    name = "".join(c if c.isprintable() else "?" for c in name)
    return name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}"


def _draw(plot: Plot, analysis: Analysis, limits: tuple[float, float] | None = None) -> Drawing:
    logs = analysis.recording.vehicles
    axes = _canvas(AXIS_LABELS[plot.axis], plot.y_label)
    for curve in plot.curves:
        axes.plot(
            curve.x,
            curve.y,
            color=colour(curve.vehicle, len(logs)),
            linestyle="--" if curve.dashed else "-",
            linewidth=0.6 if plot.name in _OF_LINKS else None,
            label=_label(logs[curve.vehicle].name),
            gid=None if curve.dashed else "legend",
            zorder=3 - curve.vehicle / len(logs),
        )
    guide: dict[str, Any] = {"linestyle": ":", "linewidth": 1.4, "gid": "legend", "zorder": 4}
    if plot.reference:
        axes.plot(*plot.reference, color="#e08a00", label="reference", **guide)
    if plot.level:
        axes.axhline(plot.level[1], color=ATTACK, label=plot.level[0], **guide)
    road = analysis.basis.reference
    if plot.axis == "road" and road:
        reached = max(float(log.position.max()) for log in logs)
        axes.set_xlim(0, min(road.length, reached) if reached > 0 else road.length)
    axes.set_ylim(limits or _legible(*axes.get_ylim(), from_zero=plot.name in _OF_LINKS))
    for (label, spans), alpha in zip(plot.shaded.items(), (0.07, 0.15), strict=True):
        _shade(axes, spans, label, alpha)
    return _finish(axes, plot.name, plot.title, plot.caption)


def _legible(low: float, high: float, from_zero: bool) -> tuple[float, float]:
    """Widen limits that would magnify rounding errors."""
    lack = max(0.01 * abs(high) + 1e-6 - (high - low), 0.0) / 2
    return (-0.03 * high - lack, 1.05 * high + lack) if from_zero else (low - lack, high + lack)


def _shade(axes: Axes, spans: Sequence[tuple[float, float]], label: str, alpha: float) -> None:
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


def _per_vehicle(axes: Axes, analysis: Analysis, key: str, first: int, **style: Any) -> None:
    values = np.array([vehicle[key] for vehicle in analysis.summary["vehicles"]], dtype=float)
    marker = "o" if len(values) <= 40 else None
    shown = np.where(np.abs(values) < 1e100, values, np.nan)[first:]
    axes.plot(np.arange(first, len(values)), shown, marker=marker, markersize=4, **style)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.margins(x=0.03)


def _down_the_string(analysis: Analysis) -> Iterator[Drawing]:
    finding, vehicles = analysis.summary["string_stability"], analysis.summary["vehicles"]
    key, label, first = {
        "timing_error": ("max_timing_error", "peak |Γ| (s)", 1),
        "output": ("output_norm", "‖y‖ (s·√m)", 0),
        "acceleration": ("rms_acceleration", "RMS acceleration (m/s²)", 0),
    }.get(finding["measure"], ("speed_std", "speed spread (m/s)", 0))
    if len(vehicles) > 1:
        axes = _canvas("vehicle, front to back", label)
        _per_vehicle(axes, analysis, key, first, color="#2a6f97")
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1] if axes.get_ylim()[1] > 0 else 1)
        yield _finish(axes, "string", "Down the string", finding["explanation"])


def _speed_map(analysis: Analysis) -> Iterator[Drawing]:
    logs = analysis.recording.vehicles
    start, end = min(log.time[0] for log in logs), max(log.time[-1] for log in logs)
    if len(logs) <= MAX_CURVES or start == end:
        return
    time = np.linspace(start, end, MAP_SIZE[1])
    speeds = [resample(logs[k].time, logs[k].speed, time) for k in spread(len(logs), MAP_SIZE[0])]
    axes = _canvas(AXIS_LABELS["time"], "vehicle, front to back")
    axes.grid(False)
    extent = (start, end, len(logs) - 0.5, -0.5)
    image = axes.imshow(
        np.clip(speeds, -1e9, 1e9),
        aspect="auto",
        extent=extent,
        cmap="cividis",
        interpolation="none",
    )
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label="speed (m/s)")
    yield _finish(axes, "speed_map", "Speed of the whole platoon", "One row for each vehicle.")


def _beside(analysis: Analysis, original: Analysis) -> Iterator[Drawing]:
    """Draw the original and the what-if in pairs, on the same scales."""
    sides = (("original", "Original", original), ("what_if", "What-if", analysis))
    found = [{plot.name: plot for plot in plots(side, "time")} for _, _, side in sides]
    for name in ("speed", "gap"):
        if all(name in own for own in found):
            values = np.concatenate([curve.y for own in found for curve in own[name].curves])
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            margin = 0.05 * (high - low) or 1.0
            for (prefix, word, side), own in zip(sides, found, strict=True):
                drawn = _draw(own[name], side, (low - margin, high + margin))
                yield Drawing(f"{prefix}_{name}", f"{word}: {name}", drawn.caption, drawn.svg)
    axes = _canvas("vehicle, front to back", "speed spread (m/s)")
    for (_, word, side), shade in zip(sides, ("#e08a00", "#2a6f97"), strict=True):
        _per_vehicle(axes, side, "speed_std", 0, color=shade, label=word.lower(), gid="legend")
    axes.set_ylim(bottom=0)
    yield _finish(
        axes, "both_strings", "Both platoons", "Each vehicle's standard deviation of speed."
    )
