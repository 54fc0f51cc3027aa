"""What set the followers' commands, and how much room the safety stage had."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_analysis.findings.basis import section
from platoon_analysis.findings.signals import Timeline, smallest
from platoon_analysis.lane import rows_between, rows_by_lineup
from platoon_analysis.recording import Recording
from platoon_common.arrays import FloatArray
from platoon_control.modes import HOLD, IN_CHARGE

STANDING = 0.002  # of its top speed: a vehicle that is slower does not drive
ROUNDING = 1e-3  # m: the stage holds a margin at zero to within this


@dataclass(frozen=True, eq=False)
class Supervision:
    """One follower's signals; `in_charge` is NaN while it leads. Times count while it drives."""

    in_charge: FloatArray | None = None
    margin: FloatArray | None = None
    seconds: FloatArray | None = None  # for each entry of `IN_CHARGE`
    min_margin: float | None = None
    unguarded: FloatArray | None = None  # the seconds of each sample with a negative margin

    def figures(self) -> dict[str, Any]:
        return {
            "law_share": (shares([self]) or {}).get("law"),
            "min_margin": self.min_margin,
            "unguarded_time": None if self.unguarded is None else float(self.unguarded.sum()),
        }


def measure_supervision(recording: Recording, index: int, timeline: Timeline) -> Supervision:
    log = recording.vehicles[index]
    if log.stranger or log.in_charge is None:
        return Supervision()
    follows = np.full(len(log.time), index > 0)
    for lineup, rows in rows_by_lineup(recording.lane, log.time):
        follows[rows] = lineup.members[:1] != (index,)
    reported = (log.in_charge >= 0) & (log.in_charge < len(IN_CHARGE))
    # A follower that comes to lead keeps its safety stage, since a stranger may be ahead.
    guarded = reported & (follows | (index > 0))
    follows &= reported
    if not guarded.any():
        return Supervision()
    speed = np.abs(log.speed)
    drives = speed > STANDING * speed.max()
    codes, steps = log.in_charge[follows & drives].astype(np.intp), timeline.steps
    seconds = np.bincount(codes, steps[follows & drives], len(IN_CHARGE)).astype(float)
    in_charge = log.in_charge if follows.all() else np.where(follows, log.in_charge, np.nan)
    if log.margin is None or not section(recording, "safety").get("enabled", True):
        return Supervision(in_charge, None, seconds)
    # The stage does not run while the vehicle is held.
    valid = guarded & (log.in_charge != HOLD) & np.isfinite(log.margin)
    if not valid.any():
        return Supervision(in_charge, None, seconds)
    margin = log.margin if valid.all() else np.where(valid, log.margin, np.nan)
    unguarded = steps * (drives & (margin < -ROUNDING))
    return Supervision(in_charge, margin, seconds, smallest(margin[drives]), unguarded)


def shares(followers: Sequence[Supervision]) -> dict[str, float] | None:
    """Return the share of the driving time for which each thing was in charge."""
    seconds = np.sum([own.seconds for own in followers if own.seconds is not None], axis=0)
    total = seconds.sum()
    return dict(zip(IN_CHARGE, (seconds / total).tolist(), strict=True)) if total > 0 else None


def safety_figures(recording: Recording, followers: Sequence[Supervision]) -> dict[str, Any] | None:
    """Return what the safety stage counted on, and whether its guarantee held."""
    if recording.context is None:
        return None
    safety = section(recording, "safety")
    own = {str(index): keys for index, keys in section(recording, "vehicles").items()}
    enabled = bool(safety.get("enabled", True))
    fitted = section(recording, "vehicle").get("range_sensor", True)
    margins = [one.min_margin for one in followers if one.min_margin is not None]
    times = [float(one.unguarded.sum()) for one in followers if one.unguarded is not None]
    return {
        "enabled": enabled,
        # Before there was a choice, the stage counted on its sensors.
        "trust": safety.get("trust", "sensors") if enabled else None,
        "without_range_sensor": [
            index
            for index, log in enumerate(recording.vehicles)
            if index and not log.stranger and not _fitted(own.get(str(index), {}), fitted)
        ],
        "min_margin": min(margins, default=None),
        "unguarded_time": sum(times) if times else None,
    }


def manoeuvre_figures(
    recording: Recording, followers: Sequence[Supervision]
) -> list[dict[str, Any]] | None:
    """Add to each cut-in how long the vehicle behind it was outside the guarantee."""
    if recording.manoeuvres is None:
        return [] if recording.context else None
    rows = []
    for move in recording.manoeuvres:
        seconds = None
        unguarded = followers[move.vehicle].unguarded if move.vehicle < len(followers) else None
        if move.kind == "cut_in" and unguarded is not None:
            time = recording.vehicles[move.vehicle].time
            seconds = float(unguarded[rows_between(time, move.start_time, move.end_time)].sum())
        rows.append({**vars(move), "unguarded_time": seconds})
    return rows


def _fitted(own: dict[str, Any], default: bool) -> bool:
    return default if own.get("range_sensor") is None else bool(own["range_sensor"])
