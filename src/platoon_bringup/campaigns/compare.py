"""Several laws on equal terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from platoon_analysis.recording import Recording
from platoon_bringup.campaigns.trial import closest_gaps
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.gap_policy import kept_gap
from platoon_control.tuning import Tuner
from platoon_sim.start import steady_gap

JAM_RESOLUTION = 0.05  # s
_JAM_STARTS = 21
_AROUND_EVENT = (-1.0, 4.0)  # s: one swing of the sinusoid, or an emergency stop


def common_gap(scenario: Scenario) -> float:
    """The steady gap of the scenario's own law, or more if the safety stage needs that."""
    spec = platoon_spec(scenario)
    tuning, speed = Tuner(spec).tuning(1), _mean_speed(spec)
    policy = tuning.rules.policy
    needed = kept_gap(policy, speed, policy.headway) if tuning.safety_on else 0.0
    return max(steady_gap(spec, tuning, speed), needed)


def entrant(scenario: Scenario, law: str, gap: float | None) -> Scenario:
    """Return the scenario under `law`, set to hold `gap` at the leader's mean speed."""
    changes: dict[str, Any] = {"controller.law": law, "leader.announced": False}
    if law != scenario.controller.law:
        changes["controller.design"] = None
    entered = change_scenario(scenario, changes, "--laws")
    if gap is None:
        return entered
    spec, law = platoon_spec(entered), entered.controller.law
    speed, rest_gap = _mean_speed(spec), spec.platoon.standstill_gap
    if gap <= rest_gap:
        raise InputError(f"--gap {gap:g}: should be above platoon.standstill_gap ({rest_gap:g} m).")
    if law in ("acc", "ploeg"):
        spacing = {"controller.headway": (gap - rest_gap) / speed}
    elif law == "path":
        spacing = {"controller.spacing": gap}
    else:
        length = float(np.mean([vehicle.length for vehicle in spec.fleet[:-1]]))
        spacing = {"platoon.time_gap": round((gap + length) / speed, 12)}
        if law not in SPATIAL_LAWS:  # a user's law can read none of these
            return entered
    return change_scenario(entered, spacing, f"--gap {gap:g}")


def longest_jam(
    pool: WorkerPool, scenario: Scenario, recording: Recording
) -> tuple[float | None, bool]:
    """Return the longest jam of all links without a collision, whenever in the manoeuvre it starts.

    Also return whether even a jam that never ends is survived. None is a collision with no jam.
    """
    starts, run_time = _jam_starts(scenario, recording), recording.span[1]

    def fatal(among: Sequence[float], duration: float | None) -> list[float]:
        jams = (
            {"kind": "jam", "start_time": start, "end_time": duration and start + duration}
            for start in among
        )
        own = scenario.document()["attacks"]
        runs = [change_scenario(scenario, {"attacks": [*own, jam]}) for jam in jams]
        gaps = pool.map(closest_gaps, runs)
        return [start for start, gap in zip(among, gaps, strict=True) if gap.min() <= 0]

    if closest_gaps(scenario).min() <= 0:
        return None, False
    survived, duration = 0.0, 8 * JAM_RESOLUTION
    while not (culprits := fatal(starts, duration if duration < run_time else None)):
        if duration >= run_time:
            return run_time, True
        survived, duration = duration, 2 * duration
    while duration - survived > 1.5 * JAM_RESOLUTION:
        middle = (survived + duration) / 2
        if found := fatal(culprits, middle):
            culprits, duration = found, middle
        else:
            survived = middle
    return round(survived, 6), False


def _jam_starts(scenario: Scenario, recording: Recording) -> list[float]:
    onsets = []
    for event in scenario.events:
        log = recording.vehicles[event.vehicle]
        passed = np.interp(event.position or 0.0, log.position, log.time)
        onsets.append(float(passed) if event.time is None else event.time)
    if onsets:
        starts = min(onsets) + np.linspace(*_AROUND_EVENT, _JAM_STARTS)
    else:
        starts = np.linspace(0, recording.span[1], _JAM_STARTS + 2)[1:-1]
    return [float(start) for start in starts]


def _mean_speed(spec: PlatoonSpec) -> float:
    return spec.leader_reference.length / spec.leader_reference.duration
