"""From a recording to its findings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from platoon_analysis.findings.basis import Basis, choose_basis, section
from platoon_analysis.findings.links import LinkFindings, measure_link
from platoon_analysis.findings.motion import Motion, measure_motion
from platoon_analysis.findings.pairs import (
    ahead_at,
    approach,
    chain_ratio,
    changes_partners,
    main_partners,
    pair_figures,
)
from platoon_analysis.findings.radio import links_as_used, radio_figures
from platoon_analysis.findings.signals import Timeline, ratio, union
from platoon_analysis.findings.stability import judge_string
from platoon_analysis.findings.supervision import (
    Supervision,
    manoeuvre_figures,
    measure_supervision,
    safety_figures,
    shares,
)
from platoon_analysis.findings.timing import Timing, measure_timing
from platoon_analysis.lane import follow_lane
from platoon_analysis.recording import Recording, VehicleLog
from platoon_analysis.requirements import Requirement
from platoon_analysis.verdict import verdict_text
from platoon_common.errors import InputError

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Analysis:
    """A recording with the signals derived from it. `summary` is what `summary.json` holds."""

    recording: Recording
    basis: Basis
    motions: tuple[Motion, ...]
    timings: tuple[Timing, ...]
    links: tuple[LinkFindings, ...]
    summary: dict[str, Any]
    supervisions: tuple[Supervision, ...] = ()

    @property
    def collided(self) -> bool:
        return bool(self.summary["collisions"])

    @property
    def passed(self) -> bool:
        """Whether there was no collision, and every requirement is met."""
        return not self.collided and all(row["met"] for row in self.summary["requirements"])

    def verdict_text(self) -> str:
        """Return a few lines for the terminal."""
        return verdict_text(self.summary)


def analyze(
    recording: Recording,
    *,
    time_gap: float | None = None,
    late: float | None = None,
    requirements: Iterable[Requirement] = (),
    radio: bool = True,
) -> Analysis:
    """Measure a recording.

    `time_gap` (s) is what timing errors are taken against, and `late` (s) the latency above which
    a beacon counts as attacked. Both default to what the recording's scenario implies. A campaign
    saves time by leaving out the `radio`'s figures, which it does not show.
    """
    recording = follow_lane(recording)
    recording = replace(recording, vehicles=tuple(map(_finite_part, recording.vehicles)))
    logs, shared = recording.vehicles, recording.common_frame
    basis = choose_basis(recording, time_gap, late)
    design = recording.context.design if recording.context else None
    bound = design.get("max_delay") if design and design.get("certified") else None
    # A run that diverged holds huge numbers; what overflows is reported as unknown.
    with np.errstate(all="ignore"):
        timelines = _timelines(logs, basis.window)
        motions = tuple(
            measure_motion(log, approach(logs, index, shared), timelines[index])
            for index, log in enumerate(logs)
        )
        timings = tuple(
            measure_timing(logs, timelines, basis, recording.lane)
            if shared
            else [Timing()] * len(logs)
        )
        supervisions = tuple(measure_supervision(recording, *own) for own in enumerate(timelines))
        links = tuple(
            measure_link(k, logs[k.receiver], basis, bound) for k in links_as_used(recording)
        )
        gaps = [motion.gap for motion in motions]
        pairs = pair_figures(logs, gaps, basis.window) if changes_partners(logs) else None
        vehicles = _vehicle_figures(logs, motions, timings, supervisions, pairs)
        link_figures = [link.figures for link in links]
        summary = _summary(recording, basis, vehicles, supervisions, pairs, link_figures)
        summary["radio"] = radio_figures(recording) if radio else None
    summary["requirements"] = [requirement.check(summary) for requirement in requirements]
    return Analysis(recording, basis, motions, timings, links, summary, supervisions)


def _finite_part(log: VehicleLog) -> VehicleLog:
    keep = np.isfinite(log.time) & np.isfinite(log.position) & np.isfinite(log.speed)
    if not keep.any():
        raise InputError(f"{log.name}: has no sample with a time, a position and a speed.")
    return log if keep.all() else log.select(keep)


def _timelines(logs: Sequence[VehicleLog], window: float) -> list[Timeline]:
    timelines = [Timeline(logs[0].time, window)]
    for log in logs[1:]:
        same = log.time is timelines[-1].time or np.array_equal(log.time, timelines[-1].time)
        timelines.append(timelines[-1] if same else Timeline(log.time, window))
    return timelines


def _vehicle_figures(
    logs: Sequence[VehicleLog],
    motions: Sequence[Motion],
    timings: Sequence[Timing],
    supervisions: Sequence[Supervision],
    pairs: list[dict[str, Any]] | None,
) -> list[dict[str, Any]]:
    vehicles: list[dict[str, Any]] = []
    partners = main_partners(pairs or (), "speed_std")
    for index, (log, motion, timing) in enumerate(zip(logs, motions, timings, strict=True)):
        ahead = vehicles[-1]["speed_std"] if vehicles else None
        gain = ratio(motion.figures["speed_std"], ahead)
        crash = motion.figures["collision_time"]
        vehicles.append(
            {
                "index": index,
                "name": log.name,
                **motion.figures,
                "speed_ratio": gain if pairs is None else partners.get(index, (0, None))[1],
                "time_gap": timing.time_gap,
                "max_timing_error": timing.peak,
                "max_timing_error_under_way": timing.peak_under_way,
                "output_norm": timing.output_norm,
                "output_ratio": timing.output_ratio,
                "collision_with": None if crash is None else ahead_at(logs, index, crash),
                **supervisions[index].figures(),
                "stranger": log.stranger,
            }
        )
    return vehicles


def _summary(
    recording: Recording,
    basis: Basis,
    vehicles: list[dict[str, Any]],
    supervisions: Sequence[Supervision],
    pairs: list[dict[str, Any]] | None,
    links: list[dict[str, Any]],
) -> dict[str, Any]:
    context = recording.context
    min_gap = _over(min, vehicles, "min_gap")
    crashes = sum(vehicle["collision_time"] is not None for vehicle in vehicles)
    unknown = min_gap is None or (not crashes and any(c.blind for c in recording.conflicts))
    contacts = _over(sum, vehicles, "contacts")
    spans = ((i["start_time"], i["end_time"]) for k in links for i in k["attack_intervals"])
    sent = sum(link["lost"] + link["delivered"] for link in links)
    ours = [vehicle for vehicle in vehicles if not vehicle["stranger"]]
    # The first vehicle is timed against its schedule, unless it comes to follow another.
    followers = [own for own in ours if own["index"] or own["time_gap"] is not None]
    in_charge = shares(supervisions)
    ends = (ours[-1]["speed_std"], vehicles[0]["speed_std"])
    gain = ratio(*ends) if pairs is None else chain_ratio(pairs, ours[-1]["index"], "speed_std")
    return {
        "format": FORMAT,
        "name": recording.name,
        "law": section(recording, "controller").get("law"),
        "completed": recording.completed,
        "ending": recording.ending,
        "cut_short": recording.cut_short,
        "duration": recording.span[1] - recording.span[0],
        # Bodies can touch where the gap along the road is positive, as on a bend.
        "collisions": max(crashes, 1) if contacts else None if unknown else crashes,
        "contacts": contacts,
        "min_gap": min_gap,
        "min_time_to_collision": _over(min, vehicles, "min_time_to_collision"),
        "max_timing_error": _over(max, followers, "max_timing_error"),
        "max_timing_error_under_way": _over(max, followers, "max_timing_error_under_way"),
        "timing": {"time_gap": basis.time_gap, "min_speed": basis.min_speed},
        "speed_ratio": gain if len(ours) > 1 else None,
        "string_stability": judge_string(recording, vehicles, basis, pairs),
        **{
            key: _over(max, ours, key)
            for key in ("max_acceleration", "max_braking", "max_jerk", "max_command")
        },
        "max_lateral_error": _over(max, vehicles, "max_lateral_error"),
        "interventions": _over(sum, vehicles, "interventions"),
        "intervention_time": _over(sum, vehicles, "intervention_time"),
        "in_charge": in_charge,
        "safety": safety_figures(recording, supervisions),
        "manoeuvres": manoeuvre_figures(recording, supervisions),
        "radio": None,
        "alarms": _alarms(recording),
        "max_delay": _over(max, links, "max_delay"),
        "max_latency": _over(max, links, "max_latency"),
        "loss": sum(link["lost"] for link in links) / sent if sent else None,
        "attack_intervals": [list(span) for span in union(spans)] if links else None,
        "certificate": _certificate(context.design if context else None, links, in_charge),
        "road_adjustments": dict(context.reference.adjustments) if context else None,
        "requirements": [],
        "notes": list(recording.notes),
        "understood": [asdict(assignment) for assignment in recording.understood],
        "unused": list(recording.unused),
        "conflicts": [
            {
                "vehicle": c.vehicle,
                "start_time": c.start,
                "end_time": c.end,
                "text": c.text,
                "blind": c.blind,
            }
            for c in recording.conflicts
        ],
        "pairs": pairs,
        "vehicles": vehicles,
        "links": links,
    }


def _certificate(
    design: dict[str, Any] | None, links: list[dict[str, Any]], in_charge: dict[str, float] | None
) -> dict[str, Any] | None:
    if design is None:
        return None
    certified = bool(design.get("certified"))
    return {
        "gains": design.get("gains"),
        "certified": certified,
        "max_delay": design.get("max_delay"),
        "delay_exceeded": _over(any, links, "delay_exceeded"),
        "coverage": None if in_charge is None else in_charge["law"] if certified else 0.0,
        "as_it_runs": certified and design.get("running_decay") is not None,
        "reasons": [refusal.get("reason", "") for refusal in design.get("refusals") or ()],
    }


def _alarms(recording: Recording) -> list[dict[str, Any]] | None:
    if recording.alarms is None:
        return None
    return [
        {"time": a.time, "vehicle": a.vehicle, "suspect": a.suspect, "end_time": a.end}
        for a in recording.alarms
    ]


def _over(combine: Callable[[list[Any]], Any], rows: Iterable[dict[str, Any]], key: str) -> Any:
    """Combine the known values of a key; None if there are none."""
    values = [row[key] for row in rows if row[key] is not None]
    return combine(values) if values else None
