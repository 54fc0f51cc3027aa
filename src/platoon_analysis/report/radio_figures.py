"""The road with each jammer's reach, each link's SINR, and what lying beacons told."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.patches import Circle
from pydantic import ValidationError

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.basis import section
from platoon_analysis.findings.radio import radio_settings
from platoon_analysis.lane import LinkSpan, fixed_lineup, link_spans
from platoon_analysis.recording import Recording, VehicleLog
from platoon_analysis.report.canvas import (
    ATTACK,
    Drawing,
    canvas,
    colour,
    finish,
    shade,
    short_name,
)
from platoon_analysis.report.plots import AXIS_LABELS, MAX_POINTS, shown_vehicles, spread
from platoon_common.arrays import BoolArray, FloatArray
from platoon_common.errors import InputError
from platoon_control.route.load import load_route
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import VehicleSettings
from platoon_dos.attacks.jammer import Jammer, mean_noise
from platoon_dos.attacks.window import Site
from platoon_dos.radio.frames import threshold_sinr
from platoon_dos.radio.medium import (
    Medium,
    build_medium,
    distance_at,
    gain_between,
    milliwatts,
    path_gain,
    place_of,
)

_MOMENTS = 400  # on a curve of the SINR
_MOST_LIARS = 3  # that get a figure
_SHORT, _LONG = ATTACK, "#e08a00"
# By column of `LinkLog.told`: the field, its label, and a difference that is plain to see.
_FIELDS = {
    1: ("position", "told less true position (m)", 10.0),
    2: ("speed", "speed (m/s)", 1.0),
    3: ("acceleration", "acceleration (m/s²)", 3.0),
    4: ("command", "command (m/s²)", 3.0),
}


class _Scene(NamedTuple):
    medium: Medium
    jammers: list[Jammer]
    links: list[LinkSpan]
    time: FloatArray
    logs: Sequence[VehicleLog]

    def places(self, vehicle: int) -> FloatArray:
        return np.interp(self.time, self.logs[vehicle].time, self.logs[vehicle].position)

    def during(self, link: LinkSpan) -> BoolArray:
        return _within(self.time, link.start, link.end)


def radio_drawings(analysis: Analysis) -> Iterator[Drawing]:
    if scene := _scene(analysis):
        if scene.jammers:
            yield _reach(scene)
        yield _sinr(scene)
    told = {
        link.sender: link.told for link in analysis.recording.links[::-1] if link.told is not None
    }
    for sender in sorted(told)[:_MOST_LIARS]:
        yield _lie(analysis.recording, sender, told[sender])


def _scene(analysis: Analysis) -> _Scene | None:
    """Return None for the ideal radio, and where the route's file is no longer there."""
    recording, radio = analysis.recording, radio_settings(analysis.recording)
    if radio is None or radio.model == "ideal" or recording.context is None:
        return None
    logs = recording.vehicles
    longest = max(log.length or 0.0 for log in logs)
    attacks = recording.context.scenario.get("attacks") or ()
    try:
        jammers = [Jammer.model_validate(a) for a in attacks if a.get("kind") == "jammer"]
        settings = RouteSettings.model_validate(section(recording, "route"))
        route = load_route(settings, [VehicleSettings(length=longest)])
    except (InputError, ValidationError):
        return None
    shown = set(shown_vehicles(analysis))
    time = np.linspace(*recording.span, _MOMENTS)
    links = [
        link
        for link in link_spans(recording.lane or [fixed_lineup(len(logs))])
        if link.receiver in shown and _within(time, link.start, link.end).any()
        if link.role == "predecessor" or radio.links == "all"
    ]
    jammers = [jammer for jammer in jammers if (jammer.vehicle or 0) < len(logs)]
    return _Scene(build_medium(radio, route), jammers, links, time, logs) if links else None


def _reach(scene: _Scene) -> Drawing:
    medium, logs, axes = scene.medium, scene.logs, canvas("x (m)", "y (m)")
    road = np.linspace(
        min(k.position[0] for k in logs), max(k.position[-1] for k in logs), MAX_POINTS
    )
    points = np.array([place_of(medium, place, 0.0) for place in road.tolist()])
    axes.plot(*points.T, color="#555555", linewidth=2, label="road", gid="legend")
    lengths = [
        float(np.median((scene.places(k.sender) - scene.places(k.receiver))[scene.during(k)]))
        for k in scene.links
    ]
    kinds = {"short link": (lengths[0], _SHORT)}
    if any(link.role == "leader" for link in scene.links):
        kinds["long link"] = (max(lengths), _LONG)
    sentences = []
    for number, jammer in enumerate(scene.jammers):
        place = jammer.position
        if place is None:
            place = float(scene.places(jammer.vehicle or 0)[_MOMENTS // 2])
        centre, gid = place_of(medium, place, jammer.offset), None if number else "legend"
        axes.plot(*centre, "x", color="#111111", label="jammer", gid=gid, zorder=4)
        for label, (length, shade_of) in kinds.items():
            signal = medium.power * path_gain(medium, length * length)
            bearable = signal / threshold_sinr(medium.bits) - medium.noise
            if bearable > 0:
                radius = distance_at(medium, bearable / milliwatts(jammer.power))
                style = {"facecolor": shade_of + "30", "edgecolor": shade_of, "label": label}
                axes.add_patch(Circle(centre, radius, gid=gid, **style))
                if number == 0:
                    sentences.append(f"{radius:.3g} m for a {label} of {length:.3g} m")
    axes.set_aspect("equal", adjustable="datalim")
    caption = (
        "Inside a circle, a receiver loses over half of its frames while the jammer transmits"
        + (f": {' and '.join(sentences)}." if sentences else ".")
        + (
            " One that rides is shown at half time."
            * any(j.position is None for j in scene.jammers)
        )
    )
    return finish(axes, "jammers", "The jammers' reach", caption)


def _sinr(scene: _Scene) -> Drawing:
    axes = canvas(AXIS_LABELS["road"], "SINR (dB)")
    named = {link.receiver: link for link in scene.links if link.role == "predecessor"}
    for link in scene.links:
        receiver, role = link.receiver, link.role
        axes.plot(
            scene.places(receiver),
            np.where(scene.during(link), _link_sinr(scene, link), np.nan),
            color=colour(receiver, len(scene.logs)),
            linestyle="--" if role == "leader" else "-",
            label=short_name(scene.logs[receiver].name),
            gid="legend" if link is named.get(receiver) else None,
        )
    half = 10 * math.log10(threshold_sinr(scene.medium.bits))
    axes.axhline(half, color=ATTACK, linestyle=":", linewidth=1.4, label="half lost", gid="legend")
    caption = (
        "At each receiver, from its predecessor (solid) and from the leader (dashed). It is "
        "computed from the motion, without fading, and with periodic jammers on."
    )
    return finish(axes, "sinr", "Signal to interference and noise", caption)


def _link_sinr(scene: _Scene, link: LinkSpan) -> FloatArray:
    sender, receiver, role = link[:3]
    medium, time = scene.medium, scene.time
    ends = list(zip(scene.places(sender).tolist(), scene.places(receiver).tolist(), strict=True))
    signal = medium.power * np.array([gain_between(medium, a, 0.0, b) for a, b in ends])
    noise, reached = np.full(_MOMENTS, medium.noise), scene.places(receiver)
    for jammer in scene.jammers:
        if jammer.aims_at(sender, receiver, role):
            on = _within(time, jammer.start_time, jammer.end_time)
            on &= _within(reached, jammer.start, jammer.end)
            built = jammer.build(Site("attacks", 0.0, medium))
            places = (
                scene.places(jammer.vehicle or 0) if built.rides else [built.position] * _MOMENTS
            )
            noise += on * [mean_noise(built, p, *end) for p, end in zip(places, ends, strict=True)]
    return np.asarray(10 * np.log10(signal / noise))


def _within(values: FloatArray, low: float | None, high: float | None) -> BoolArray:
    return (values >= (-np.inf if low is None else low)) & (
        values < (np.inf if high is None else high)
    )


def _lie(recording: Recording, sender: int, told: FloatArray) -> Drawing:
    log, told = recording.vehicles[sender], told[spread(len(told), MAX_POINTS)]
    slope = np.gradient(log.speed, log.time) if len(log.time) > 1 else 0 * log.speed
    acceleration = slope if log.acceleration is None else log.acceleration
    command = acceleration if log.command is None else log.command
    truth = {1: log.position, 2: log.speed, 3: acceleration, 4: command}
    errors = {k: told[:, k] - np.interp(told[:, 0], log.time, truth[k]) for k in _FIELDS}
    sizes = {k: float(np.mean(np.nan_to_num(np.abs(errors[k])))) / _FIELDS[k][2] for k in _FIELDS}
    column = 2 if sizes[2] > 1 else max(sizes, key=lambda k: sizes[k])
    field, label, _ = _FIELDS[column]
    axes, rows = canvas(AXIS_LABELS["time"], label), spread(len(log.time), MAX_POINTS)
    true, false = (0 * log.time, errors[1]) if column == 1 else (truth[column], told[:, column])
    axes.plot(log.time[rows], true[rows], color="#111111", label="true", gid="legend")
    shown = np.clip(false, -1e9, 1e9)
    axes.plot(told[:, 0], shown, ".", markersize=2.5, color=ATTACK, label="told", gid="legend")
    alarms = [alarm for alarm in recording.alarms or () if alarm.suspect == sender]
    first = [alarm for alarm in alarms if alarm.vehicle == alarms[0].vehicle]
    spans = [(a.time, float(log.time[-1]) if a.end is None else a.end) for a in first]
    shade(axes, spans, "doubted", 0.12)
    found = f"Shaded: vehicle {first[0].vehicle} doubted it." if first else "Nobody doubted it."
    caption = f"The {field} in its edited beacons, against the truth. {found}"
    return finish(axes, f"lie_{sender}", f"What {short_name(log.name)} was heard to say", caption)
