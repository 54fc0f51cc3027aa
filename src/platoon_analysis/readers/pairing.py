"""Gives each vehicle its partner and its gap, and reports where the evidence conflicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platoon_analysis.findings.signals import longest_step, median, resample, runs
from platoon_analysis.readers.following import Doubt, Following, Placed, following
from platoon_analysis.recording import Conflict, Pairing, VehicleLog
from platoon_common.arrays import BoolArray, FloatArray, IntArray

NEIGHBOURS = 4  # places in the list, either way, within which a partner is looked for
WHOLE = 0.9  # of each one's time: two that were recorded together for less are a pair in part
NOBODY, UNRECORDED = -1, -2
MAX_CONFLICTS = 20  # of one kind for one vehicle; more are reported as one


def without_placeholders(log: VehicleLog) -> tuple[VehicleLog, BoolArray]:
    """Blank gaps such as the -1 of a radar without a target: constant, and reached by a leap."""
    blank = np.zeros(len(log.time), dtype=bool)
    if log.gap is None or not (log.gap <= 0).any():
        return log, blank
    rows = np.flatnonzero(np.isfinite(log.gap))
    gap, time, speed = log.gap[rows], log.time[rows], np.abs(log.speed[rows])
    # A gap shrinks no faster than the follower drives.
    leaps = np.abs(np.diff(gap)) > (np.maximum(speed[1:], speed[:-1]) + 1) * np.diff(time) + 1
    for start, stop in zip(*runs(gap <= 0), strict=True):
        edge = leaps[start - 1] if start else stop == len(gap) or leaps[stop - 1]
        blank[rows[start:stop]] = edge and not np.ptp(gap[start:stop])
    cleaned = np.where(blank, np.nan, log.gap)
    return replace(log, gap=None if np.isnan(cleaned).all() else cleaned), blank


def pair_up(
    logs: Sequence[VehicleLog],
    placed: Sequence[Placed] | None,
    placeholders: Sequence[BoolArray],
    rest_speed: float,
    ordered: bool,
) -> tuple[list[VehicleLog], list[Conflict]]:
    """Without `placed` there is no common frame, and each follows the one before it."""
    nearest = [
        following(b, a, True) for a, b in zip(placed or (), (placed or ())[1:], strict=False)
    ]
    in_line = all((pair.behind | np.isnan(pair.spacing)).all() for pair in nearest)
    paired, conflicts = [], []
    for index, log in enumerate(logs):
        partner, gap = np.full(len(log.time), index - 1), np.full(len(log.time), np.nan)
        doubts: list[Doubt] = []
        if placed:
            partner, gap, doubts = _by_position(logs, placed, index, nearest, in_line, ordered)
        measured = np.zeros(len(log.time), dtype=bool) if log.gap is None else np.isfinite(log.gap)
        doubts = [(rows & ~measured, text, blind) for rows, text, blind in doubts]
        doubts += _against_own_gap(log, gap, partner, index)
        best = gap if log.gap is None else np.where(measured, log.gap, gap)
        doubts += _at_rest(logs, index, np.where(partner >= 0, best, np.nan), partner, rest_speed)
        if index or len(logs) == 1:
            text = "its gap leaps to a constant of 0 or less, as a sensor's without a target does"
            doubts.append((placeholders[index] & np.isnan(gap), text, True))
        partner[measured & (partner == NOBODY)] = UNRECORDED
        for rows, text, blind in doubts:
            partner[rows & blind] = NOBODY
            conflicts += _conflicts(index, log.time, rows, text, blind)
        paired.append(_with_partners(logs, index, partner, gap, placed is not None))
    return paired, conflicts


def _by_position(
    logs: Sequence[VehicleLog],
    placed: Sequence[Placed],
    index: int,
    nearest: Sequence[Following],
    in_line: bool,
    ordered: bool,
) -> tuple[IntArray, FloatArray, list[Doubt]]:
    """Return each sample's partner, the gap to it by the positions, and the doubts about them."""
    own, time = placed[index], placed[index].track.time
    partner, spacing = np.full(len(time), NOBODY), np.full(len(time), np.inf)
    recorded, room, doubts = np.ones(len(time), dtype=bool), np.inf, []
    if index:
        pair = nearest[index - 1]
        recorded, doubts = np.isfinite(pair.spacing), list(pair.doubts)
        # One that is not recorded for a while is still there, unless another has taken its place.
        partner[pair.behind | ~recorded] = index - 1
        spacing[pair.behind] = pair.spacing[pair.behind]
        room = 1.3 * pair.spacing[pair.behind].min() if pair.behind.any() else np.inf
        if ordered and recorded.any() and not pair.behind.any() and median(pair.spacing) < 0:
            text = f"the positions put it ahead of {logs[index - 1].name}, against the given order"
            doubts.append((recorded, text, False))
    for other in range(max(index - NEIGHBOURS, 0), min(index + NEIGHBOURS + 1, len(placed))):
        theirs = placed[other].track.time
        rows = (time >= theirs[0]) & (time <= theirs[-1])
        if other in (index, index - 1) or not (rows & ~recorded if in_line else rows).any():
            continue
        pair = following(own, placed[other], False)
        named = own.track.ahead == placed[other].track.code
        better = pair.behind & (pair.spacing < spacing) & (recorded | named | (pair.spacing < room))
        partner[better], spacing[better] = other, pair.spacing[better]
        doubts += [doubt for doubt in pair.doubts if better.any() and (doubt[0] & ~recorded).any()]
    lengths = np.array([vehicle.length or 0.0 for vehicle in placed])
    gap = np.where(np.isfinite(spacing), spacing - lengths[partner], np.nan)
    if len(logs[index].time) == len(time):
        return partner, gap, doubts
    # The log has further samples, with a measured gap and no place.
    at = np.minimum(np.searchsorted(time, logs[index].time), len(time) - 1)
    exact = time[at] == logs[index].time
    doubts = [(rows[at] & exact, text, blind) for rows, text, blind in doubts]
    return partner[at], np.where(exact, gap[at], np.nan), doubts


def _against_own_gap(
    log: VehicleLog, gap: FloatArray, partner: IntArray, index: int
) -> list[Doubt]:
    """Hold the log's own gap against that from the positions, where either shows a collision."""
    if log.gap is None or not np.isfinite(apart := gap - log.gap).any():
        return []
    offset = median(apart[log.gap > 0]) if np.isfinite(apart[log.gap > 0]).any() else 0.0
    slack = max(0.25 * abs(median(log.gap)), min(3 * median(np.abs(apart - offset)), 5.0), 0.1)
    clear, belied = gap - offset > slack, np.zeros(len(gap), dtype=bool)
    for start, stop in zip(*runs(log.gap <= 0), strict=True):
        belied[start:stop] = clear[start:stop].all()
    belied |= (log.gap <= 0) & (partner != index - 1) & ~(gap <= 0)  # they are not in line
    text = "its own gap is 0 or less, but the positions leave room"
    other = "the positions show a collision, but its own gap does not, and is used"
    return [(belied, text, True), ((gap <= 0) & (log.gap > slack) & (partner >= 0), other, False)]


def _at_rest(
    logs: Sequence[VehicleLog], index: int, gap: FloatArray, partner: IntArray, rest_speed: float
) -> list[Doubt]:
    """Two vehicles that stand do not collide: a gap that their speeds do not close is drift."""
    log, doubtful = logs[index], np.zeros(len(gap), dtype=bool)
    for start, stop in zip(*runs(gap <= 0), strict=True):
        ahead = logs[partner[start]]
        theirs = np.interp(log.time[: start + 1], ahead.time, ahead.speed)
        moving = np.maximum(np.abs(log.speed[: start + 1]), np.abs(theirs)) > rest_speed
        since = int(np.flatnonzero(moving).max(initial=-1)) + 1
        if start == 0 and not moving[0] and stop < len(gap):
            doubtful[:stop] = True  # they "overlap" before either has moved, and then drive off
            continue
        if since >= start:
            break  # a true collision; what follows it needs no excuse
        closed = (log.speed[: start + 1] - theirs)[since + 1 :] @ np.diff(
            log.time[since : start + 1]
        )
        if not closed < 0.5 * gap[since]:
            break
        doubtful[start:stop] = True
    return [
        (doubtful, "the gap is 0 or less without either vehicle moving, as when a fix drifts", True)
    ]


def _conflicts(
    index: int, time: FloatArray, rows: BoolArray, text: str, blind: bool
) -> list[Conflict]:
    starts, stops = runs(rows)
    if len(starts) > MAX_CONFLICTS:
        starts, stops, text = starts[:1], stops[-1:], f"{len(starts):,} times, {text}"
    spans = zip(time[starts].tolist(), time[stops - 1].tolist(), strict=True)
    return [Conflict(index, start, end, text, blind) for start, end in spans]


def _with_partners(
    logs: Sequence[VehicleLog], index: int, partner: IntArray, gap: FloatArray, shared: bool
) -> VehicleLog:
    log = logs[index]
    own = np.full(len(gap), np.nan) if log.gap is None else log.gap
    if index:
        ahead = logs[index - 1]
        usual = (
            resample(ahead.time, ahead.position, log.time) - (ahead.length or 0.0) - log.position
        )
        stands_in = np.isfinite(gap) & ((partner != index - 1) | ~(np.abs(gap - usual) < 1e-9))
        start, end = max(log.time[0], ahead.time[0]), min(log.time[-1], ahead.time[-1])
        whole = end - start >= WHOLE * max(np.ptp(log.time), np.ptp(ahead.time))
        # Without a common frame, two clocks that never meet may still have timed one drive.
        whole |= not shared and end <= start
        if not whole:
            slack = 0.0 if shared else longest_step(ahead.time)
            outside = (partner == index - 1) & (
                (log.time < start - slack) | (log.time > end + slack)
            )
            partner = np.where(outside, np.where(np.isfinite(own), UNRECORDED, NOBODY), partner)
    else:
        stands_in, whole = np.isfinite(gap), True
    if (stands_in & np.isnan(own)).any():
        log = replace(log, gap=np.where(stands_in & np.isnan(own), gap, own))
    if whole and (partner == index - 1).all():
        return log
    starts = np.flatnonzero(np.diff(partner, prepend=partner[0] - 1))
    stops = np.append(starts[1:], len(partner)) - 1
    pairings = (
        Pairing(float(log.time[a]), float(log.time[b]), None if partner[a] < 0 else int(partner[a]))
        for a, b in zip(starts, stops, strict=True)
        if partner[a] != NOBODY
    )
    return replace(log, pairings=tuple(pairings))
