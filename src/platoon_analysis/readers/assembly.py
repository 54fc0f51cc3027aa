"""From raw tracks to a recording, with a note for everything that had to be assumed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.findings.signals import Timeline, resample
from platoon_analysis.readers import lineup
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.path import DrivenPath
from platoon_analysis.readers.track import Track, tidy
from platoon_analysis.recording import Recording, VehicleLog
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError

MAX_VEHICLES_IN_PLANE = 1000  # ordering them compares every pair
MAX_LENGTH = 60.0  # m: a longer "vehicle" means that gaps and positions disagree
MAX_NOTES = 30
SPEED_WINDOW = 1.0  # s over which a missing speed is taken from positions
EPOCH = 1e6  # s: times beyond this are dates, and are counted from the first


def choose(tracks: Sequence[Track], names: Sequence[str], path: Path) -> list[Track]:
    """Return the named tracks, in the order of the names."""
    chosen = []
    for name in names:
        found = [track for track in tracks if name in (track.source, track.name)]
        found = found or [track for track in tracks if name.casefold() == track.name.casefold()]
        if not found:
            present = ", ".join(track.source or track.name for track in tracks)
            raise InputError(f"{path}: --vehicles: there is no '{name}'. It has {present:.500}.")
        if found[0] in chosen:
            raise InputError(f"{path}: --vehicles: '{name}' is named twice.")
        chosen.append(found[0])
    return chosen


def assemble(
    path: Path, raw: Sequence[Track], options: ReadOptions, notes: list[str], ordered: bool = False
) -> Recording:
    """Line the tracks up along the road. `ordered` says that they are front to back already."""
    tracks = [track for track in (tidy(track, notes) for track in raw) if track]
    if not tracks:
        raise InputError(f"{path}: no vehicle has two samples with a time and a position or speed.")
    if (origin := min(float(track.time[0]) for track in tracks)) > EPOCH:
        notes.append(f"time 0 is {origin:.3f} s on the recording's clock")
        tracks = [replace(track, time=track.time - origin) for track in tracks]
    tracks, positions, shared = _line_up(path, tracks, options, notes, ordered)
    logs = [_log(*pair, notes) for pair in zip(tracks, positions, strict=True)]
    logs = _with_lengths(path, tracks, logs, options, notes, shared)
    notes = list(dict.fromkeys(notes))
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES - 6 : -5] = [f"… and {len(notes) - MAX_NOTES + 1:,} more notes like these"]
    return Recording(path.name, tuple(logs), notes=tuple(notes), common_frame=shared)


def _line_up(
    path: Path, tracks: list[Track], options: ReadOptions, notes: list[str], ordered: bool
) -> tuple[list[Track], list[FloatArray], bool]:
    if len(tracks) == 1:
        return tracks, [_own_distance(tracks[0])], True
    doubt = lineup.frame_doubt(tracks)
    moments = lineup.shared_moments(tracks)
    comparable = len({None if t.place is None else t.place.shape[1] for t in tracks}) == 1
    if options.common_frame is False:
        doubt = "--common-frame no"
    elif options.common_frame:
        if moments is None or not comparable or tracks[0].place is None:
            raise InputError(f"{path}: --common-frame yes cannot hold: {doubt}.")
        doubt = None
    ordered = ordered or bool(options.vehicles)
    if doubt is None and moments is not None:
        order, positions = _along_the_road(path, tracks, moments, ordered)
        if positions is not None:
            tracks = [tracks[index] for index in order]
            if not ordered:
                notes.append(f"order along the road: {_names(tracks)} (--vehicles overrides it)")
            return tracks, positions, True
        doubt = "their paths do not lie on one road"
    note = f"the vehicles share no frame, so their positions give no gaps: {doubt}"
    notes.append(note + (" (--common-frame overrides it)" if options.common_frame is None else ""))
    if not ordered:
        notes.append(f"order assumed: {_names(tracks)} (--vehicles overrides it)")
    return tracks, [_own_distance(track) for track in tracks], False


def _along_the_road(
    path: Path, tracks: list[Track], moments: FloatArray, ordered: bool
) -> tuple[list[int], list[FloatArray] | None]:
    places = [track.place for track in tracks if track.place is not None]
    order = list(range(len(tracks)))
    if places[0].shape[1] == 1:
        direction = -1.0 if sum(place[-1, 0] - place[0, 0] for place in places) < 0 else 1.0
        if not ordered:
            # By where they began, so that a vehicle that runs through another still collides.
            order.sort(key=lambda k: -direction * lineup.places_at(tracks[k], moments)[:2].mean())
        return order, [direction * places[index][:, 0] for index in order]
    if len(tracks) > MAX_VEHICLES_IN_PLANE and not ordered:
        raise InputError(
            f"{path}: has {len(tracks):,} vehicles; at most {MAX_VEHICLES_IN_PLANE:,} are put in "
            "order from coordinates. Give positions along the road, or name them with --vehicles."
        )
    paths = [DrivenPath(t.time, place, t.speed) for t, place in zip(tracks, places, strict=True)]
    if not ordered:
        order = lineup.order_in_plane(paths, moments[0] + (moments - moments[0]) / 4)
    return order, lineup.road_positions([paths[index] for index in order])


def _own_distance(track: Track) -> FloatArray:
    if track.place is None:
        assert track.speed is not None
        steps = np.diff(track.time) * (track.speed[1:] + track.speed[:-1]) / 2
        return np.append(0.0, np.cumsum(steps))
    if track.place.shape[1] == 2:
        return DrivenPath(track.time, track.place, track.speed).arc
    along = track.place[:, 0]
    return along if along[-1] >= along[0] else -along


def _log(track: Track, position: FloatArray, notes: list[str]) -> VehicleLog:
    speed = track.speed
    if speed is not None and np.nansum(speed) < 0:  # driving towards smaller positions
        speed = -speed
    if speed is None or not np.isfinite(speed).all():
        derived = Timeline(track.time, SPEED_WINDOW).slope(position)
        speed = derived if speed is None else np.where(np.isfinite(speed), speed, derived)
        notes.append(f"missing speeds are taken from positions, over {SPEED_WINDOW:g} s")
    return VehicleLog(
        track.name, track.time, position, speed, track.acceleration, track.command, gap=track.gap
    )


def _with_lengths(
    path: Path,
    tracks: list[Track],
    logs: list[VehicleLog],
    options: ReadOptions,
    notes: list[str],
    shared: bool,
) -> list[VehicleLog]:
    if len(options.lengths) not in (0, 1, len(logs)):
        raise InputError(
            f"{path}: --length has {len(options.lengths)} values for {len(logs)} vehicles. "
            "Give one for all, or one for each."
        )
    if options.lengths:
        given = options.lengths * (len(logs) // len(options.lengths))
        return [replace(log, length=length) for log, length in zip(logs, given, strict=True)]
    lengths = [track.length for track in tracks]
    for index, behind in enumerate(logs[1:] if shared else ()):
        if lengths[index] is None:
            lengths[index] = _length_from_gaps(logs[index], behind)
    if any(log.gap is not None for log in logs[1:]):
        notes.append("gaps are the log's own; where it has none, they come from the positions")
    if shared and None in lengths[:-1]:
        notes.append(
            "vehicle lengths are unknown, so gaps are between the recorded points, and larger "
            "than between bumpers (--length sets them)"
        )
    return [replace(log, length=length) for log, length in zip(logs, lengths, strict=True)]


def _length_from_gaps(ahead: VehicleLog, behind: VehicleLog) -> float | None:
    if behind.gap is None:
        return None
    lengths = resample(ahead.time, ahead.position, behind.time) - behind.position - behind.gap
    lengths = lengths[np.isfinite(lengths)]
    length = float(np.median(lengths)) if len(lengths) else -1.0
    return length if 0 <= length <= MAX_LENGTH else None


def _names(tracks: Sequence[Track]) -> str:
    names = [track.name for track in tracks]
    return ", ".join(names if len(names) <= 12 else [*names[:6], "…", *names[-3:]])
