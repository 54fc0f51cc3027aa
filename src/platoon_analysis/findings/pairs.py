"""Who is ahead of whom at each moment, and what a pair did while it was one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_analysis.findings.signals import Timeline, known, ratio, resample, smallest
from platoon_analysis.recording import Pairing, Recording, VehicleLog
from platoon_common.arrays import FloatArray

SPREADS = ("speed_std", "rms_acceleration")


@dataclass(frozen=True, eq=False)
class Approach:
    """The bumper gap to whoever is ahead, and how fast it closes; NaN outside the pairings."""

    gap: FloatArray
    closing: FloatArray


def stretches(logs: Sequence[VehicleLog], index: int) -> Iterator[tuple[int | None, slice]]:
    """Yield each vehicle that this one follows, and the rows of its own log in which it does."""
    log = logs[index]
    if log.pairings is None and index:
        yield index - 1, slice(0, len(log.time))
    for pairing in log.pairings or ():
        rows = _rows(log, pairing)
        if rows.stop > rows.start:
            yield pairing.ahead, rows


def ahead_at(logs: Sequence[VehicleLog], index: int, time: float) -> int | None:
    """Return the vehicle that was ahead at one of this vehicle's sample times."""
    row = int(np.searchsorted(logs[index].time, time))
    found = [ahead for ahead, rows in stretches(logs, index) if rows.start <= row < rows.stop]
    return found[-1] if found else None


def approach(logs: Sequence[VehicleLog], index: int, common_frame: bool) -> Approach | None:
    """Gaps are as measured where the source has them, and else come from the positions."""
    log, followed = logs[index], list(stretches(logs, index))
    if not followed or (log.gap is None and not common_frame):
        return None
    gap, closing = np.full((2, len(log.time)), np.nan)
    for ahead, rows in followed:
        gap[rows] = np.nan if log.gap is None else log.gap[rows]
        if ahead is None:
            continue
        other, time = logs[ahead], log.time[rows]
        closing[rows] = log.speed[rows] - resample(other.time, other.speed, time)
        if common_frame:
            rear = resample(other.time, other.position, time) - (other.length or 0.0)
            gap[rows] = np.where(np.isnan(gap[rows]), rear - log.position[rows], gap[rows])
    return Approach(gap, closing)


def collides(recording: Recording) -> bool:
    """Whether any gap reaches 0: all that a reader needs to choose between passes."""
    logs = recording.vehicles
    found = (approach(logs, index, recording.common_frame) for index in range(len(logs)))
    return any(near is not None and bool((near.gap <= 0).any()) for near in found)


def changes_partners(logs: Sequence[VehicleLog]) -> bool:
    """Whether some follower is not simply behind the vehicle before it from start to end."""
    return any(log.pairings is not None for log in logs[1:])


def pair_figures(
    logs: Sequence[VehicleLog], gaps: Sequence[FloatArray | None], window: float
) -> list[dict[str, Any]]:
    """Return a row for each pairing, with the spreads of both vehicles over that time alone."""
    pairs = []
    for index, (log, gap) in enumerate(zip(logs, gaps, strict=True)):
        for ahead, rows in stretches(logs, index):
            time = log.time[rows]
            own = _spreads(time, log.speed[rows], window)
            other: tuple[float | None, ...] = (None, None)
            if ahead is not None:
                seen = _rows(logs[ahead], Pairing(time[0], time[-1], None))
                other = _spreads(logs[ahead].time[seen], logs[ahead].speed[seen], window)
            pairs.append(
                {
                    "vehicle": index,
                    "ahead": ahead,
                    "start_time": float(time[0]),
                    "end_time": float(time[-1]),
                    "min_gap": None if gap is None else smallest(gap[rows]),
                    **dict(zip(SPREADS, own, strict=True)),
                    **{f"{key}_ahead": value for key, value in zip(SPREADS, other, strict=True)},
                }
            )
    return pairs


def main_partners(pairs: Sequence[dict[str, Any]], key: str) -> dict[int, tuple[int, float | None]]:
    """Return, by follower, the vehicle that it follows longest, and their ratio of a spread."""
    groups: dict[tuple[int, int], list[dict[str, Any]]] = {}
    for pair in pairs:
        if pair[key] is not None and pair[f"{key}_ahead"] is not None:
            groups.setdefault((pair["vehicle"], pair["ahead"]), []).append(pair)

    def energy(rows: list[dict[str, Any]], name: str | None = None) -> float:
        spans = ((row["end_time"] - row["start_time"], row[name] if name else 1) for row in rows)
        return float(sum(span * value * value for span, value in spans))

    return {
        vehicle: (ahead, ratio(energy(rows, key) ** 0.5, energy(rows, f"{key}_ahead") ** 0.5))
        for (vehicle, ahead), rows in sorted(groups.items(), key=lambda item: energy(item[1]))
    }


def chain_ratio(pairs: Sequence[dict[str, Any]], last: int, key: str) -> float | None:
    """Multiply the pairs' ratios from the last vehicle up to the first; None if they break off."""
    partners, product = main_partners(pairs, key), 1.0
    while last:
        last, gain = partners.pop(last, (0, None))
        if gain is None:
            return None
        product *= gain
    return known(product)


def _rows(log: VehicleLog, pairing: Pairing) -> slice:
    first = np.searchsorted(log.time, pairing.start)
    return slice(int(first), int(np.searchsorted(log.time, pairing.end, side="right")))


def _spreads(time: FloatArray, speed: FloatArray, window: float) -> tuple[float | None, ...]:
    if len(time) < 2:
        return None, None
    timeline = Timeline(time, window)
    swings = (speed - timeline.mean(speed), timeline.slope(speed))
    return tuple(known(timeline.mean(swing**2) ** 0.5) for swing in swings)
