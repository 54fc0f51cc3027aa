"""Cruising at 100 km/h at each level of trust, and stopping from there."""

import numpy as np

from platoon_analysis.analysis import analyze
from platoon_analysis.recording import Recording
from platoon_bringup.campaigns.trial import closest_gaps, record
from platoon_bringup.scenario.loading import load_scenario

LEVELS = {
    "sensors": ("field",),
    "lag": ("field", "safety.trust=lag", "platoon.time_gap=1"),
    "link": ("field", "safety.trust=link", "platoon.time_gap=0.6"),
    "path": ("braking", "safety={trust: lag, lag_tolerance: 0}", "controller.law=path"),
}


def cruise(level: str, *overrides: str) -> Recording:
    name, *own = LEVELS[level]
    return record(load_scenario(name, [*own, "events=[]", "attacks=[]", *overrides]))


def ride(recording: Recording) -> tuple[float, float, float | None]:
    """Return the followers' mean gap, the roughest one's RMS acceleration, and the coverage."""
    summary, followers = analyze(recording).summary, recording.vehicles[1:]
    gap = np.mean([vehicle["mean_gap"] for vehicle in summary["vehicles"][1:]])
    rms = max(np.sqrt(np.mean(log.acceleration**2)) for log in followers)
    return float(gap), float(rms), (summary["certificate"] or {}).get("coverage")


def least_gap_in_a_stop(level: str, jam_start: float) -> float:
    """The leader brakes fully at 10 s."""
    name, *own = LEVELS[level]
    own.append("events=[{kind: brake, time: 10, deceleration: 9}]")
    own.append(f"attacks=[{{kind: jam, start_time: {jam_start:.3f}}}]")
    return float(closest_gaps(load_scenario(name, [*own, "simulator.duration=25"])).min())
