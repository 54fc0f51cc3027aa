"""Who drives behind whom, and where each is along the road that they share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from platoon_analysis.readers.path import DrivenPath, Located
from platoon_analysis.readers.track import Track
from platoon_common.arrays import BoolArray, FloatArray

MOMENTS = 41  # at which vehicles are compared
ROAD_WIDTH = 10.0  # m that a vehicle may be off the path of the one ahead
SHARED_ROAD = 0.1  # of its samples, at least, on that path; fewer are a crossing
UNPLACED = "not all of them have a position"
NEVER_TOGETHER = "they were not recorded at the same time"
_RIVALS = 24  # vehicles recorded longest with one, among which the one ahead is looked for


def shared_moments(tracks: Sequence[Track]) -> FloatArray | None:
    """Return times spread over the stretch in which all were recorded, if there is one."""
    start, end = max(t.time[0] for t in tracks), min(t.time[-1] for t in tracks)
    return np.linspace(float(start), float(end), MOMENTS) if start < end else None


def places_at(track: Track, time: FloatArray) -> FloatArray:
    assert track.place is not None
    return np.column_stack([np.interp(time, track.time, axis) for axis in track.place.T])


def frame_doubt(tracks: Sequence[Track]) -> str | None:
    """Return why the tracks' positions cannot be compared, if there is a reason."""
    shapes = {None if track.place is None else track.place.shape[1] for track in tracks}
    if None in shapes or len(shapes) > 1:
        return UNPLACED
    frames = list(dict.fromkeys(track.frame for track in tracks))
    if len(frames) > 1:
        return f"their frames differ ({', '.join(frames[:3])}{', …' if frames[3:] else ''})"
    in_turn = (
        tracks if shared_moments(tracks) is not None else sorted(tracks, key=lambda t: t.time[0])
    )
    together = [(*pair, m) for pair in pairwise(in_turn) if (m := shared_moments(pair)) is not None]
    if not together:
        return NEVER_TOGETHER
    for first, second, moments in together:
        apart = np.linalg.norm(places_at(first, moments) - places_at(second, moments), axis=1)
        pace = np.linalg.norm(np.diff(places_at(first, moments), axis=0), axis=1).mean()
        pace /= moments[1] - moments[0]
        # Each robot has an `odom` of its own: they all read alike, however far apart they are.
        own_origins = frames[0].endswith("odom") and np.median(apart) < 0.2 * pace
        if apart[0] < 0.02 + 0.02 * pace or own_origins:
            return f"{first.name} and {second.name} each count from their own start"
    return None


def on_one_lap(tracks: list[Track], notes: list[str]) -> list[Track]:
    """Where positions start over on each lap of a ring, count them on from its largest gap."""
    laps = np.array([track.lap for track in tracks if track.lap])
    moments = shared_moments(tracks)
    ring = len(laps) > max(len(tracks) / 2, 1) and np.ptp(laps) < 0.02 * laps.min()
    if not ring or moments is None or any(t.place is None or t.place.shape[1] > 1 for t in tracks):
        return tracks
    lap = float(np.median(laps))
    starts = np.array([places_at(track, moments[:1])[0, 0] for track in tracks])
    around = np.sort(starts % lap)
    last = around[np.diff(around, prepend=around[-1] - lap).argmax()]
    shifts = lap * np.round((last + (starts % lap - last) % lap - starts) / lap)
    notes.append(f"positions start over every {lap:.4g} m, as on a ring, and are counted on")
    moved = zip(tracks, shifts, strict=True)
    return [replace(t, place=t.place + shift) for t, shift in moved if t.place is not None]


def order_by_heading(tracks: Sequence[Track], headings: Sequence[FloatArray]) -> list[int]:
    """Chain each vehicle to the nearest one ahead, shortest links first, which also cuts a ring.

    They are compared early in their common time, so that one that runs through another collides.
    """
    starts, ends = np.array([track.time[[0, -1]] for track in tracks]).T

    def at(chosen: Sequence[int], moments: FloatArray) -> tuple[FloatArray, FloatArray]:
        rows = (
            np.minimum(np.searchsorted(tracks[k].time, moments), len(tracks[k].time) - 1)
            for k in chosen
        )
        ways = np.stack([headings[k][own] for k, own in zip(chosen, rows, strict=True)])
        return np.stack([places_at(tracks[k], moments) for k in chosen]), ways

    def links_of(
        behind: int, others: Sequence[int], own: int, places: FloatArray, ways: FloatArray
    ) -> list[tuple[bool, float, int, int]]:
        offsets = places - places[own]
        forward = np.sign((offsets * (ways + ways[own])).sum(axis=2)).mean(axis=1)
        distances = np.median(np.linalg.norm(offsets, axis=2), axis=1)
        return [(forward[n] <= 0, distances[n], behind, k) for n, k in enumerate(others)]

    links, everyone = [], range(len(tracks))
    if (moments := shared_moments(tracks)) is not None:
        motion = at(everyone, moments[0] + (moments - moments[0]) / 4)
        for behind in everyone:
            links += links_of(behind, everyone, behind, *motion)
    else:
        for behind in everyone:
            overlaps = np.minimum(ends, ends[behind]) - np.maximum(starts, starts[behind])
            for other in np.argsort(-overlaps, kind="stable")[:_RIVALS].tolist():
                start = max(starts[other], starts[behind])
                if overlaps[other] > 0 and other != behind:
                    motion = at((behind, other), start + np.linspace(0, overlaps[other] / 4, 5))
                    links += links_of(behind, (behind, other), 0, *motion)[1:]
        links = [link for link in links if not link[0]]
    chains = {index: [index] for index in everyone}  # by member; front to back
    for _, _, behind, ahead in sorted(links):
        front, back = chains[ahead], chains[behind]
        if front is not back and front[-1] == ahead and back[0] == behind:
            front += back
            chains.update(dict.fromkeys(back, front))
    heads = sorted({chain[0] for chain in chains.values()}, key=lambda head: (starts[head], head))
    return [index for head in heads for index in chains[head]]


def road_width(first: DrivenPath, second: DrivenPath) -> float:
    return ROAD_WIDTH + 6 * (first.noise + second.noise)


def road_positions(paths: Sequence[DrivenPath]) -> tuple[list[FloatArray], list[Located | None]]:
    """Measure each vehicle along the path of the one ahead, and say where on it each was found.

    Where it is off that path, or the path was not seen, its own distance carries its position on.
    A vehicle that drove another road was not found, and keeps its own distance.
    """
    positions, shift = [paths[0].arc], np.zeros(len(paths[0].arc))
    found: list[Located | None] = [None]
    for ahead, own in pairwise(paths):
        located = ahead.locate(own)
        arc, on_road = _on_the_road(ahead, own, located)
        if on_road.any():
            along = arc + np.interp(arc, np.maximum.accumulate(ahead.arc), shift)
            shift = np.interp(own.time, own.time[on_road], (along - own.arc)[on_road])
        else:
            shift = np.zeros(len(own.time))
        positions.append(own.arc + shift)
        found.append(located if on_road.any() else None)
    return positions, found


def _on_the_road(
    ahead: DrivenPath, own: DrivenPath, located: Located
) -> tuple[FloatArray, BoolArray]:
    seen = np.isfinite(located.miss)
    on_road = (located.miss <= road_width(ahead, own)) & (located.alike > 0.5)
    if seen.any():
        return located.arc, on_road & (on_road.sum() >= SHARED_ROAD * seen.sum())
    # It never got to where the one ahead began, or that one never moved.
    offsets = ahead.place_at(own.time) - own.points
    passed = (offsets * own.heading).sum(axis=1) < 0
    apart = np.hypot(*offsets.T) * np.where(passed & ahead.parked, -1, 1)
    together = (own.time >= ahead.time[0]) & (own.time <= ahead.time[-1]) & own.trusted
    return np.interp(own.time, ahead.time, ahead.arc) - apart, together
