"""What one vehicle did, and how close it came to the one ahead."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_analysis.findings.pairs import Approach
from platoon_analysis.findings.signals import Timeline, known, largest, mean, smallest
from platoon_analysis.recording import VehicleLog
from platoon_common.arrays import FloatArray

MIN_CLOSING_SPEED = 1e-3  # m/s: slower than this is rounding, not an approach


@dataclass(frozen=True, eq=False)
class Motion:
    """Derived signals at the vehicle's own samples, and the figures that sum them up."""

    acceleration: FloatArray
    gap: FloatArray | None
    figures: dict[str, Any]


def measure_motion(log: VehicleLog, near: Approach | None, timeline: Timeline) -> Motion:
    # From the speed even where it was recorded: a bag has none, and must give the same figures.
    acceleration = timeline.slope(log.speed)
    gap = None if near is None else near.gap
    mean_speed = timeline.mean(log.speed)
    acted = log.interventions
    figures = {
        "distance": known(log.position[-1] - log.position[0]),
        "mean_speed": known(mean_speed),
        "min_speed": smallest(log.speed),
        "max_speed": largest(log.speed),
        "speed_std": known(timeline.mean((log.speed - mean_speed) ** 2) ** 0.5),
        "max_acceleration": known(max(acceleration.max(), 0.0)),
        "max_braking": known(max(0.0 - acceleration.min(), 0.0)),
        "rms_acceleration": known(timeline.mean(acceleration**2) ** 0.5),
        "max_jerk": largest(np.abs(timeline.slope(acceleration))),
        "max_command": None if log.command is None else largest(np.abs(log.command)),
        **_closeness(log, near),
        "contacts": log.contacts,
        "max_lateral_error": None if log.lateral_error is None else largest(abs(log.lateral_error)),
        "interventions": None if acted is None else len(acted),
        "intervention_time": None if acted is None else known(sum(a.end - a.start for a in acted)),
    }
    return Motion(acceleration if log.acceleration is None else log.acceleration, gap, figures)


def _closeness(log: VehicleLog, near: Approach | None) -> dict[str, Any]:
    least = None if near is None else smallest(near.gap)
    if near is None or least is None:
        keys = ("min_gap", "min_gap_time", "mean_gap", "min_time_to_collision", "collision_time")
        return dict.fromkeys(keys)
    gap, closing = near.gap, near.closing
    approaching = closing > MIN_CLOSING_SPEED
    return {
        "min_gap": least,
        "min_gap_time": float(log.time[np.argmax(gap == least)]),
        "mean_gap": mean(gap),
        "min_time_to_collision": (
            0.0 if least <= 0 else smallest(gap[approaching] / closing[approaching])
        ),
        "collision_time": float(log.time[np.argmax(gap <= 0)]) if least <= 0 else None,
    }
