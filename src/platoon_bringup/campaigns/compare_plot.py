"""Speeds and gaps of several laws, side by side on the same scales."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from platoon_analysis.findings.pairs import approach
from platoon_analysis.recording import Recording
from platoon_analysis.report.canvas import colour

_MOST_CURVES = 8
_MOST_POINTS = 3000


def comparison_figure(recordings: Mapping[str, Recording]) -> Figure:
    figure = Figure(figsize=(2.6 * len(recordings) + 1.4, 5.4), layout="constrained")
    panels = figure.subplots(2, len(recordings), sharex=True, sharey="row", squeeze=False)
    widest = []
    for (speeds, gaps), (law, recording) in zip(panels.T, recordings.items(), strict=True):
        logs = recording.vehicles
        shown = np.linspace(0, len(logs) - 1, _MOST_CURVES).round()
        crashed = False
        for index, log in enumerate(logs):
            near = approach(logs, index, recording.common_frame)
            if near is not None:
                crashed = crashed or bool((near.gap <= 0).any())
                widest.append(np.nanmax(near.gap))
            if index in shown:
                every, tone = np.s_[:: len(log.time) // _MOST_POINTS + 1], colour(index, len(logs))
                label = "stranger" if log.stranger else f"follower {index}" if index else "leader"
                speeds.plot(log.time[every], log.speed[every], color=tone, lw=1, label=label)
                if near is not None:
                    gaps.plot(log.time[every], near.gap[every], color=tone, lw=1)
        speeds.set_title(law + (" (collides)" if crashed else ""), parse_math=False)
        gaps.axhline(0, color="#d1495b", lw=1)
        gaps.set_xlabel("time (s)")
    # One law that diverges must not flatten the others' curves.
    top = min(max(widest), 2.5 * float(np.median(widest)))
    panels[1, 0].set_ylim(-0.1 * abs(top), 1.05 * abs(top))
    leader, (low, high) = logs[0].speed, panels[0, 0].get_ylim()
    room = max(float(np.ptp(leader)), 0.1 * float(leader.max()))
    panels[0, 0].set_ylim(max(low, leader.min() - room), min(high, leader.max() + room))
    panels[0, 0].set_ylabel("speed (m/s)")
    panels[1, 0].set_ylabel("gap (m)")
    for panel in panels.flat:
        panel.grid(color="#e3e6ea")
        panel.spines[["top", "right"]].set_visible(False)
    entries = panels[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2 * len(recordings), frameon=False)
    return figure
