"""What a run's radio implies: its load on the channel, and its news of the leader."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from platoon_analysis.findings.basis import section
from platoon_analysis.recording import LinkLog, Recording
from platoon_common.arrays import BoolArray, FloatArray
from platoon_control.beacon import HEARTBEAT
from platoon_dos.radio.frames import CHANNEL_ACCESS, frame_duration
from platoon_dos.radio.medium import build_medium, radio_range
from platoon_dos.radio.settings import RadioSettings

_MOMENTS = 50  # at which the load is taken
_SAME_STEP = 1e-6  # s


def radio_settings(recording: Recording) -> RadioSettings | None:
    """Return None for a recording that is not ours, or whose radio this release does not know."""
    try:
        return (
            RadioSettings.model_validate(section(recording, "radio")) if recording.context else None
        )
    except ValidationError:
        return None


def radio_figures(recording: Recording) -> dict[str, Any] | None:
    """Return `radio` of the summary. An ideal radio is counted as if it were 802.11p."""
    radio, controller = radio_settings(recording), section(recording, "controller")
    distance = section(recording, "platoon").get("sample_distance")
    if radio is None or not (distance and controller.get("period")):
        return None
    logs = [log for log in recording.vehicles if not log.stranger]
    start, end = recording.span
    times = start + (end - start) * (np.arange(_MOMENTS) + 0.5) / _MOMENTS
    positions = np.array([np.interp(times, log.time, log.position) for log in logs])
    speeds = np.array([np.interp(times, log.time, log.speed, 0.0, 0.0) for log in logs])
    rates = np.maximum(speeds / distance, 1 / HEARTBEAT)
    if controller.get("beacon_rate"):
        rates[:] = controller["beacon_rate"]
    rates = np.minimum(rates, 1 / controller["period"])
    reach, frame = radio_range(build_medium(radio, None)), frame_duration(radio.frame_size)
    busiest = max(_most_in_reach(p, r, reach) for p, r in zip(positions.T, rates.T, strict=True))
    return {
        "model": radio.model,
        "range": None if radio.model == "ideal" else reach,
        "air_time": float(rates.sum(axis=0).mean()) * frame,
        "peak_air_time": busiest * frame,
        "fits": busiest * (frame + CHANNEL_ACCESS) <= 1.0,
    }


def radio_statements(summary: dict[str, Any]) -> list[str]:
    """Return the verdict's sentences on the radio and on lies."""
    lines, radio = [], summary.get("radio")
    if radio and radio["model"] != "ideal":
        lines.append(
            f"The beacons take {radio['air_time']:.1%} of the air time."
            if radio["fits"]
            else f"WARNING: the beacons would not fit the channel: they need "
            f"{radio['peak_air_time']:.0%} of the air time, and pauses between them. The model "
            "delivers them all the same. Lower controller.beacon_rate or radio.frame_size."
        )
    if alarms := summary.get("alarms"):
        first, suspects = alarms[0], sorted({alarm["suspect"] for alarm in alarms})
        named = ", ".join(map(str, suspects[:10])) + (", …" if len(suspects) > 10 else "")
        lines.append(
            f"Beacons of vehicle{'s' * (len(suspects) > 1)} {named} were doubted and not used, "
            f"first by vehicle {first['vehicle']} at {first['time']:.2f} s."
        )
    return lines


def links_as_used(recording: Recording) -> tuple[LinkLog, ...]:
    """Return the links, with each leader link as the receiver's news of the leader by any way.

    A platoon on predecessor links alone, without forwarding, has no such news. Where vehicles come
    and go, forwarded news is not traced.
    """
    radio, links = radio_settings(recording), recording.links
    if radio is None or not (radio.forwarding or radio.links == "predecessor"):
        return links
    if len(recording.lane) > 1:
        return tuple(k for k in links if k.role == "predecessor" or radio.links == "all")
    short = {link.receiver: link for link in links if link.role == "predecessor"}
    direct = {link.receiver: link for link in links if link.role == "leader"}
    used = list(short.values())
    if radio.forwarding:
        news = {receiver: link for receiver, link in short.items() if link.sender == 0}
        for receiver, link in sorted(short.items()):
            if link.sender in news:
                own = direct.get(receiver) if radio.links == "all" else None
                believed = ~_doubting(recording, link.sender, link.sent)
                news[receiver] = _forwarded(news[link.sender], link, believed, own)
                used.append(news[receiver])
    return tuple(sorted(used, key=lambda link: (link.receiver, link.role == "leader")))


def _most_in_reach(positions: FloatArray, rates: FloatArray, reach: float) -> float:
    """The most frames a second that one vehicle hears or sends, on a straight road."""
    order = np.argsort(positions)
    places, total = positions[order], np.append(0.0, np.cumsum(rates[order]))
    first = np.searchsorted(places, places - reach)
    return float((total[np.searchsorted(places, places + reach, "right")] - total[first]).max())


def _doubting(recording: Recording, vehicle: int, times: FloatArray) -> BoolArray:
    """When a vehicle doubted the leader, and so passed nothing on."""
    doubting = np.zeros(len(times), dtype=bool)
    for alarm in recording.alarms or ():
        if (alarm.vehicle, alarm.suspect) == (vehicle, 0):
            doubting |= (times >= alarm.time) & (times < (alarm.end or np.inf))
    return doubting


def _forwarded(news: LinkLog, hop: LinkLog, believed: BoolArray, direct: LinkLog | None) -> LinkLog:
    """Return when the leader's beacons reach the receiver of `hop`, given `news` at its sender.

    Each shares the fate of that sender's next beacon, which carries it or a newer one.
    """
    carrier = np.searchsorted(hop.sent, news.arrived - _SAME_STEP)  # past the end for a NaN
    arrived = np.append(np.where(believed, hop.arrived, np.nan), np.nan)[carrier]
    told = None
    if direct is not None and len(direct.sent) == len(arrived):
        arrived, told = np.fmin(arrived, direct.arrived), direct.told
    return replace(news, receiver=hop.receiver, role="leader", arrived=arrived, told=told)
