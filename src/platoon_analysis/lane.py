"""Vehicles that come and go: what a recording's lineups mean for its logs and its links."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from platoon_analysis.context import FORMAT, parse_document
from platoon_analysis.recording import Lineup, Manoeuvre, Pairing, Recording, VehicleLog
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError

_SAME_TIME = 1e-6  # s: a stamp and a float of the same moment differ by less

Role = Literal["predecessor", "leader"]


class LinkSpan(NamedTuple):
    sender: int
    receiver: int
    role: Role
    start: float  # minus infinity: from the beginning
    end: float | None


def fixed_lineup(count: int) -> Lineup:
    return Lineup(0.0, tuple(range(count)), tuple(range(count)))


def one_before(order: Sequence[int], index: int) -> int | None:
    return order[order.index(index) - 1] if index in order[1:] else None


def rows_between(time: FloatArray, start: float, end: float | None) -> slice:
    """Return the samples from `start` on that come before `end`."""
    edges = np.array([start, np.inf if end is None else end]) - _SAME_TIME
    return slice(*np.searchsorted(time, edges).tolist())


def rows_by_lineup(lane: Sequence[Lineup], time: FloatArray) -> Iterator[tuple[Lineup, slice]]:
    """Yield the lineups that have samples, with those. The first holds from the beginning."""
    if not lane:
        return
    edges = np.searchsorted(time, [lineup.time - _SAME_TIME for lineup in lane[1:]]).tolist()
    for lineup, first, stop in zip(lane, [0, *edges], [*edges, len(time)], strict=True):
        if stop > first:
            yield lineup, slice(first, stop)


def follow_lane(recording: Recording) -> Recording:
    """Keep each vehicle's samples in the lane, and pair it with whoever is ahead in each."""
    lane = recording.lane
    if not lane:
        return recording
    count = 1 + max(max((0, *lineup.lane, *lineup.members)) for lineup in lane)
    if count > len(recording.vehicles):
        raise InputError(
            f"{recording.name}: vehicle {count - 1} is in the lane, but its motion is not "
            "recorded. Record its odometry too."
        )
    count = max(count, sum(not log.stranger for log in recording.vehicles))
    logs = recording.vehicles[:count]  # the other strangers never came
    if all(lineup.lane == lineup.members == tuple(range(count)) for lineup in lane):
        return replace(recording, vehicles=logs, lane=())
    return replace(recording, vehicles=tuple(_in_lane(*own, lane) for own in enumerate(logs)))


def link_spans(lane: Sequence[Lineup]) -> list[LinkSpan]:
    """Return who listens to whom, and when. Who follows the leader directly has one link."""
    spans: list[LinkSpan] = []
    since: dict[tuple[int, int, Role], float] = {}
    for number, lineup in enumerate(lane):
        members = lineup.members
        wired: set[tuple[int, int, Role]] = {(members[0], k, "leader") for k in members[2:]}
        wired |= {(a, b, "predecessor") for a, b in pairwise(members)}
        spans += [LinkSpan(*link, since.pop(link), lineup.time) for link in since.keys() - wired]
        since |= dict.fromkeys(wired - since.keys(), lineup.time if number else -np.inf)
    spans += [LinkSpan(*link, start, None) for link, start in since.items()]
    return sorted(spans, key=lambda span: (span.receiver, span.role == "leader", span.start))


def encode_lane(lineup: Lineup, manoeuvres: Sequence[Manoeuvre]) -> str:
    """Return the text of a `/platoon/lane` message."""
    return json.dumps({"format": FORMAT, **vars(lineup), "manoeuvres": list(map(vars, manoeuvres))})


def decode_lane(text: str, source: str) -> tuple[Lineup, tuple[Manoeuvre, ...]]:
    """Undo `encode_lane`; `source` names the text in errors."""
    document = parse_document(text, source)
    try:
        lane, members = (tuple(map(_index, document[key])) for key in ("lane", "members"))
        manoeuvres = tuple(
            Manoeuvre(
                str(row["kind"]),
                _index(row["vehicle"]),
                _time(row["start_time"]),
                None if row["end_time"] is None else _time(row["end_time"]),
                row["outcome"],
            )
            for row in document["manoeuvres"]
        )
        if len(set(lane)) < len(lane) or len(set(members)) < len(members):
            raise ValueError("a vehicle is listed twice")
        if any(m.outcome not in ("completed", "aborted", "pending") for m in manoeuvres):
            raise ValueError("an outcome is not completed, aborted or pending")
        return Lineup(_time(document["time"]), lane, members), manoeuvres
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: the description of the lane is damaged ({error}).") from None


def _index(value: object) -> int:
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"{value!r:.40} is no vehicle's index")
    return value


def _time(value: float) -> float:
    if not np.isfinite(float(value)):
        raise ValueError(f"{value} is no time")
    return float(value)


def _in_lane(index: int, log: VehicleLog, lane: Sequence[Lineup]) -> VehicleLog:
    keep, pairings = np.zeros(len(log.time), dtype=bool), []
    parts = list(rows_by_lineup(lane, log.time))
    for lineup, rows in parts:
        keep[rows] = index in lineup.lane
    for ahead, group in groupby(parts, lambda part: one_before(part[0].lane, index)):
        spans = [rows for _, rows in group]
        start, end = log.time[spans[0].start], log.time[spans[-1].stop - 1]
        if ahead is not None:
            pairings.append(Pairing(float(start), float(end), ahead))
    if not keep.any():
        keep[:1] = True  # it needs a sample to keep its index, and is paired with nobody
    return replace(log.select(keep), pairings=tuple(pairings))
