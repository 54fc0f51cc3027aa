"""The first figure: the gap against the least safe gap, coloured by what was in charge."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.signals import longest_step
from platoon_analysis.report.canvas import Drawing, as_drawing, shade_attacks, short_name
from platoon_analysis.report.plots import attack_spans
from platoon_analysis.verdict import IN_CHARGE_WORDS
from platoon_common.arrays import FloatArray, IntArray
from platoon_control.modes import IN_CHARGE, SAFETY

PANELS = 3
MOMENTS = 900  # drawn in a panel

# Okabe and Ito's colours, which the colour-blind can tell apart, and grey.
_COLOURS = {
    "law": "#0072b2",
    "saturated": "#56b4e9",
    "handover": "#8c6bb1",
    "gap": "#e69f00",
    "speed_cap": "#009e73",
    "low_speed": "#cc79a7",
    "safety": "#d50000",
    "event": "#111111",
    "hold": "#777777",
}


def safe_gap(analysis: Analysis) -> Iterator[Drawing]:
    shown = _shown(analysis)
    if not shown:
        return
    height = max(1.0 + 1.55 * len(shown), 3.3)
    figure = Figure(figsize=(12.0, height))
    top, bottom = 1 - 0.3 / height, 0.5 / height
    figure.subplots_adjust(left=0.06, right=0.82, top=top, bottom=bottom, hspace=0.3)
    panels = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (index, why) in zip(panels, shown.items(), strict=True):
        _panel(axes, analysis, index)
        name = short_name(analysis.recording.vehicles[index].name)
        axes.set_title(f"{name}, {why}" if why else name, loc="left", fontsize=9, pad=4)
        axes.set(ylabel="gap (m)", axisbelow=True)
    panels[-1].set_xlabel("time (s)")
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(low if analysis.collided else 0.0, high + 0.05 * abs(high))
    _legends(figure, top, bottom)
    title, caption = "The gap, and what kept it", "The colour shows what set the command. "
    if any(analysis.supervisions[index].margin is not None for index in shown):
        title = "The gap against the least safe gap"
        caption += (
            "Above the grey area, a follower can stop in time however hard the vehicle ahead "
            "brakes, as far as the safety stage's assumptions hold. At its edge, the stage "
            "takes over."
        )
    else:
        caption += "No safety stage worked out a least safe gap in this run."
    yield as_drawing(figure, "safe_gap", title, caption, wide=True)


def _legends(figure: Figure, top: float, bottom: float) -> None:
    """Name what was in charge at the top, and the areas at the bottom."""
    drawn = {a.get_label(): a for axes in figure.axes for a in axes.get_children() if a.get_gid()}
    words = [word for name in _COLOURS if (word := IN_CHARGE_WORDS[name]) in drawn]
    lines = [drawn.pop(word) for word in words]
    style: dict[str, Any] = {"alignment": "left", "fontsize": 9, "borderaxespad": 0}
    title = "Gap, by what is in charge"
    figure.legend(
        handles=lines, title=title, loc="upper left", bbox_to_anchor=(0.825, top), **style
    )
    if areas := list(drawn.values()):
        figure.legend(handles=areas, loc="lower left", bbox_to_anchor=(0.825, bottom), **style)


def _shown(analysis: Analysis) -> dict[int, str]:
    """Pick the closest call, then the first and the last follower, and say which is which."""
    followers = [
        vehicle
        for vehicle, own in zip(analysis.summary["vehicles"], analysis.supervisions, strict=True)
        if own.in_charge is not None and vehicle["min_gap"] is not None
    ]
    if len(followers) <= PANELS:
        return {vehicle["index"]: "" for vehicle in followers}
    known = all(vehicle["min_margin"] is not None for vehicle in followers)
    key = "min_margin" if known and not analysis.collided else "min_gap"
    closest = min(followers, key=lambda vehicle: vehicle[key])["index"]
    shown = {followers[0]["index"]: "the first follower", followers[-1]["index"]: "the last one"}
    if closest in shown:
        shown[followers[len(followers) // 2]["index"]] = "in the middle"
    shown[closest] = f"{shown[closest]}, and " if closest in shown else ""
    shown[closest] += "the closest call"
    return dict(sorted(shown.items()))


def _panel(axes: Axes, analysis: Analysis, index: int) -> None:
    time, gap = analysis.recording.vehicles[index].time, analysis.motions[index].gap
    own = analysis.supervisions[index]
    assert gap is not None and own.in_charge is not None
    gap = np.where(np.abs(gap) < 1e100, gap, np.nan)
    rows = _tightest(gap if own.margin is None else own.margin, gap, own.in_charge)
    after_holes = np.flatnonzero(np.diff(time) > longest_step(time)) + 1
    holes = np.searchsorted(rows, after_holes)

    def drawn(values: FloatArray) -> FloatArray:
        return np.insert(values[rows], holes, np.nan)

    x, y, codes = drawn(time), drawn(gap), drawn(own.in_charge)
    if own.margin is not None:
        least = np.clip(y - drawn(own.margin), 0.0, 1e100)
        area = axes.fill_between(x, least, facecolor="#c9ced6", edgecolor="#7d8590", linewidth=0.6)
        area.set(label="below the least safe gap", gid="legend", zorder=1.6)
    for name, tint in _COLOURS.items():
        in_charge = codes == IN_CHARGE.index(name)
        if in_charge.any():
            until_next = in_charge | np.append(False, in_charge[:-1])
            (line,) = axes.plot(x, np.where(until_next, y, np.nan), color=tint, linewidth=2.4)
            line.set(label=IN_CHARGE_WORDS[name], gid="legend", solid_capstyle="round")
    shade_attacks(axes, attack_spans(analysis, "time"))


def _tightest(margin: FloatArray, gap: FloatArray, in_charge: FloatArray) -> IntArray:
    """Thin the samples, but keep each stretch's least margin and gap, and the stage's acts."""
    size = -(-len(gap) // MOMENTS)
    picks = [np.array([0, len(gap) - 1])]
    for values in (margin, gap, np.where(in_charge == SAFETY, 0.0, 1.0)):
        blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
        picks.append(
            np.arange(len(blocks)) * size + np.nan_to_num(blocks, nan=1e300).argmin(axis=1)
        )
    return np.unique(np.concatenate(picks)).astype(np.int64)
