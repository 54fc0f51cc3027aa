"""A scenario in which a recording's leader, and its links, drive our platoon."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from platoon_analysis.analysis import Analysis
from platoon_analysis.recording import LinkLog, VehicleLog
from platoon_bringup.runs.replay import recorded_scenario
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, load_scenario, parse_override
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.text import write_text
from platoon_dos.settings import MAX_ATTACKS

MOVING = 0.1  # of the top speed: the reference of a log is the mean of the speeds above it


def what_if_scenario(
    original: Analysis, base: str | None, overrides: Sequence[str], folder: Path
) -> Scenario:
    """Write the leader's trace and the links' latencies to `folder`, and return their scenario.

    All else is as in `base`, or else as in the recording's own scenario, or else the defaults.
    Unless that keeps the recorded law, the spacing is set to give the recorded mean gap.
    Overrides come last.
    """
    recording, leader = original.recording, original.recording.vehicles[0]
    if len(leader.time) < 2 or not leader.speed.max() > 0:
        raise InputError(f"{recording.name}: its leader, {leader.name}, never moves.")
    user = dict(map(parse_override, overrides))
    own = None if base else recorded_scenario(recording, overrides)
    scenario = own or (
        load_scenario(base, overrides) if base else change_scenario(Scenario(), user, "--set")
    )
    changes: dict[str, Any] = {
        "description": f"What-if behind the leader of {recording.name}.",
        "leader": {"trace": _write_leader(leader, folder), "announced": scenario.leader.announced},
        "simulator.plant": "kinematic",
        "simulator.duration": float(leader.time[-1] - leader.time[0]),
    }
    if own is None:
        changes |= _like_the_log(original, scenario, user)
    if own is None or scenario.controller.law != original.summary["law"]:
        changes |= _same_mean_gap(original, change_scenario(scenario, changes))
    followers = changes.get("platoon.followers", scenario.platoon.followers)
    changes |= _leader_left_alone(scenario, followers)
    if recording.links and not any(key.lower() == "attacks" for key in user):
        changes["attacks"] = _write_links(original, followers, scenario.controller.period, folder)
    derived = change_scenario(scenario, changes, f"the what-if of {recording.name}")
    return change_scenario(derived, user, "--set")


def what_if_notes(original: Analysis, scenario: Scenario) -> tuple[str, ...]:
    """Say where the what-if is not like for like."""
    notes = []
    if original.recording.context is None:
        notes.append("the followers know only the leader's mean speed, and learn the rest by radio")
    unassisted = scenario.controller.law == "sampled" and not platoon_spec(scenario).assisted
    if unassisted and scenario.disturbance.amplitude:
        notes.append(
            "a replayed leader reports its true acceleration, disturbance included, which one that "
            "runs `sampled` does not; so compare with a what-if that changes nothing, too"
        )
    return tuple(notes)


def _like_the_log(original: Analysis, scenario: Scenario, user: dict[str, Any]) -> dict[str, Any]:
    """As many vehicles, as long as the log's, and a road that tells them only its mean speed."""
    logs = [log for log in original.recording.vehicles if not log.stranger]
    road = {
        "profile": _cruising_speed(logs[0]),
        "length": original.summary["vehicles"][0]["distance"],
    }
    changes: dict[str, Any] = {"road": road}
    if len(logs) > 1 and "platoon.followers" not in map(str.lower, user):
        changes["platoon.followers"] = len(logs) - 1
    lengths = [log.length for log in logs if log.length]
    if lengths and "vehicle.length" not in map(str.lower, user):
        changes["vehicle.length"] = float(np.mean(lengths))
    return changes


def _cruising_speed(leader: VehicleLog) -> float:
    return float(leader.speed[leader.speed > MOVING * leader.speed.max()].mean())


def _same_mean_gap(original: Analysis, scenario: Scenario) -> dict[str, Any]:
    vehicles = original.summary["vehicles"]
    logs = original.recording.vehicles
    members = (vehicle for vehicle, log in zip(vehicles, logs, strict=True) if not log.stranger)
    gaps = [vehicle["mean_gap"] for vehicle in members if vehicle["mean_gap"] is not None]
    if not gaps:
        return {}
    gap, length = float(np.mean(gaps)), scenario.vehicle.length
    if (
        len(logs) > 1 and logs[0].length is None and logs[1].gap is None
    ):  # the log's gaps include a vehicle
        gap -= length
    speed, at_rest = vehicles[0]["mean_speed"], scenario.platoon.standstill_gap
    if gap <= at_rest:
        raise InputError(
            f"{original.recording.name}: its mean gap of {gap:.3g} m leaves no room for "
            f"platoon.standstill_gap ({at_rest:g} m). For small vehicles start from a scenario "
            "that has them, as in --what-if robots, and give their --length."
        )
    return {
        "platoon.time_gap": (gap + length) / speed,
        "controller.headway": max((gap - at_rest) / speed, 0.05),
        "controller.spacing": gap,
    }


def _leader_left_alone(scenario: Scenario, followers: int) -> dict[str, Any]:
    """The trace already holds whatever pushed or braked the leader."""
    disturbed = scenario.disturbance.vehicles
    indices = range(followers + 1) if disturbed == "all" else disturbed
    events = [event.model_dump() for event in scenario.events if 0 < event.vehicle <= followers]
    if not scenario.disturbance.amplitude:
        return {"events": events}
    return {"events": events, "disturbance.vehicles": [i for i in indices if 0 < i <= followers]}


def _write_leader(leader: VehicleLog, folder: Path) -> str:
    columns = (leader.time - leader.time[0], np.maximum(leader.speed, 0.0))
    return _write_table(folder / "leader.csv", "time (s),speed (m/s)", *columns)


def _write_links(
    original: Analysis, followers: int, period: float, folder: Path
) -> list[dict[str, Any]]:
    # A receiver that changed its sender has several links in one role: the longest is replayed.
    longest = {
        (link.log.receiver, link.log.role): link.log
        for link in sorted(original.links, key=lambda link: len(link.log.sent))
        if link.log.receiver <= followers and link.figures["attack_intervals"]
    }
    attacked = [link.log for link in original.links if link.log in longest.values()]
    if len(attacked) > MAX_ATTACKS:
        raise InputError(
            f"{original.recording.name}: {len(attacked)} links were attacked, and a scenario "
            f"replays at most {MAX_ATTACKS}. Set fewer platoon.followers, or set attacks yourself."
        )
    start, end = original.recording.vehicles[0].time[[0, -1]]
    return [
        {
            "kind": "trace",
            "file": _write_latency(link, float(start), float(end), period, folder),
            "links": link.role,
            "receivers": [link.receiver],
        }
        for link in attacked
    ]


def _write_latency(link: LinkLog, start: float, end: float, period: float, folder: Path) -> str:
    """Give each control step the fate of the recorded beacon that was sent last before it."""
    # Rows change between steps and latencies end between steps, so that rounding moves none.
    steps = np.arange(round((end - start) / period) + 2) * period
    last = np.maximum(np.searchsorted(link.sent - start, steps + period / 2) - 1, 0)
    latency = np.maximum((link.arrived - link.sent)[last] - period / 2, 0.0)
    name = f"link_{link.receiver}_{link.role}.csv"
    rows = np.maximum(steps - period / 2, 0.0)
    return _write_table(folder / name, "send time (s),delay (s)", rows, latency)


def _write_table(path: Path, header: str, first: FloatArray, second: FloatArray) -> str:
    rows = (f"{a:.9f},{b:.9f}".replace("nan", "") for a, b in zip(first, second, strict=True))
    write_text(path, "\n".join([header, *rows, ""]))
    return str(path.absolute())
