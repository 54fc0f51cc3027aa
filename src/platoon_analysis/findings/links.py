"""What the beacons show of a link: latency, loss, spatial delay, and when it was attacked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_analysis.findings.basis import Basis
from platoon_analysis.findings.signals import largest, mean, runs
from platoon_analysis.recording import LinkLog, VehicleLog
from platoon_control.arrays import BoolArray, FloatArray

SOLID_RUN = 5  # beacons lost in a row that stand as an interval of their own
BRIDGE = 20  # clean beacons that still lie within one spell of scattered hits
MAX_INTERVALS = 1000  # on one link; beyond that, the closest ones merge


@dataclass(frozen=True, eq=False)
class LinkFindings:
    """One link's spatial delay over time, and the figures that sum the link up."""

    log: LinkLog
    time: FloatArray
    position: FloatArray  # of the receiver
    delay: FloatArray
    figures: dict[str, Any]


def measure_link(
    link: LinkLog, receiver: VehicleLog, basis: Basis, certified_delay: float | None
) -> LinkFindings:
    end = float(receiver.time[-1])
    latency = link.arrived - link.sent
    missing = np.isnan(latency)
    waited = end - link.sent
    # A beacon may still be on its way if it is younger than the slowest delivery, or if neither
    # the receiver nor a later beacon has passed it: a spatial delay holds it until then.
    overdue = waited > max(basis.late, largest(latency) or 0.0) + basis.period
    overtaken = np.logical_or.accumulate(~missing[::-1])[::-1]
    lost = missing & overdue & (overtaken | (link.position < receiver.position[-1]))
    hit = np.where(missing, waited > basis.late + basis.period, latency > basis.late)
    delivered = int((~missing).sum())
    time, position, delay = _spatial_delay(link, receiver, basis)
    settled = delivered + int(lost.sum())
    figures = {
        "sender": link.sender,
        "receiver": link.receiver,
        "role": link.role,
        "sent": len(link.sent),
        "delivered": delivered,
        "lost": settled - delivered,
        "loss": (settled - delivered) / settled if settled else None,
        "mean_latency": mean(latency),
        "max_latency": largest(latency),
        "longest_silence": largest(np.diff(time, prepend=link.sent[:1])),
        "max_delay": largest(delay),
        "delay_exceeded": _exceeds(delay, certified_delay, receiver, basis),
        "attack_intervals": _intervals(link, receiver, basis, hit, lost),
    }
    return LinkFindings(link, time, position, delay, figures)


def _spatial_delay(
    link: LinkLog, receiver: VehicleLog, basis: Basis
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return how stale the receiver's data were just before each arrival, and at the end.

    That is the road driven past the newest position it had been told of, less the one sample
    distance that the hold accounts for. It covers delay, loss and reordering alike.
    """
    if not len(link.sent):
        return np.empty(0), np.empty(0), np.empty(0)
    delivered = np.flatnonzero(np.isfinite(link.arrived))
    order = delivered[np.argsort(link.arrived[delivered], kind="stable")]
    newest = np.fmax.accumulate(np.append(link.position[0], link.position[order]))
    time = np.append(link.arrived[order] - basis.period, receiver.time[-1])
    time = np.maximum.accumulate(time)
    position = np.interp(time, receiver.time, receiver.position)
    return time, position, np.maximum(position - newest - basis.sample_distance, 0.0)


def _exceeds(
    delay: FloatArray, bound: float | None, receiver: VehicleLog, basis: Basis
) -> bool | None:
    worst = largest(delay)
    if bound is None or worst is None:
        return None
    # Beacons leave and arrive on control steps, so a delay is known to within one step's travel.
    return bool(worst > bound + basis.period * receiver.speed.max())


def _intervals(
    link: LinkLog, receiver: VehicleLog, basis: Basis, hit: BoolArray, lost: BoolArray
) -> list[dict[str, Any]]:
    """Return the spells in which beacons were late or lost, by when they should have arrived."""
    starts, stops = runs(hit)
    if not len(starts):
        return []
    slow, gone, absent = (
        np.append(0, np.cumsum(flags))
        for flags in (hit & np.isfinite(link.arrived), lost, hit & np.isnan(link.arrived))
    )
    outage = absent[stops] - absent[starts] >= SOLID_RUN
    clean = starts[1:] - stops[:-1]
    apart = clean > np.where(outage[1:] & outage[:-1], 1, BRIDGE)
    if apart.sum() >= MAX_INTERVALS:
        apart &= clean > np.sort(clean[apart])[-MAX_INTERVALS]
    starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    due = link.sent + basis.period
    # The attack began between the last clean beacon and the first hit one, and ended likewise.
    edges = np.concatenate([due[:1], (due[1:] + due[:-1]) / 2, due[-1:]])
    spans = np.stack([edges[starts], edges[stops]], axis=1)
    places = np.interp(spans, receiver.time, receiver.position)
    rows = zip(
        spans.tolist(),
        places.tolist(),
        (stops - starts).tolist(),
        (slow[stops] - slow[starts]).tolist(),
        (gone[stops] - gone[starts]).tolist(),
        (absent[stops] - absent[starts]).tolist(),
        strict=True,
    )
    return [
        {
            "kind": _kind(beacons, delayed, dropped, unheard),
            "start_time": span[0],
            "end_time": span[1],
            "start": place[0],
            "end": place[1],
            "beacons": beacons,
            "delayed": delayed,
            "lost": dropped,
        }
        for span, place, beacons, delayed, dropped, unheard in rows
    ]


def _kind(beacons: int, delayed: int, lost: int, unheard: int) -> str:
    if not lost:
        return "delay"
    if delayed:
        return "delay and loss"
    return "outage" if beacons >= SOLID_RUN and unheard >= 0.95 * beacons else "loss"
