"""What each figure shows. Drawing them is the job of `drawing`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import grey_closing

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.links import LinkFindings
from platoon_analysis.findings.signals import longest_step, union
from platoon_common.arrays import FloatArray

MAX_CURVES = 10  # more cannot be told apart
MAX_POINTS = 1200  # on one curve: two for each pixel
_TEETH = 30  # of a sawtooth, that can be told apart across a figure

Axis = Literal["time", "road"]
_AXES: tuple[Axis, ...] = ("time", "road")
AXIS_LABELS = {"time": "time (s)", "road": "road position (m)"}


@dataclass(frozen=True, eq=False)
class Curve:
    vehicle: int
    x: FloatArray
    y: FloatArray
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves of some vehicles against time or road, over the intervals under attack."""

    name: str
    title: str
    caption: str
    axis: Axis
    y_label: str
    curves: Sequence[Curve]
    shaded: Mapping[str, Sequence[tuple[float, float]]]  # by label, the faintest first
    level: tuple[str, float] | None = None  # a bound to draw across
    reference: tuple[FloatArray, FloatArray] | None = None
    worst: tuple[FloatArray, FloatArray] | None = None  # over all vehicles, shown or not


def spread(count: int, most: int) -> list[int]:
    """Return up to `most` indices, evenly spread, with the first and the last."""
    return sorted({round(index) for index in np.linspace(0, count - 1, min(count, most))})


def shown_vehicles(analysis: Analysis) -> list[int]:
    """Pick the front of the platoon, the closest call and a spread of the rest."""
    vehicles = analysis.summary["vehicles"]
    if len(vehicles) <= MAX_CURVES:
        return list(range(len(vehicles)))
    closest = next(v["index"] for v in vehicles if v["min_gap"] == analysis.summary["min_gap"])
    return sorted({1, 2, closest, *spread(len(vehicles), MAX_CURVES - 3)})


def attack_spans(analysis: Analysis, axis: Axis) -> dict[str, list[tuple[float, float]]]:
    """Return what to shade, by label, the faintest first."""
    start, end = ("start_time", "end_time") if axis == "time" else ("start", "end")
    intervals = [i for link in analysis.summary["links"] for i in link["attack_intervals"]]
    outages = [interval for interval in intervals if interval["kind"] == "outage"]
    return {
        label: union((interval[start], interval[end]) for interval in chosen)
        for label, chosen in (("under attack", intervals), ("outage", outages))
    }


def plots(analysis: Analysis, speed_axis: Axis | None = None) -> Iterator[Plot]:
    """Yield the figures that the recording has data for."""
    logs, timings, motions = analysis.recording.vehicles, analysis.timings, analysis.motions
    shown, road = shown_vehicles(analysis), analysis.basis.reference
    shaded = {axis: attack_spans(analysis, axis) for axis in _AXES}

    def curves(
        axis: Axis, signal: Callable[[int], FloatArray | None], first: int = 0
    ) -> list[Curve]:
        return [
            Curve(
                k, *_thinned(logs[k].time, logs[k].time if axis == "time" else logs[k].position, y)
            )
            for k in shown
            if k >= first and (y := signal(k)) is not None and np.isfinite(y).any()
        ]

    # The spatial laws hold their errors against position; anything else is read against time.
    along = speed_axis or ("road" if analysis.basis.spatial_law else "time")
    certificate = analysis.summary["certificate"]
    bound = certificate["max_delay"] if certificate and certificate["certified"] else None
    table: list[tuple[str, Axis, list[Curve]]] = [
        ("time_space", "time", curves("time", lambda k: logs[k].position)),
        ("speed", along, curves(along, lambda k: logs[k].speed)),
        ("gap", "time", curves("time", lambda k: motions[k].gap)),
        ("timing_error", "road", curves("road", lambda k: timings[k].error, first=1)),
        ("leader_timing_error", "road", curves("road", lambda k: None if k else timings[0].error)),
        ("pace_error", "road", curves("road", lambda k: timings[k].pace_error)),
        ("output", "road", curves("road", lambda k: timings[k].output)),
        ("delay", "road", _delay_curves(analysis, shown)),
        ("latency", "time", _latency_curves(analysis, shown)),
        ("command", "time", curves("time", lambda k: logs[k].command)),
        ("acceleration", "time", curves("time", lambda k: motions[k].acceleration)),
        ("lateral_error", "road", curves("road", lambda k: logs[k].lateral_error)),
    ]
    for name, axis, found in table:
        title, y_label, caption = _WORDS[name]
        level = ("certified", bound) if name == "delay" and bound is not None else None
        if name == "gap" and analysis.collided:
            level = ("contact", 0.0)
        reference = None
        if name == "speed" and axis == "road" and road:
            reference = _thinned(np.arange(len(road.time), dtype=float), road.position, road.speed)
        worst = None
        if name == "delay" and found:
            worst = _envelope([_ramps(link) for link in analysis.links if len(link.delay)])
        if found:
            yield Plot(
                name, title, caption, axis, y_label, found, shaded[axis], level, reference, worst
            )


_WORDS = {
    "time_space": ("Time and space", "road position (m)", "Where each vehicle was, and when."),
    "speed": ("Speed", "speed (m/s)", "A swing that grows towards the tail is amplification."),
    "gap": ("Gap", "gap (m)", "From each follower to the vehicle ahead."),
    "timing_error": (
        "Timing error Γ",
        "Γ (s)",
        "How much later than its time gap each follower passed a spot. Blank at a crawl.",
    ),
    "leader_timing_error": (
        "The leader's timing error",
        "Γ (s)",
        "How much later than the reference speed's schedule the leader passed a spot.",
    ),
    "pace_error": ("Pace error δ₁", "δ₁ (s/m)", "1/v − 1/v_ref: positive is too slow."),
    "output": ("Output y", "y (s)", "−ε₀Γ⁰ − εδ₁: the signal whose growth the string gain bounds."),
    "delay": (
        "Spatial delay, as applied",
        "delay (m)",
        "Road driven past the newest position received, less one sample distance, on each "
        "follower's worse link. Where it flickers from beacon to beacon, the line joins the peaks.",
    ),
    "latency": (
        "Latency",
        "latency (s)",
        "Of each beacon, by when it was sent; lost ones leave a hole. "
        "Dashed: the link from the leader.",
    ),
    "lateral_error": ("Lateral error", "lateral error (m)", "How far each was off the route."),
    "command": ("Command", "command (m/s²)", "The acceleration that each controller asked for."),
    "acceleration": (
        "Acceleration",
        "acceleration (m/s²)",
        "As recorded, or else taken from the speed.",
    ),
}


def _latency_curves(analysis: Analysis, shown: Sequence[int]) -> list[Curve]:
    logs = [link.log for link in analysis.links if link.log.receiver in shown]
    return [
        Curve(
            k.receiver,
            *_thinned(np.arange(len(k.sent), dtype=float), k.sent, k.arrived - k.sent),
            k.role == "leader",
        )
        for k in logs
        if len(k.sent)
    ]


def _delay_curves(analysis: Analysis, shown: Sequence[int]) -> list[Curve]:
    curves = []
    for index in shown:
        ramps = [_ramps(k) for k in analysis.links if k.log.receiver == index and len(k.delay)]
        if ramps:
            curves.append(Curve(index, *_envelope(ramps)))
    return curves


def _envelope(ramps: Sequence[tuple[FloatArray, FloatArray]]) -> tuple[FloatArray, FloatArray]:
    """Return the greatest delay along the road, with dips that are too narrow to read filled in.

    That is a morphological closing: each peak keeps its height, and a long silence its shape.
    """
    x, y = (np.clip(np.concatenate(values), -1e100, 1e100) for values in zip(*ramps, strict=True))
    road = np.linspace(x.min(), x.max(), MAX_POINTS // 2)
    peaks = np.fmax.reduce([np.interp(road, *ramp, left=np.nan, right=np.nan) for ramp in ramps])
    np.fmax.at(peaks, np.searchsorted(road, x).clip(max=len(road) - 1), y)
    closed = grey_closing(np.nan_to_num(peaks), size=(len(road) // _TEETH | 1,))
    return road, np.where(np.isnan(peaks), np.nan, closed)


def _ramps(link: LinkFindings) -> tuple[FloatArray, FloatArray]:
    """Add the point at which the delay begins to grow in each silence."""
    onset = link.position - link.delay
    rows = np.flatnonzero((link.delay[1:] > 0) & (onset[1:] > link.position[:-1])) + 1
    return np.insert(link.position, rows, onset[rows]), np.insert(link.delay, rows, 0.0)


def _thinned(time: FloatArray, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Keep the least and the greatest of each stretch, so that no peak is lost; break at holes."""
    y = np.where(np.abs(y) < 1e100, y, np.nan)
    holes = np.flatnonzero(np.diff(time) > longest_step(time)) + 1
    x, y = np.insert(np.clip(x, -1e100, 1e100), holes, np.nan), np.insert(y, holes, np.nan)
    if len(y) <= MAX_POINTS:
        return x, y
    size = -(-2 * len(y) // MAX_POINTS)
    blocks = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts, unknown = np.arange(len(blocks)) * size, np.isnan(blocks)
    picks = (
        np.where(unknown, np.inf, blocks).argmin(axis=1),
        np.where(unknown, -np.inf, blocks).argmax(axis=1),
        unknown.argmax(axis=1),
    )
    rows = np.unique(np.minimum(np.append(starts + np.stack(picks), len(y)), len(y) - 1))
    return x[rows], y[rows]
