"""When a link was under attack, inferred from its beacons alone.

Delay and loss are traced separately, so that a jam stands out inside a longer delay.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from platoon_analysis.findings.basis import Basis
from platoon_analysis.findings.signals import runs
from platoon_analysis.recording import LinkLog, VehicleLog
from platoon_common.arrays import BoolArray, FloatArray

OUTAGE = 5  # beacons lost in a row that stand as an interval of their own
BRIDGE = 20  # clean beacons that still lie within one spell of scattered hits
MAX_INTERVALS = 1000  # of one kind on one link; beyond that, the closest ones merge


def attack_intervals(
    link: LinkLog, receiver: VehicleLog, basis: Basis, lost: BoolArray
) -> list[dict[str, Any]]:
    """Return the spells of delay and of loss, in the order of their starts."""
    latency = link.arrived - link.sent
    missing = np.isnan(latency)
    waiting = missing & ~lost & (receiver.time[-1] - link.sent > basis.late + basis.period)
    # Those that still wait at the end share the fate of the last beacon that is settled.
    settled = np.flatnonzero(~missing | lost)
    ends_lost = bool(len(settled) and lost[settled[-1]]) and (
        len(settled) < OUTAGE or bool(lost[settled[-OUTAGE:]].all())
    )
    gone = lost | (waiting & ends_lost)
    late = (latency > basis.late) | (waiting & ~gone)
    found = [*_delays(link.sent[~gone], late[~gone], basis), *_losses(link, gone, basis)]
    found.sort(key=lambda row: row[1])
    times = np.array([row[1:3] for row in found]).reshape(-1, 2)
    places = np.interp(times, receiver.time, receiver.position).tolist()
    return [
        {
            "kind": kind,
            "start_time": start,
            "end_time": end,
            "start": place[0],
            "end": place[1],
            "beacons": beacons,
            "affected": affected,
        }
        for (kind, start, end, beacons, affected), place in zip(found, places, strict=True)
    ]


_Row = tuple[str, float, float, int, int]  # kind, start, end, beacons, those affected


def _delays(sent: FloatArray, late: BoolArray, basis: Basis) -> Iterator[_Row]:
    for first, stop, hits in _spells(late, solid=np.inf):
        start, end = _edge(sent, first), _edge(sent, stop)
        yield "delay", start + basis.period / 2, end + basis.period / 2, stop - first, hits


def _losses(link: LinkLog, gone: BoolArray, basis: Basis) -> Iterator[_Row]:
    """A lost beacon is placed where it would have arrived, had it been as slow as its neighbour."""
    latency = np.nan_to_num(link.arrived - link.sent, nan=basis.period)
    latency = np.pad(latency, 1, constant_values=basis.period)
    for first, stop, hits in _spells(gone, solid=OUTAGE):
        start = _edge(link.sent, first) + float(latency[first])
        end = max(_edge(link.sent, stop) + float(latency[stop + 1]), start)
        total = hits >= max(OUTAGE, 0.95 * (stop - first))
        yield "outage" if total else "loss", start, end, stop - first, hits


def _edge(sent: FloatArray, index: int) -> float:
    """A change came between the beacon before `index` and that one."""
    return float(sent[max(index - 1, 0)] + sent[min(index, len(sent) - 1)]) / 2


def _spells(hit: BoolArray, solid: float) -> Iterator[tuple[int, int, int]]:
    """Yield each spell's first index, the index after it, and its count of hits.

    Runs of hits merge across a few clean beacons, unless both are at least `solid` long.
    """
    starts, stops = runs(hit)
    if not len(starts):
        return
    own = stops - starts >= solid
    clean = starts[1:] - stops[:-1]
    apart = clean > np.where(own[1:] & own[:-1], 1, BRIDGE)
    if apart.sum() >= MAX_INTERVALS:
        apart &= clean > np.sort(clean[apart])[-MAX_INTERVALS]
    starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    total = np.append(0, np.cumsum(hit))
    hits = total[stops] - total[starts]
    yield from zip(starts.tolist(), stops.tolist(), hits.tolist(), strict=True)
