"""The summary in words, for the terminal and the top of the report."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from platoon_analysis.findings.radio import radio_statements

Tone = Literal["good", "bad", "warning", "plain"]

_STRING_TONES: dict[str | None, Tone] = {"amplifies": "warning", "attenuates": "good"}
_GAP_TONES: dict[int | None, Tone] = {0: "good", None: "warning"}  # by collisions
_SHOWN = 4  # conflicts and vehicles' columns that are spelled out; the summary has them all
_COVERED = 0.9  # of the driving time: a certificate that covers less is no account of the run
IN_CHARGE_WORDS = {
    "law": "the law",
    "gap": "the gap keeper",
    "speed_cap": "the speed cap",
    "low_speed": "low-speed control",
    "saturated": "the law at its limits",
    "handover": "the handover to the law",
    "safety": "the safety stage",
    "event": "a scripted event",
    "hold": "a commanded stop",
}
_TRUST = {
    "sensors": "the vehicles' own sensors alone",
    "lag": "the sensors, and on each predecessor's declared lag",
    "link": "the sensors, on each predecessor's declared lag, and on honest beacons",
}
_MOVES = {
    "max_speed_change": "speed by up to {:.3g} m/s",
    "rms_speed_change": "its RMS by {:.2g} m/s",
    "duration_change": "duration by {:+.3g} s",
    "length_change": "length by {:+.2g} m",
    "smoothing_time": "with smoothing over {:.2g} s",
}


class Statement(NamedTuple):
    topic: str
    text: str
    tone: Tone = "plain"


def verdict_text(summary: dict[str, Any]) -> str:
    lines = [f"{summary['name']}: {headline(summary).text}"]
    rows = [*statements(summary), *(Statement("Note", note) for note in summary["notes"])]
    lines += [f"  {row.topic + ':':<13}{row.text}" for row in rows]
    # Names come from other people's files, and must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def headline(summary: dict[str, Any]) -> Statement:
    collisions, verdict = summary["collisions"], summary["string_stability"]["verdict"]
    unfinished = summary["cut_short"] or summary["completed"] is False
    parts = []
    if collisions:
        parts.append("COLLISION" if collisions == 1 else f"{collisions} COLLISIONS")
    elif collisions == 0:
        parts.append("no collision")
    elif summary["min_gap"] is not None:
        parts.append("no collision where the gaps are known")
    else:
        parts.append("one vehicle" if len(summary["vehicles"]) == 1 else "gaps unknown")
    if doubted := summary.get("conflicts"):
        parts.append(f"{_count(len(doubted), 'CONFLICT').upper()} in the recording")
    if verdict == "amplifies" or (verdict == "attenuates" and not collisions):
        parts.append(f"the platoon {verdict} disturbances")
    caveats = list(_caveats(summary))
    parts += caveats
    if unfinished:
        parts.append("cut short" if summary["cut_short"] else "not completed")
    unmet = sum(not row["met"] for row in summary["requirements"])
    if unmet:
        parts.append(f"{_count(unmet, 'requirement')} NOT MET")
    tone: Tone = "plain" if collisions is None else "good"
    if unfinished or caveats or doubted or verdict == "amplifies":
        tone = "warning"
    return Statement("Verdict", "; ".join(parts), "bad" if collisions or unmet else tone)


def _caveats(summary: dict[str, Any]) -> Iterator[str]:
    """Yield what keeps a run without a collision from being a good one."""
    certificate, radio = summary["certificate"] or {}, summary.get("radio")
    if certificate.get("delay_exceeded"):
        yield "the delay exceeded the certificate"
    coverage = certificate.get("coverage") if certificate.get("certified") else None
    if coverage is not None and coverage < _COVERED:
        yield f"the certificate covers {_only(coverage)} of the driving"
    if unguarded := (summary.get("safety") or {}).get("unguarded_time"):
        yield f"{_amount(unguarded, 's')} outside the safety guarantee"
    if undone := sum(row["outcome"] != "completed" for row in summary.get("manoeuvres") or ()):
        yield f"{_count(undone, 'manoeuvre')} not completed"
    if alarms := summary.get("alarms"):
        yield f"{_count(len(alarms), 'alarm')} of false data"
    elif forged := _forged(summary):
        yield _count(forged, "forged beacon")
    if radio and radio["model"] != "ideal" and not radio["fits"]:
        yield "the beacons would not fit the channel"


def _forged(summary: dict[str, Any]) -> int:
    return sum(link.get("forged", 0) for link in summary["links"])


def statements(summary: dict[str, Any]) -> list[Statement]:
    parts = (
        *(_run, _gaps, _conflicts, _pairs, _manoeuvres, _timing, _string, _motion, _safety),
        *(_links, _radio, _in_charge, _certificate, _road, _requirements, _understood),
    )
    return [statement for part in parts for statement in part(summary)]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return "unknown"
    value = 0.0 if abs(value) < 1e-9 else value  # what rounding leaves of nothing
    return f"{value:,.0f} {unit}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g} {unit}"


def _percent(share: float) -> str:
    """Never round to all or nothing, nor up to what counts as covered."""
    if 0 < share < 0.005:
        return "under 1%"
    below = next((limit for limit in (_COVERED, 1.0) if share < limit), 1.01)
    return f"{min(share, below - 0.01):.0%}"


def _only(share: float) -> str:
    return f"only {_percent(share)}" if share >= 0.005 else "hardly any" if share else "none"


def _run(summary: dict[str, Any]) -> Iterator[Statement]:
    vehicles = summary["vehicles"]
    strangers = sum(vehicle.get("stranger", False) for vehicle in vehicles)
    text = _count(len(vehicles) - strangers, "vehicle")
    text += f" and {_count(strangers, 'stranger')}" if strangers else ""
    text += f", {_amount(summary['duration'], 's')}, "
    driven = [vehicle["distance"] for vehicle in vehicles if vehicle["distance"] is not None]
    text += _amount(max(driven, default=None), "m")
    text += f", law {summary['law']}" if summary["law"] else ""
    text += f"; {summary['ending']}" if summary["ending"] else ""
    yield Statement("Run", text, "warning" if summary["completed"] is False else "plain")
    if summary["cut_short"]:
        text = "the recording was cut short; the figures cover what was saved"
        yield Statement("Recording", text, "warning")


def _gaps(summary: dict[str, Any]) -> Iterator[Statement]:
    vehicles = summary["vehicles"]
    if summary["contacts"]:
        yield Statement(
            "Contact", f"the plant reports {_count(summary['contacts'], 'contact')}", "bad"
        )
    if crashed := [vehicle for vehicle in vehicles if vehicle["collision_time"] is not None]:
        first = min(crashed, key=lambda vehicle: vehicle["collision_time"])
        hit = first.get("collision_with", first["index"] - 1)
        text = f"first, {first['name']} hit "
        text += "the vehicle ahead at " if hit is None else f"{vehicles[hit]['name']} at "
        yield Statement("Collision", text + _amount(first["collision_time"], "s"), "bad")
    if summary["min_gap"] is not None:
        closest = next(vehicle for vehicle in vehicles if vehicle["min_gap"] == summary["min_gap"])
        text = f"least {_amount(summary['min_gap'], 'm')}, ahead of {closest['name']} at "
        text += _amount(closest["min_gap_time"], "s")
        if summary["min_time_to_collision"]:
            text += f"; least time to collision {_amount(summary['min_time_to_collision'], 's')}"
        yield Statement("Gap", text, _GAP_TONES.get(summary["collisions"], "bad"))


def _conflicts(summary: dict[str, Any]) -> Iterator[Statement]:
    conflicts = summary.get("conflicts", ())
    for row in conflicts[:_SHOWN]:
        where = f"{summary['vehicles'][row['vehicle']]['name']}, "
        where += f"{row['start_time']:.1f}–{row['end_time']:.1f} s"
        yield Statement("Conflict", f"{where}: {row['text']}", "warning")
    if len(conflicts) > _SHOWN:
        text = f"and {len(conflicts) - _SHOWN:,} more, listed in summary.json"
        yield Statement("Conflict", text, "warning")


def _pairs(summary: dict[str, Any]) -> Iterator[Statement]:
    if (pairs := summary.get("pairs")) and not summary.get("manoeuvres"):
        count = len({(pair["vehicle"], pair["ahead"]) for pair in pairs})
        spans = [pair["end_time"] - pair["start_time"] for pair in pairs]
        text = f"{_count(count, 'pair')}, each analysed while it is one: "
        yield Statement("Pairs", text + f"{_amount(sum(spans) / count, 's')} on average")


def manoeuvre_name(row: dict[str, Any]) -> str:
    vehicle = f"vehicle_{row['vehicle']}"
    if row["kind"] == "cut_in":
        return f"a stranger cuts in ahead of {vehicle}"
    return f"{vehicle} {row['kind']}s"


def _manoeuvres(summary: dict[str, Any]) -> Iterator[Statement]:
    rows = summary.get("manoeuvres") or []
    for row in rows[: 2 * _SHOWN]:
        text = f"{manoeuvre_name(row)} at {row['start_time']:.1f} s: {row['outcome']}"
        text += "" if row["end_time"] is None else f" at {row['end_time']:.1f} s"
        if row["unguarded_time"]:
            text += f"; the safety guarantee did not hold for {_amount(row['unguarded_time'], 's')}"
        fine = row["outcome"] == "completed" and not row["unguarded_time"]
        yield Statement("Manoeuvre", text, "plain" if fine else "warning")
    if len(rows) > 2 * _SHOWN:
        yield Statement("Manoeuvre", f"and {len(rows) - 2 * _SHOWN:,} more, listed in summary.json")


def _understood(summary: dict[str, Any]) -> Iterator[Statement]:
    by_vehicle: dict[str | None, list[str]] = {}
    for row in summary.get("understood", ()):
        unit = f" in {row['unit']}" if row["unit"] else ""
        by_vehicle.setdefault(row["vehicle"], []).append(
            f"{row['role']}{unit} from '{row['source']}'"
        )
    for vehicle, parts in list(by_vehicle.items())[: 2 * _SHOWN]:
        yield Statement("Read", (f"{vehicle}: " if vehicle else "") + ", ".join(parts))
    if len(by_vehicle) > 2 * _SHOWN:
        more = _count(len(by_vehicle) - 2 * _SHOWN, "more vehicle")
        yield Statement("Read", f"and {more}, listed in summary.json")
    if unused := summary.get("unused"):
        more = f" and {len(unused) - 20:,} more" if len(unused) > 20 else ""
        yield Statement("Unused", ", ".join(f"'{name:.80}'" for name in unused[:20]) + more)


def _timing(summary: dict[str, Any]) -> Iterator[Statement]:
    if summary["max_timing_error"] is None:
        return
    wanted, leader = summary["timing"]["time_gap"], summary["vehicles"][0]["max_timing_error"]
    text = f"followers within {_amount(summary['max_timing_error'], 's')} of "
    text += f"the {wanted:.3g} s time gap" if wanted else "their own median time gaps"
    under_way = summary["max_timing_error_under_way"]
    if under_way is not None and under_way < 0.95 * summary["max_timing_error"]:
        text += f", and {_amount(under_way, 's')} once under way"
    if leader is not None:
        text += f"; the leader within {_amount(leader, 's')} of its schedule"
    slowest = summary["timing"]["min_speed"]
    if any(vehicle["min_speed"] <= slowest for vehicle in summary["vehicles"]):
        text += f" (not counted below {_amount(slowest, 'm/s')})"
    yield Statement("Timing", text)


def _string(summary: dict[str, Any]) -> Iterator[Statement]:
    finding = summary["string_stability"]
    if len(summary["vehicles"]) > 1:
        text = f"{finding['verdict'] or 'unknown'}. {finding['explanation']}"
        yield Statement("String", text, _STRING_TONES.get(finding["verdict"], "plain"))


def _motion(summary: dict[str, Any]) -> Iterator[Statement]:
    text = f"peak acceleration {_amount(summary['max_acceleration'], 'm/s²')}, "
    text += f"braking {_amount(summary['max_braking'], 'm/s²')}, "
    text += f"jerk {_amount(summary['max_jerk'], 'm/s³')}"
    if summary["max_lateral_error"] is not None:
        text += f", lateral error {_amount(summary['max_lateral_error'], 'm')}"
    yield Statement("Motion", text)


def _safety(summary: dict[str, Any]) -> Iterator[Statement]:
    safety, parts = summary.get("safety") or {}, []
    if safety and not safety["enabled"]:
        yield Statement("Safety", "the stage is off, so nothing guarantees a gap")
        return
    if trust := safety.get("trust"):
        parts.append(f"relied on {_TRUST.get(trust, 'what its setting says')} (trust: {trust})")
    if blind := safety.get("without_range_sensor"):
        parts[-1] = f"relied on honest beacons in {_count(len(blind), 'follower')} without a range "
        parts[-1] += f"sensor (trust: {trust})"
    if summary["interventions"]:
        text = f"acted {_count(summary['interventions'], 'time')}, for "
        parts.append(text + f"{_amount(summary['intervention_time'], 's')} in all")
    elif summary["interventions"] == 0 and parts:
        parts.append("never had to act")
    forged = _forged(summary)
    if deceived := forged and (trust == "link" or blind):
        parts.append(f"but {_count(forged, 'beacon')} lied, so its guarantee did NOT apply")
    if unguarded := safety.get("unguarded_time"):
        text = f"its guarantee did NOT hold for {_amount(unguarded, 's')} in all, with a gap up to "
        parts.append(text + f"{_amount(-safety['min_margin'], 'm')} too short")
    if parts:
        yield Statement("Safety", "; ".join(parts), "warning" if deceived or unguarded else "plain")


def _in_charge(summary: dict[str, Any]) -> Iterator[Statement]:
    if shares := summary.get("in_charge"):
        ranked = sorted(filter(shares.get, shares), key=lambda name: -shares[name])
        parts = [f"{IN_CHARGE_WORDS.get(name, name)} {_percent(shares[name])}" for name in ranked]
        parts[0] += " of the followers' driving time"
        yield Statement("In charge", ", ".join(parts))


def _links(summary: dict[str, Any]) -> Iterator[Statement]:
    spans, forged = summary["attack_intervals"], _forged(summary)
    if spans is None:
        return
    if spans:
        shown = ", ".join(f"{start:.1f}–{end:.1f} s" for start, end in spans[:3])
        more = f" and {len(spans) - 3:,} more" if len(spans) > 3 else ""
        attacked = sum(bool(link["attack_intervals"]) for link in summary["links"])
        text = f"{attacked:,} of {len(summary['links']):,} under attack, {shown}{more}; "
    else:
        text = "no sign of delay or jamming; " if forged else "no sign of an attack; "
    text += f"delay up to {_amount(summary['max_delay'], 'm')}, "
    if summary["max_latency"] is not None:
        text += f"latency up to {_amount(summary['max_latency'], 's')}, "
    text += f"{summary['loss'] or 0:.1%} lost" + (f", {forged:,} forged" if forged else "")
    yield Statement("Links", text)


def _radio(summary: dict[str, Any]) -> Iterator[Statement]:
    for text in radio_statements({"radio": summary.get("radio")}):
        yield Statement("Radio", text, "plain" if summary["radio"]["fits"] else "warning")
    for text in radio_statements({"alarms": summary.get("alarms")}):
        yield Statement("Alarm", text, "warning")


def _certificate(summary: dict[str, Any]) -> Iterator[Statement]:
    certificate = summary["certificate"]
    if certificate is None:
        return
    bound, coverage = _amount(certificate["max_delay"], "m"), certificate.get("coverage")
    if not certificate["certified"]:
        text = ". ".join(
            [f"the gains are NOT certified for {bound}", *certificate.get("reasons", ())[:1]]
        )
        yield Statement("Certificate", text, "warning")
        return
    scope = (
        "with the vehicles' lag tolerance and dead time"
        if certificate.get("as_it_runs")
        else "on the ideal loop only (nominal lag, no dead time)"
    )
    tone: Tone = "warning"
    if coverage is None:
        covers, tone = "how much of the driving it covers is not recorded", "plain"
    elif coverage < _COVERED:
        covers = f"it covers {_only(coverage)} of the followers' driving time, since it holds "
        covers += "only while the law is in charge and within its limits"
    else:
        covers, tone = f"it covers {_percent(coverage)} of the followers' driving time", "good"
    if certificate["delay_exceeded"]:
        over = sum(bool(link["delay_exceeded"]) for link in summary["links"])
        text = f"EXCEEDED on {_count(over, 'link')}: the delay reached "
        text += f"{_amount(summary['max_delay'], 'm')}, and the gains are certified for {bound}"
        if summary["law"] == "predictive":
            text += (
                "; this law stays stable beyond that, but its string gain is not certified there"
            )
        yield Statement(
            "Certificate", text + (f"; {covers}" if tone == "warning" else ""), "warning"
        )
    elif tone == "warning":
        yield Statement(
            "Certificate", f"{covers}; the gains are certified for {bound} {scope}", tone
        )
    else:
        kept = "" if certificate["delay_exceeded"] is None else ", and the delay stayed within it"
        if kept and summary["max_delay"] > certificate["max_delay"] + 0.005:
            kept += " but for one control step"
        yield Statement(
            "Certificate", f"the gains are certified for {bound} {scope}{kept}; {covers}", tone
        )


def _road(summary: dict[str, Any]) -> Iterator[Statement]:
    if moved := summary["road_adjustments"]:
        shown = {key for key, value in moved.items() if abs(value) >= 0.005}
        items = ", ".join(text.format(moved[key]) for key, text in _MOVES.items() if key in shown)
        yield Statement("Road", f"to make the profile drivable, it was moved: {items or 'hardly'}")


def _requirements(summary: dict[str, Any]) -> Iterator[Statement]:
    for row in summary["requirements"]:
        value = "unknown" if row["value"] is None else row["value"]
        value = f"{value:.6g}" if isinstance(value, float) else value
        text = f"{row['requirement']} is {'met' if row['met'] else 'NOT MET'}: {value}"
        yield Statement("Required", text, "good" if row["met"] else "bad")


def comparison(original: dict[str, Any], what_if: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Return the rows that set a what-if beside its original: a label and two values."""

    def figures(summary: dict[str, Any]) -> dict[str, str]:
        ours = [vehicle for vehicle in summary["vehicles"] if not vehicle.get("stranger")]
        gaps = [vehicle["mean_gap"] for vehicle in ours if vehicle["mean_gap"] is not None]
        return {
            "vehicles": str(len(ours)),
            "law": summary["law"] or "unknown",
            "collisions": _amount(summary["collisions"], "").strip(),
            "least gap": _amount(summary["min_gap"], "m"),
            "mean gap": _amount(sum(gaps) / len(gaps) if gaps else None, "m"),
            "least time to collision": _amount(summary["min_time_to_collision"], "s"),
            "leader's speed spread": _amount(summary["vehicles"][0]["speed_std"], "m/s"),
            "speed spread, last to first": _amount(summary["speed_ratio"], "").strip(),
            "peak braking": _amount(summary["max_braking"], "m/s²"),
            "peak delay": _amount(summary["max_delay"], "m"),
        }

    after = figures(what_if)
    return [(label, value, after[label]) for label, value in figures(original).items()]
