"""Disturbance gain against certified delay, beside the paper's gains."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from platoon_control.synthesis.constant_delay import disturbance_gain, spectral_radius
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.parameters import Parameters

# The paper's table, by p, and the law, h, ε and ε₀ that it was made for.
PAPER_GAINS = {
    1: (0.001, 0.2, 0.1612),
    3: (0.0002, 0.0107, 0.1089),
    5: (0.0001, 0.0022, 0.0472),
    7: (3e-6, 0.0006, 0.0255),
}
_PAPER_LOOP = ("sampled", 0.5, 2.0, 0.5)


def plot_frontier(curve: Sequence[Design], path: Path) -> None:
    longest, parameters = curve[-1], curve[-1].parameters
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.add_subplot()
    delays = [design.max_delay for design in curve]
    proved = np.array([design.disturbance_gain for design in curve], dtype=float)
    exact = np.array([design.constant_delay_disturbance_gain for design in curve], dtype=float)
    if np.isfinite(proved).any():
        axes.plot(delays, proved, ".-", color="C0", label="proved for varying delay")
    axes.plot(delays, exact, "--", color="C0", label="the same gains at a constant delay")
    axes.axvline(longest.max_delay, color="0.5", label=f"longest: {longest.max_delay:g} m")
    loop = parameters.law, parameters.sample_distance, parameters.pace_weight
    if (*loop, parameters.leader_weight) == _PAPER_LOOP:
        _add_paper_table(axes, parameters)
    axes.set(yscale="log", xlabel="certified delay (m)", ylabel="disturbance gain, d̄ to y")
    axes.set_title(
        f"{parameters.law} law, {longest.targets.method}: decay {longest.targets.decay:g}, "
        f"string gain {longest.targets.string_gain:g}"
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", framealpha=1)
    speed, time_gap = parameters.top_speed, parameters.time_gap
    top = axes.secondary_xaxis(
        "top",
        functions=(
            lambda delay: time_gap + np.asarray(delay) / speed,
            lambda latency: (np.asarray(latency) - time_gap) * speed,
        ),
    )
    top.set_xlabel(f"latency from the predecessor at {speed:.3g} m/s (s)")
    figure.savefig(path, dpi=150)


def _add_paper_table(axes: Axes, parameters: Parameters) -> None:
    label = "the paper's gains at a constant delay of ph"
    for stored, row in PAPER_GAINS.items():
        gains, delay = np.array(row), stored * parameters.sample_distance
        if spectral_radius(parameters, gains, delay) >= 1:
            place, note = (delay, 0.96), f"  p = {stored}: unstable"
            axes.plot(*place, "^", color="C3", transform=axes.get_xaxis_transform())
            axes.text(*place, note, va="center", transform=axes.get_xaxis_transform())
            continue
        gain = disturbance_gain(parameters, gains, delay)
        axes.plot(delay, gain, "s", color="C3", label=label)
        axes.annotate(f"p = {stored}", (delay, gain), (-26, 7), textcoords="offset points")
        label = ""
