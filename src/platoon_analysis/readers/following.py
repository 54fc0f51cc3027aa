"""When one vehicle drives behind another, cross-checked against the straight line between them."""

from dataclasses import dataclass, field

import numpy as np

from platoon_analysis.findings.signals import longest_step, median, resample, runs
from platoon_analysis.readers.lineup import road_width
from platoon_analysis.readers.path import DrivenPath, Located
from platoon_analysis.readers.track import Track
from platoon_common.arrays import BoolArray, FloatArray

CAR_WIDTH = 2.2  # m: two vehicles that are further apart sideways pass each other
SLIM = 0.45  # of its length: the width of a vehicle that is smaller than a car

Doubt = tuple[BoolArray, str, bool]  # the rows, the conflict, and whether their gap is unknown


@dataclass(frozen=True, eq=False)
class Placed:
    """A track on the common road."""

    track: Track
    position: FloatArray
    path: DrivenPath | None = None  # in the plane
    located: Located | None = None  # on the path of the one before it, if it drove that road
    length: float | None = None


@dataclass(eq=False)
class Following:
    """How a vehicle lies to another, at each of its own samples."""

    spacing: FloatArray  # from point to point along the road; NaN where the other was not seen
    behind: BoolArray  # in line, and behind it since they came into line
    doubts: list[Doubt] = field(default_factory=list)


def following(own: Placed, other: Placed, next_in_list: bool) -> Following:
    time, name = own.track.time, other.track.name
    spacing = resample(other.track.time, other.position, time) - own.position
    doubts: list[Doubt] = []
    for track in (own.track, other.track):
        lost = np.isfinite(spacing) & ((time < track.trusted[0]) | (time > track.trusted[1]))
        text = f"the position of {track.name} jumps, so here it gives no gap"
        doubts.append((lost, text, True))
        spacing[lost] = np.nan
    in_line, length = np.ones(len(time), dtype=bool), other.length or 0.0
    if own.track.lane is not None and other.track.lane is not None:
        latest = np.maximum(np.searchsorted(other.track.time, time, side="right") - 1, 0)
        in_line = own.track.lane == other.track.lane[latest]
    if own.path and other.path:
        located = own.located if next_in_list and own.located else other.path.locate(own.path)
        if located is not own.located:
            direct = np.interp(time, other.path.time, other.path.arc) - located.arc
            spacing = np.where(np.isfinite(located.miss + spacing), direct, spacing)
        in_line &= _in_the_plane(
            own.path, other.path, located, spacing, in_line, length, name, doubts
        )
    behind = _behind(time, spacing, in_line, next_in_list, length, name, doubts)
    if own.track.ahead is not None:  # the log knows of a vehicle between the two
        behind &= np.isnan(own.track.ahead) | (own.track.ahead == other.track.code) | (spacing <= 0)
    return Following(spacing, behind, [doubt for doubt in doubts if doubt[0].any()])


def _in_the_plane(
    own: DrivenPath,
    other: DrivenPath,
    located: Located,
    spacing: FloatArray,
    same_lane: BoolArray,
    length: float,
    name: str,
    doubts: list[Doubt],
) -> BoolArray:
    """Return where the two are in line, and correct `spacing` where the straight line belies it."""
    offsets = other.place_at(own.time) - own.points
    straight, noise = np.hypot(*offsets.T), 3 * (own.noise + other.noise)
    theirs = other.heading[np.minimum(np.searchsorted(other.time, own.time), len(other.time) - 1)]
    heading = theirs if own.parked else own.heading
    forward = (offsets * heading).sum(axis=1)
    across = np.abs(offsets[:, 0] * heading[:, 1] - offsets[:, 1] * heading[:, 0])
    known, seen = np.isfinite(spacing), np.isfinite(located.miss)

    # The road between them is never shorter than the line, and no longer where it is straight.
    slack = 0.02 * straight + noise
    dead_ahead = (forward > 0.99 * straight) & ((heading * theirs).sum(axis=1) > 0.99)
    short = (forward > 0.7 * straight) & (spacing < forward - slack)
    wrong = (short | dead_ahead & (spacing > 1.1 * straight + noise)) & ~(
        located.miss > road_width(own, other)
    )
    text = f"the gap along the path of {name} is far less than the straight distance, which is used"
    doubts.append(
        (
            wrong & same_lane & (spacing - length < 0.5 * (forward - length)) & (forward > length),
            text,
            False,
        )
    )
    spacing[wrong] = forward[wrong]

    away = (located.miss > road_width(own, other)) | (located.alike < -0.5) & ~wrong
    if seen.any():  # where the path was not seen, it is as where it last or next was
        away = np.interp(own.time, own.time[seen], away[seen]) > 0.5
    size = length or 0.25 * median(straight[known])
    clearance = min(SLIM * size, CAR_WIDTH) + noise
    away |= ~seen & (np.abs(spacing) < 0.7 * straight - road_width(own, other))
    for start, stop in zip(*runs(away), strict=True):
        away[start:stop] = stop - start > 2

    aside = np.where(
        seen & ~wrong, located.miss, np.where(np.abs(spacing) < 2 * straight, across, 0)
    )
    crossing = np.append(False, spacing[1:] * spacing[:-1] <= 0)
    abreast = (np.abs(spacing) < length + aside) | crossing | np.append(crossing[1:], False)
    beside = np.zeros(len(spacing), dtype=bool)
    for start, stop in zip(*runs(aside > clearance), strict=True):
        beside[start:stop] = abreast[start:stop].any()
    touching = beside & ~away & same_lane & ((np.abs(spacing) <= length) | crossing)
    if touching.any():
        side = median(aside[touching])
        text = f"it draws level with {name}, but {side:.2g} m to the side: no collision"
        doubts.append((touching, text, False))
    return np.asarray(~away & ~beside)


def _behind(
    time: FloatArray,
    spacing: FloatArray,
    in_line: BoolArray,
    next_in_list: bool,
    length: float,
    name: str,
    doubts: list[Doubt],
) -> BoolArray:
    """Who is behind is settled when two come into line, so one that drives through stays so."""
    behind, swapped = np.zeros((2, len(time)), dtype=bool)
    rows = np.flatnonzero(np.isfinite(spacing))
    if len(rows) < 2:
        return behind
    apart, steps, lined = spacing[rows], np.diff(time[rows]), in_line[rows]
    rates = np.abs(np.diff(apart)) / steps
    around = np.maximum(np.append(rates[1:], 0.0), np.append(0.0, rates[:-1]))
    unseen = (steps > longest_step(time)) | ((rates > 5 * around) & (rates * steps > length + 2))
    flips = (
        (apart[1:] * apart[:-1] < 0)
        & unseen
        & (np.abs(apart[1:]) > length)
        & lined[1:]
        & lined[:-1]
    )
    begins = np.append(True, flips | ~lined[:-1])
    at_start = apart[begins] >= 0 if next_in_list else apart[begins] > 0
    behind[rows] = lined & at_start[np.cumsum(begins) - 1]
    flips &= apart[:-1] > 0
    swapped[rows[1:][flips]] = swapped[rows[:-1][flips]] = True
    doubts.append((swapped, f"it changes places with {name}, and the log does not show how", True))
    return behind
