"""What the beacons show of a link: latency, loss and spatial delay."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from platoon_analysis.findings.attacks import attack_intervals
from platoon_analysis.findings.basis import Basis
from platoon_analysis.findings.signals import largest, mean, smallest
from platoon_analysis.recording import LinkLog, VehicleLog
from platoon_common.arrays import BoolArray, FloatArray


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
    if link.end is not None:
        # To this link, the recording ends when its receiver turns to another sender.
        heard = max(int(np.searchsorted(receiver.time, link.end, side="right")), 1)
        receiver = receiver.select(slice(heard))
        link = replace(link, arrived=np.where(link.arrived > link.end, np.nan, link.arrived))
    latency = link.arrived - link.sent
    missing, lost = np.isnan(latency), _lost(link, receiver, basis)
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
        "attack_intervals": attack_intervals(link, receiver, basis, lost),
        "forged": 0 if link.told is None else len(link.told),
        "start_time": smallest(link.sent[:1]),
        "end_time": link.end,
    }
    return LinkFindings(link, time, position, delay, figures)


def _lost(link: LinkLog, receiver: VehicleLog, basis: Basis) -> BoolArray:
    """Tell the beacons that were lost from those that may be on their way when the recording ends.

    Those are younger than the slowest delivery, or may be held until the receiver has driven on.
    """
    missing = np.isnan(link.arrived)
    if not missing.any():
        return missing
    slowest = max(basis.late, largest(link.arrived - link.sent) or 0.0)
    overdue = receiver.time[-1] - link.sent > slowest + basis.period
    past = np.interp(link.arrived, receiver.time, receiver.position) - link.position
    hold = largest(past)
    passed = link.position + max(hold or 0.0, 0.0) < receiver.position[-1]
    if hold is not None and hold < 0:  # nothing is held, so what was overtaken is gone
        passed |= np.logical_or.accumulate(~missing[::-1])[::-1]
    return np.asarray(missing & overdue & passed)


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
