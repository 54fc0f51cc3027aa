"""Picks a platoon out of traffic: the longest chain of followers in one lane."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.track import Track, rows_by_code
from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError

MAX_CHAIN = 1000


@dataclass(frozen=True, eq=False)
class Traffic:
    """All rows of a log. The arrays have an entry for each; vehicles and lanes go by index."""

    whole: Track
    names: list[str]
    vehicle: IntArray
    lanes: list[str]
    lane: IntArray
    stretch: IntArray  # within one of these, `along` tells who is ahead
    along: FloatArray
    ahead: IntArray | None = None  # where the log names it; -1 for none


def longest_chain(
    path: Path, traffic: Traffic, options: ReadOptions, notes: list[str]
) -> list[Track]:
    """Return the chain's tracks front to back; with --vehicles, those of all to choose from."""
    ahead = _nearest_ahead(traffic) if traffic.ahead is None else traffic.ahead
    count = len(traffic.names)
    chain = list(range(count))
    if not options.vehicles:
        chain = _choose(path, traffic, ahead, options.lane, notes)
    whole = replace(
        traffic.whole, lane=traffic.lane.astype(float), ahead=np.where(ahead < 0, np.nan, ahead)
    )
    groups = rows_by_code(traffic.vehicle, count)
    return [replace(whole.take(groups[k]), name=traffic.names[k], code=k) for k in chain]


def _choose(
    path: Path, traffic: Traffic, ahead: IntArray, wanted: str | None, notes: list[str]
) -> list[int]:
    count = len(traffic.names)
    if wanted is None and len(chain := _chain(traffic.vehicle, ahead)[0]) == count:
        return chain  # one platoon, which may change lanes together
    lanes = [k for k, name in enumerate(traffic.lanes) if wanted in (None, name)]
    if not lanes:
        raise InputError(f"{path}: --lane {wanted}: its lanes are {', '.join(traffic.lanes):.300}.")
    found = {k: _chain(traffic.vehicle[traffic.lane == k], ahead[traffic.lane == k]) for k in lanes}
    lane = max(lanes, key=lambda k: (len(found[k][0]), found[k][1]))
    chain = found[lane][0][:MAX_CHAIN]
    if not chain:
        raise InputError(
            f"{path}: no vehicle follows another in a lane. Name some with --vehicles."
        )
    notes.append(
        f"of {count:,} vehicles, the longest chain of followers is analysed: {len(chain):,} in "
        f"lane {traffic.lanes[lane]}. The verdict does not cover the others (--lane and "
        "--vehicles choose them)"
    )
    return chain


def _nearest_ahead(traffic: Traffic) -> IntArray:
    time = traffic.whole.time
    order = np.lexsort((traffic.along, traffic.stretch, time))
    order = order[np.isfinite(traffic.along[order]) & (traffic.vehicle[order] >= 0)]
    behind, front = order[:-1], order[1:]
    together = (time[behind] == time[front]) & (traffic.stretch[behind] == traffic.stretch[front])
    ahead = np.full(len(time), -1, dtype=np.int64)
    ahead[behind[together]] = traffic.vehicle[front[together]]
    # The first on an edge still follows the one that has just left it.
    order = np.lexsort((time, traffic.vehicle))
    fresh = np.append(
        True, (np.diff(traffic.vehicle[order]) != 0) | (np.diff(traffic.lane[order]) != 0)
    )
    told = np.where(fresh | (ahead[order] >= 0), np.arange(len(order)), 0)
    ahead[order] = ahead[order][np.maximum.accumulate(told)]
    return ahead


def _chain(vehicle: IntArray, ahead: IntArray) -> tuple[list[int], int]:
    """Link each vehicle to the one that it follows longest. Return the best chain and its rows."""
    paired = (ahead >= 0) & (vehicle >= 0) & (ahead != vehicle)
    keys, counts = np.unique(vehicle[paired] * 2**31 + ahead[paired], return_counts=True)
    links = {
        int(keys[k]) // 2**31: (int(keys[k]) % 2**31, int(counts[k]))
        for k in np.argsort(counts, kind="stable")
    }
    merit: dict[int, tuple[int, int]] = {}  # the links and the rows of the chain that each ends
    for last in list(links):
        trail: dict[int, None] = {}
        while last in links and last not in merit and last not in trail:
            trail[last], last = None, links[last][0]
        if last in trail:  # a ring, or two that overtook each other: cut at the briefest link
            ring = list(trail)[list(trail).index(last) :]
            del links[min(ring, key=lambda k: links[k][1])]
            trail = {}
        for own in reversed(trail):
            length, rows = merit.get(links[own][0], (0, 0))
            merit[own] = length + 1, rows + links[own][1]
    if len(merit) < len(links):  # rings were cut; measure what hung on them
        kept = np.array([(own, other) for own, (other, _) in links.items()])
        rows_kept = np.isin(vehicle * 2**31 + ahead, kept[:, 0] * 2**31 + kept[:, 1])
        return _chain(vehicle[rows_kept], ahead[rows_kept])
    if not merit:
        return [], 0
    chain = [max(merit, key=merit.__getitem__)]
    while chain[-1] in links:
        chain.append(links[chain[-1]][0])
    return chain[::-1], merit[chain[0]][1]
