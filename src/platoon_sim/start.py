"""Where the vehicles are when a run begins."""

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.events import Join
from platoon_control.laws.loading import build_law
from platoon_control.safety.needed_gap import start_gap
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.gap_policy import kept_gap
from platoon_control.tuning import Tuning, shared_tuner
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
    behind = sum(event.distance for event in spec.events if isinstance(event, Join))
    tuner, scheduled, positions = shared_tuner(spec), 0.0, [offsets[0] + 0.0]
    for index in range(1, count):
        tuning, length = tuner.tuning(index), spec.fleet[index - 1].length
        gap = steady_gap(spec, tuning, speed)
        least = 0.5 * gap
        if tuning.safety_on:
            gap = max(gap, start_gap(tuning.worst, speed, speed))
            least = start_gap(tuning.worst, float(speeds[index]), float(speeds[index - 1]))
        scheduled -= length + gap + (behind if tuning.alone else 0.0)
        positions.append(min(scheduled + offsets[index], positions[-1] - length - least))
    return np.array(positions), speeds


def steady_gap(spec: PlatoonSpec, tuning: Tuning, speed: float) -> float:
    """The bumper gap that a follower's law settles at, the safety stage aside."""
    if own := getattr(build_law(spec, 1), "steady_gap", None):
        return float(own(speed))
    timed, policy = speed * spec.platoon.time_gap - tuning.ahead.length, tuning.rules.policy
    return max(timed, kept_gap(policy, speed if tuning.compensates else 0.0, policy.headway))
