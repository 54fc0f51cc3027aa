"""Where the vehicles are when a run begins."""

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.laws.loading import build_law
from platoon_control.safety.stage import start_margin, stopping_distance
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.gap_keeper import kept_gap
from platoon_control.tuning import Tuner, Tuning
from platoon_sim.settings import InitialSettings


def start_states(
    spec: PlatoonSpec, initial: InitialSettings, seed: int
) -> tuple[FloatArray, FloatArray]:
    """Return positions and speeds: each law's steady gap, with the seeded errors on top."""
    count, speed = len(spec.fleet), float(spec.leader_reference.speed[0])
    draws = np.random.default_rng(seed).uniform(-1, 1, (count, 2))
    if speed > 0:
        speeds = np.maximum(speed + initial.speed_error * draws[:, 1], 0.0)
    else:
        speeds = np.zeros(count)
    offsets = (-speed * initial.timing_error * draws[:, 0]).tolist()
    tuner, scheduled, positions = Tuner(spec), 0.0, [offsets[0] + 0.0]
    for index in range(1, count):
        tuning, length = tuner.tuning(index), spec.fleet[index - 1].length
        gap = steady_gap(spec, tuning, speed)
        least = 0.5 * gap
        if tuning.safety_on:
            gap = max(gap, _safe_gap(tuning, speed, speed))
            least = _safe_gap(tuning, float(speeds[index]), float(speeds[index - 1]))
        scheduled -= length + gap
        positions.append(min(scheduled + offsets[index], positions[-1] - length - least))
    return np.array(positions), speeds


def steady_gap(spec: PlatoonSpec, tuning: Tuning, speed: float) -> float:
    """The bumper gap that a follower's law settles at, the safety stage aside."""
    if own := getattr(build_law(spec, 1), "steady_gap", None):
        return float(own(speed))
    timed = speed * spec.platoon.time_gap - tuning.model.length_ahead
    return max(timed, kept_gap(tuning.policy, speed if tuning.compensates else 0.0))


def _safe_gap(tuning: Tuning, speed: float, speed_ahead: float) -> float:
    """The gap that the safety stage takes for granted until it has evidence of its own."""
    worst = tuning.worst
    margin = 2 * worst.position_noise + worst.min_gap
    if speed <= 0:
        return margin
    unsure = speed + worst.speed_noise
    stop = stopping_distance(worst, unsure, 0.0, worst.max_acceleration)
    ahead = 0.5 * speed_ahead**2 / worst.braking_ahead
    return margin + max(stop + start_margin(worst, unsure) - ahead, 0.0)
