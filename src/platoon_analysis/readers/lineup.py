"""Who drives behind whom, and where each is along the road that they share."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from platoon_analysis.readers.path import DrivenPath
from platoon_analysis.readers.track import Track
from platoon_common.arrays import FloatArray

MOMENTS = 41  # at which vehicles are compared
ROAD_WIDTH = 10.0  # m that a vehicle may be off the path of the one ahead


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
        return "not all of them have a position"
    frames = list(dict.fromkeys(track.frame for track in tracks))
    if len(frames) > 1:
        return f"their frames differ ({', '.join(frames[:3])}{', …' if frames[3:] else ''})"
    moments = shared_moments(tracks)
    if moments is None:
        return "they were not recorded at the same time"
    for first, second in pairwise(tracks):
        apart = np.linalg.norm(places_at(first, moments) - places_at(second, moments), axis=1)
        pace = np.linalg.norm(np.diff(places_at(first, moments), axis=0), axis=1).mean()
        pace /= moments[1] - moments[0]
        # Each robot has an `odom` of its own: they all read alike, however far apart they are.
        own_origins = frames[0].endswith("odom") and np.median(apart) < 0.2 * pace
        if apart[0] < 0.02 + 0.02 * pace or own_origins:
            return f"{first.name} and {second.name} each count from their own start"
    return None


def order_in_plane(paths: Sequence[DrivenPath], moments: FloatArray) -> list[int]:
    """Chain each vehicle to the nearest one ahead, shortest links first, which also cuts a ring."""
    places = np.stack([path.place_at(moments) for path in paths])
    headings = np.stack(
        [p.heading[np.minimum(np.searchsorted(p.time, moments), len(p.time) - 1)] for p in paths]
    )
    links = []
    for behind in range(len(paths)):
        offsets = places - places[behind]
        forward = (offsets * (headings + headings[behind])).sum(axis=2)
        distances = np.median(np.linalg.norm(offsets, axis=2), axis=1)
        in_front = np.sign(forward).mean(axis=1) > 0
        links += [(not in_front[k], distances[k], behind, k) for k in range(len(paths))]
    chains = {index: [index] for index in range(len(paths))}  # by member; front to back
    for _, _, behind, ahead in sorted(links):
        front, back = chains[ahead], chains[behind]
        if front is not back and front[-1] == ahead and back[0] == behind:
            front += back
            chains.update(dict.fromkeys(back, front))
    return chains[0]


def road_positions(paths: Sequence[DrivenPath]) -> list[FloatArray] | None:
    """Measure each vehicle along the path of the one ahead; None if they drove other roads.

    Where that path was not seen, a vehicle's own distance carries its position on.
    """
    positions, shift = [paths[0].arc], np.zeros(len(paths[0].arc))
    for ahead, own in pairwise(paths):
        arc, miss = ahead.locate(own.time, own.points)
        seen = np.isfinite(miss)
        on_road = miss <= ROAD_WIDTH + 6 * (ahead.noise + own.noise)
        if on_road.sum() < 0.5 * seen.sum():
            return None
        if not on_road.any():  # it never got to where the one ahead began
            on_road = (own.time >= ahead.time[0]) & (own.time <= ahead.time[-1])
            apart = np.hypot(*(ahead.place_at(own.time) - own.points).T)
            arc = np.interp(own.time, ahead.time, ahead.arc) - apart
            if not on_road.any():
                return None
        found = arc + np.interp(arc, np.maximum.accumulate(ahead.arc), shift)
        shift = np.interp(own.time, own.time[on_road], (found - own.arc)[on_road])
        positions.append(own.arc + shift)
    return positions
