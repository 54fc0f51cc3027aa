"""A bag that is not ours: the vehicles are found among its odometry, fixes, poses and TF."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from platoon_analysis.bags import cdr
from platoon_analysis.bags.contents import Contents, Series
from platoon_analysis.bags.frames import read_frames
from platoon_analysis.bags.storage import Bag
from platoon_analysis.readers import lineup
from platoon_analysis.readers.assembly import assemble, choose
from platoon_analysis.readers.bag_clock import common_time
from platoon_analysis.readers.column_names import place_in_line
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.repair import tidy
from platoon_analysis.readers.track import Track, local_plane, valid_fixes
from platoon_analysis.recording import Assignment, Recording
from platoon_common.errors import InputError

EARTH = "WGS 84"  # the frame of every fix, whatever its antenna is called
APART = 2.0  # m: two topics that differ by less are taken for one vehicle
_NO_VEHICLE = re.compile("goal|target|initial|setpoint|waypoint|look_?ahead|desired|reference")


def read_foreign_bag(bag: Bag, contents: Contents, options: ReadOptions) -> Recording:
    if options.columns or options.lane is not None:
        raise InputError(
            f"{bag.path}: --column and --lane are for logs. Name topics with --vehicles."
        )
    found = [series for series in contents.series.values() if series.topic.type in cdr.POSITIONS]
    tracks, chosen, notes = _vehicles(found, options)
    named = {name.casefold() for track in (*chosen, *tracks) for name in (track.name, track.source)}
    lacking = any(name.casefold() not in named for name in options.vehicles)
    # TF is dear to read. It serves where nothing else has the vehicles, or has them in one frame.
    if (lacking or not _share_a_frame(chosen)) and (frames := read_frames(bag)):
        more, theirs, their_notes = _vehicles(frames, options)
        if lacking or not chosen or (len(theirs) >= len(chosen) > 1 and _share_a_frame(theirs)):
            tracks, chosen, notes = [*tracks, *more], theirs, their_notes
    if not chosen:
        listing = ", ".join(f"{topic.name} ({topic.type})" for topic in bag.topics.values())
        raise InputError(
            f"{bag.path}: holds no readable Odometry, NavSatFix, stamped pose or moving TF "
            "frame, so no vehicle. "
            + "".join(f"{note}. " for note in contents.notes[:3])
            + f"Its topics: {listing or 'none':.500}."
        )
    notes = [*contents.notes, *notes]
    if options.vehicles:
        chosen = _named(choose([*chosen, *tracks], options.vehicles, bag.path), options.vehicles)
    understood = [
        Assignment(t.source, "position" if t.speed is None else "position and speed", t.name)
        for t in chosen
    ]
    if others := [t.source for t in tracks if t.source not in [own.source for own in chosen]]:
        notes.append(f"no vehicle is taken from {', '.join(others):.300} (--vehicles overrides it)")
    chosen = [_with_speed(track, tracks, understood, notes) for track in chosen]
    used = {assignment.source.partition(" ")[0] for assignment in understood}
    return replace(
        assemble(bag.path, chosen, options, notes),
        cut_short=bag.cut_short,
        understood=tuple(understood),
        unused=tuple(name for name in bag.topics if name not in used),
    )


def _vehicles(
    found: list[Series], options: ReadOptions
) -> tuple[list[Track], list[Track], list[str]]:
    """Return a track for each series, those that are the vehicles, and notes on their clocks."""
    notes: list[str] = []
    found = sorted(found, key=lambda series: (place_in_line(series.topic.name), series.topic.name))
    tracks = _tracks(found, options, notes) if found else []
    # Goals and other poses may come beside odometry, and are no vehicles then.
    poses = [t for t, s in zip(tracks, found, strict=True) if s.topic.type in cdr.POSES]
    poses = [t for t in poses if not _NO_VEHICLE.search(t.source)]
    moving = [t for t, s in zip(tracks, found, strict=True) if s.topic.type not in cdr.POSES]
    first, second = _find_vehicles(moving), _find_vehicles(poses)
    better = len(second) > len(first) or (
        len(second) == len(first) and _share_a_frame(second) and not _share_a_frame(first)
    )
    return tracks, second if better else first, notes


def _share_a_frame(tracks: Sequence[Track]) -> bool:
    clean = [usable for track in tracks if (usable := tidy(track))]
    return len(clean) == 1 or (len(clean) > 1 and lineup.frame_doubt(clean) is None)


def _tracks(found: Sequence[Series], options: ReadOptions, notes: list[str]) -> list[Track]:
    fixes = [valid_fixes(s.values) for s in found if s.topic.type == cdr.NAV_SAT_FIX]
    valid = np.concatenate([np.empty((0, 2)), *(f[np.isfinite(f[:, 0])] for f in fixes)])
    origin = np.median(valid, axis=0) if len(valid) else np.zeros(2)
    tracks = []
    for series, time in zip(found, common_time(found, options.clock, notes), strict=True):
        name = series.topic.name
        if series.topic.type == cdr.NAV_SAT_FIX:
            place = local_plane(valid_fixes(series.values), origin)
            tracks.append(Track(name, time, place, frame=EARTH, source=name))
        else:
            speed = np.linalg.norm(series.values[:, 2:], axis=1)
            measured = speed if np.nan_to_num(speed).any() else None  # some fill in the pose alone
            frame = series.frame.lstrip("/")
            tracks.append(
                Track(name, time, series.values[:, :2], measured, frame=frame, source=name)
            )
    return tracks


def _find_vehicles(tracks: Sequence[Track]) -> list[Track]:
    """Take the largest set of topics that differ only in a vehicle's name or number."""
    clean = {track.source: usable for track in tracks if (usable := tidy(track))}
    if not clean:
        return list(tracks)
    families: dict[tuple[bool, str], list[Track]] = defaultdict(list)
    for track in tracks:
        for pattern, name in _patterns(track.source) if track.source in clean else ():
            families[track.frame == EARTH, pattern].append(replace(track, name=name))

    def merit(family: list[Track]) -> tuple[int, bool, bool, int]:
        members = [clean[track.source] for track in family]
        vehicles = len(family) if len(family) == 1 or not _coincide(*members[:2]) else 0
        shared = lineup.frame_doubt(members) is None
        return vehicles, shared, family[0].frame != EARTH, sum(len(m.time) for m in members)

    chosen = max(families.values(), key=merit)
    for track in tracks:
        # A topic of another pattern is a further vehicle if it is plainly somewhere else.
        owned = any(own.name in track.source.split("/") for own in chosen)
        if track.source in clean and not owned:
            others = [clean[own.source] for own in chosen]
            if all(_elsewhere(clean[track.source], other) for other in others):
                chosen.append(replace(track, name=next(_patterns(track.source))[1]))
    return _named(chosen, [track.name for track in chosen])


def _patterns(topic: str) -> Iterator[tuple[str, str]]:
    """Yield the topic with a possible vehicle name blanked, and that name."""
    if " " in topic:  # a frame, after the topic that it is on
        topic = topic.partition(" ")[2]
        if "/" not in topic:
            yield "*", topic
    parts = topic.strip("/").split("/")
    for index, part in enumerate(parts[:-1]):
        yield "/".join([*parts[:index], "*", *parts[index + 1 :]]), part
    yield re.sub(r"\d+", "#", topic), topic.strip("/")


def _separation(first: Track, second: Track) -> float | None:
    moments = lineup.shared_moments((first, second))
    if moments is None or first.frame != second.frame:
        return None
    offsets = lineup.places_at(first, moments) - lineup.places_at(second, moments)
    return float(np.median(np.linalg.norm(offsets, axis=1)))


def _coincide(first: Track, second: Track) -> bool:
    """Whether two topics in a world frame show one vehicle, as a raw and a filtered pose do."""
    apart = _separation(first, second)
    return apart is not None and apart < 0.1 and not first.frame.endswith("odom")


def _elsewhere(track: Track, other: Track) -> bool:
    assert track.place is not None
    moved = np.ptp(track.place, axis=0).max() > 5 * APART
    return bool(moved and (_separation(track, other) or 0.0) > APART)


def _named(tracks: Sequence[Track], names: Sequence[str]) -> list[Track]:
    unique = len(set(names)) == len(names)
    return [
        replace(track, name=name if unique else track.source)
        for track, name in zip(tracks, names, strict=True)
    ]


def _with_speed(
    track: Track, tracks: Sequence[Track], understood: list[Assignment], notes: list[str]
) -> Track:
    """A fix or a pose has no speed; take it from the same vehicle's odometry if there is one."""
    for other in tracks if track.speed is None else ():
        donor = tidy(other) if track.name in other.source.split("/") else None
        if donor and donor.speed is not None:
            notes.append(f"{track.name}: speed from {other.source}")
            understood.append(Assignment(other.source, "speed", track.name))
            speed = np.interp(track.time, donor.time, donor.speed, left=np.nan, right=np.nan)
            return replace(track, speed=speed)
    return track
