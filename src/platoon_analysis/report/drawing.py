"""The report's figures, drawn by matplotlib as SVG."""

import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.signals import resample
from platoon_analysis.report.canvas import (
    ATTACK,
    STRANGER,
    STYLE,
    Drawing,
    canvas,
    colour,
    finish,
    shade_attacks,
    short_name,
)
from platoon_analysis.report.plots import AXIS_LABELS, MAX_CURVES, Plot, plots, spread
from platoon_analysis.report.radio_figures import radio_drawings
from platoon_analysis.report.safe_gap import safe_gap

MAP_SIZE = (300, 600)  # vehicles and moments in the speed map

_OF_LINKS = ("delay", "latency")


def draw_all(analysis: Analysis, original: Analysis | None) -> list[Drawing]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        # The browser sets the text, in fonts that have more letters than matplotlib's.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return [
            *safe_gap(analysis),
            *(_beside(analysis, original) if original else ()),
            *_down_the_string(analysis),
            *_speed_map(analysis),
            *(_draw(plot, analysis) for plot in plots(analysis)),
            *radio_drawings(analysis),
        ]


def _draw(plot: Plot, analysis: Analysis, limits: tuple[float, float] | None = None) -> Drawing:
    logs = analysis.recording.vehicles
    axes = canvas(AXIS_LABELS[plot.axis], plot.y_label)
    members = sum(not log.stranger for log in logs)
    named: set[int] = set()
    for curve in plot.curves:
        axes.plot(
            curve.x,
            curve.y,
            color=STRANGER if logs[curve.vehicle].stranger else colour(curve.vehicle, members),
            linestyle="--" if curve.dashed else "-",
            linewidth=0.6 if plot.name in _OF_LINKS else None,
            alpha=0.55 if plot.worst else None,
            label=short_name(logs[curve.vehicle].name),
            gid=None if curve.dashed or curve.vehicle in named else "legend",
            zorder=3 - curve.vehicle / len(logs),
        )
        named |= set() if curve.dashed else {curve.vehicle}
    guide: dict[str, Any] = {"linestyle": ":", "linewidth": 1.4, "gid": "legend", "zorder": 4}
    if plot.reference:
        axes.plot(*plot.reference, color="#e08a00", label="reference", **guide)
    if plot.worst:
        axes.plot(*plot.worst, color="#111111", label="worst link", **{**guide, "linestyle": "-"})
    if plot.level:
        axes.axhline(plot.level[1], color=ATTACK, label=plot.level[0], **guide)
    road = analysis.basis.reference
    if plot.axis == "road" and road:
        reached = max(float(log.position.max()) for log in logs)
        axes.set_xlim(0, min(road.length, reached) if reached > 0 else road.length)
    axes.set_ylim(limits or _legible(*axes.get_ylim(), from_zero=plot.name in _OF_LINKS))
    shade_attacks(axes, plot.shaded)
    return finish(axes, plot.name, plot.title, plot.caption)


def _legible(low: float, high: float, from_zero: bool) -> tuple[float, float]:
    """Widen limits that would magnify rounding errors."""
    lack = max(0.01 * abs(high) + 1e-6 - (high - low), 0.0) / 2
    return (-0.03 * high - lack, 1.05 * high + lack) if from_zero else (low - lack, high + lack)


def _per_vehicle(axes: Axes, analysis: Analysis, key: str, first: int, **style: Any) -> None:
    ours = [vehicle for vehicle in analysis.summary["vehicles"] if not vehicle["stranger"]]
    values = np.array([vehicle[key] for vehicle in ours], dtype=float)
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
        axes = canvas("vehicle, front to back", label)
        _per_vehicle(axes, analysis, key, first, color="#2a6f97")
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1] if axes.get_ylim()[1] > 0 else 1)
        yield finish(axes, "string", "Down the string", finding["explanation"])


def _speed_map(analysis: Analysis) -> Iterator[Drawing]:
    logs = analysis.recording.vehicles
    start, end = analysis.recording.span
    if len(logs) <= MAX_CURVES or start == end:
        return
    time = np.linspace(start, end, MAP_SIZE[1])
    speeds = [resample(logs[k].time, logs[k].speed, time) for k in spread(len(logs), MAP_SIZE[0])]
    axes = canvas(AXIS_LABELS["time"], "vehicle, front to back")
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
    yield finish(axes, "speed_map", "Speed of the whole platoon", "One row for each vehicle.")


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
    axes = canvas("vehicle, front to back", "speed spread (m/s)")
    for (_, word, side), tint in zip(sides, ("#e08a00", "#2a6f97"), strict=True):
        _per_vehicle(axes, side, "speed_std", 0, color=tint, label=word.lower(), gid="legend")
    axes.set_ylim(bottom=0)
    yield finish(
        axes, "both_strings", "Both platoons", "Each vehicle's standard deviation of speed."
    )
