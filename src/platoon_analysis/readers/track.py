"""One vehicle's raw samples, and the repair of their clock."""

from dataclasses import dataclass, replace

import numpy as np

from platoon_analysis.findings.signals import longest_step
from platoon_common.arrays import BoolArray, FloatArray, IntArray

_SIGNALS = ("time", "place", "speed", "acceleration", "command", "gap")
_EQUATOR_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


@dataclass(frozen=True, eq=False)
class Track:
    """Samples as they were recorded: in any order, with holes, and with a place or a speed."""

    name: str
    time: FloatArray
    place: FloatArray | None = None  # one column along the road, or two in the plane; metres
    speed: FloatArray | None = None
    acceleration: FloatArray | None = None
    command: FloatArray | None = None
    gap: FloatArray | None = None  # to the vehicle ahead
    length: float | None = None
    frame: str = ""
    source: str = ""  # its topic, in a bag

    def take(self, rows: IntArray | BoolArray) -> "Track":
        signals = {key: getattr(self, key) for key in _SIGNALS}
        return replace(self, **{k: v[rows] for k, v in signals.items() if v is not None})


def local_plane(degrees: FloatArray, origin: FloatArray) -> FloatArray:
    """Return metres east and north of `origin`, for rows of latitude and longitude."""
    latitude, longitude = np.radians(degrees).T
    latitude0, longitude0 = np.radians(origin)

    def meridian(angle: FloatArray) -> tuple[FloatArray, FloatArray]:
        normal = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
        return normal * np.cos(angle), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(angle)

    (radius, height), (radius0, height0) = meridian(latitude), meridian(latitude0)
    outward = radius * np.cos(longitude - longitude0) - radius0
    north = (height - height0) * np.cos(latitude0) - outward * np.sin(latitude0)
    return np.column_stack([radius * np.sin(longitude - longitude0), north])


def valid_fixes(degrees: FloatArray) -> FloatArray:
    """Blank what is no place on earth, and the (0, 0) that receivers give before a fix."""
    on_earth = (np.abs(degrees) <= (90, 360)).all(axis=1, keepdims=True)
    return np.where(on_earth & degrees.any(axis=1, keepdims=True), degrees, np.nan)


def tidy(track: Track, notes: list[str]) -> Track | None:
    """Return the track with usable samples only, and time rising; None if too few are left."""
    blank = {k: None for k in _SIGNALS[1:] if not np.isfinite(_signal(track, k)).any()}
    track = replace(track, **blank)  # type: ignore[arg-type]
    needed = track.speed if track.place is None else track.place.sum(axis=1)
    usable = np.isfinite(track.time + (np.nan if needed is None else needed))
    if usable.sum() < 2 or np.ptp(track.time[usable]) == 0:
        notes.append(f"{track.name} is left out: it has fewer than two usable samples")
        return None
    if not usable.all():
        notes.append(f"{track.name}: {(~usable).sum():,} samples without a value are left out")
    track = _without_clock_jumps(_without_spikes(track.take(usable), notes), notes)
    first = np.unique(track.time, return_index=True)[1].astype(np.int64)
    if repeats := len(track.time) - len(first):
        notes.append(f"{track.name}: {repeats:,} samples that repeat a time are left out")
    track = track.take(first)
    steps = np.diff(track.time)
    if len(dropouts := steps[steps > longest_step(track.time)]):
        notes.append(f"{track.name}: {len(dropouts):,} dropout(s), up to {dropouts.max():.3g} s")
    return track


def _signal(track: Track, key: str) -> FloatArray:
    values: FloatArray | None = getattr(track, key)
    return np.empty(0) if values is None else values


def _without_spikes(track: Track, notes: list[str]) -> Track:
    """Drop lone samples that lie far off the line between their neighbours, as bad fixes do."""
    if track.place is None or len(track.time) < 5:
        return track
    moves = np.linalg.norm(np.diff(track.place, axis=0), axis=1)
    across = np.linalg.norm(track.place[2:] - track.place[:-2], axis=1)
    in_order = (np.diff(track.time[:-1]) > 0) & (np.diff(track.time[1:]) > 0)
    far = np.minimum(moves[:-1], moves[1:]) > 10 * np.maximum(across, np.percentile(moves, 90))
    spikes = np.pad(far & in_order, 1)
    steps = np.diff(track.time)
    for end, inner in ((0, 1), (-1, -2)):
        plausible = max(moves[inner], np.percentile(moves, 90)) * max(steps[end] / steps[inner], 1)
        spikes[end] = steps[end] > 0 and moves[end] > 10 * plausible > 0 and not spikes[inner]
    if spikes.any():
        notes.append(f"{track.name}: {spikes.sum():,} stray position(s) are left out")
    return track.take(~spikes)


def _without_clock_jumps(track: Track, notes: list[str]) -> Track:
    """Close the jumps of time that the motion does not share; cut where both start over."""
    steps = np.diff(track.time)
    if (steps < 0).mean() > 0.2:  # sorted by something else, or newest first
        return track
    usual = float(np.median(steps[steps > 0]))
    odd = np.abs(steps) > max(1.0, 5 * usual)
    if track.place is None:
        seamless = (steps < 0) & odd
    else:
        moves = np.linalg.norm(np.diff(track.place, axis=0), axis=1)
        before, after = np.append(moves[1:2], moves[:-1]), np.append(moves[1:], moves[-2:-1])
        if len(moves) < 3:
            return track
        brisk = 0.2 * np.percentile(moves, 90)
        seamless = moves <= 3 * np.maximum(np.maximum(before, after), brisk)
        # A pause at rest looks the same as a jump forward, and is taken for a pause.
        driving = np.minimum(before, after) > brisk
        seamless &= (odd & driving) | (steps < -1.5 * usual) & _stays_behind(steps)
    if seamless.any():
        jump = steps[seamless][np.argmax(np.abs(steps[seamless]))]
        notes.append(f"{track.name}: closed {seamless.sum():,} clock jump(s), up to {jump:+.3g} s")
        shift = np.append(0.0, np.cumsum(np.where(seamless, usual - steps, 0.0)))
        track = replace(track, time=track.time + shift)
    return _longest_pass(track, np.flatnonzero(odd & ~seamless & (steps < 0)) + 1, notes)


def _stays_behind(steps: FloatArray) -> BoolArray:
    """Tell a clock that was set back from a sample that is merely out of order."""
    around = np.append(0.0, steps[:-1]) + steps + np.append(steps[1:], 0.0)
    return np.asarray(around < 3 * np.median(steps) + steps / 2)


def _longest_pass(track: Track, restarts: IntArray, notes: list[str]) -> Track:
    """Keep the longest of several passes over the same time. Pieces that just fit are kept."""
    pieces = np.split(np.arange(len(track.time)), restarts)
    covered = sum(float(np.ptp(track.time[piece])) for piece in pieces)
    if len(pieces) == 1 or covered < 1.2 * np.ptp(track.time):
        return track
    notes.append(f"{track.name}: time starts over {len(restarts):,} time(s); one pass is analysed")
    longest = max(map(len, pieces))
    # The first of the near-equal passes, so that every vehicle keeps the same one.
    return track.take(next(piece for piece in pieces if len(piece) >= 0.9 * longest))
