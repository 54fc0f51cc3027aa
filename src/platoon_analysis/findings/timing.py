"""Errors in the spatial domain: who passed which spot when."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from platoon_analysis.findings.basis import Basis
from platoon_analysis.findings.pairs import stretches
from platoon_analysis.findings.signals import Timeline, integral, known, largest, median, ratio
from platoon_analysis.lane import fixed_lineup, one_before, rows_by_lineup
from platoon_analysis.recording import Lineup, VehicleLog
from platoon_common.arrays import FloatArray
from platoon_control.road.reference import Reference

UNDER_WAY = 0.9  # of the reference's top speed
SCHEDULE_STEP = 0.1  # s between the reference's points, wherever its speed changes


class Passages:
    """When, and how fast, a motion passed each position.

    Between samples t(s) is the cubic with slope 1/v at both ends: rounding to a sample would
    drown timing errors of a millisecond.
    """

    def __init__(
        self, time: FloatArray, position: FloatArray, speed: FloatArray, dropout: float = np.inf
    ) -> None:
        self._position = np.maximum.accumulate(position)
        self._rows = np.arange(len(time), dtype=float)
        self._speed = speed
        # One more piece, of no length, serves the last sample.
        self._pieces = np.zeros((4, len(time)))
        step, span = time[1:] - time[:-1], self._position[1:] - self._position[:-1]
        with np.errstate(all="ignore"):
            # Slopes within three times the chord's keep the cubic monotone.
            first, last = (np.fmax(np.fmin(span / v, 3 * step), 0) for v in (speed[:-1], speed[1:]))
        self._pieces[0] = time
        self._pieces[1, :-1] = np.where(step > dropout, np.nan, first)
        self._pieces[2, :-1] = 3 * step - 2 * first - last
        self._pieces[3, :-1] = first + last - 2 * step

    def at(self, position: FloatArray, min_speed: float) -> tuple[FloatArray, FloatArray]:
        """Return times and speeds; NaN where the motion was not seen, or was too slow."""
        place = np.interp(position, self._position, self._rows)
        row = place.astype(np.intp)
        x = place - row
        start, linear, square, cube = self._pieces.take(row, axis=1, mode="clip")
        time = start + x * (linear + x * (square + x * cube))
        speed = np.interp(position, self._position, self._speed, left=np.nan, right=np.nan)
        unseen = ~(speed > min_speed)
        time[unseen] = speed[unseen] = np.nan
        return time, speed


@dataclass(frozen=True, eq=False)
class Timing:
    """One vehicle's errors at its own samples; NaN off the road and at a crawl."""

    error: FloatArray | None = None  # Γ; the leader's is against its schedule
    pace_error: FloatArray | None = None  # δ₁
    output: FloatArray | None = None  # y
    time_gap: float | None = None  # the median that it kept
    peak: float | None = None  # of |Γ|
    peak_under_way: float | None = None
    output_norm: float | None = None
    output_ratio: float | None = None  # to the vehicle ahead, over the road that both drove


def measure_timing(
    logs: Sequence[VehicleLog],
    timelines: Sequence[Timeline],
    basis: Basis,
    lane: Sequence[Lineup] = (),
) -> list[Timing]:
    road, slowest = basis.reference, basis.min_speed
    top_speed = road.top_speed if road else float(logs[0].speed.max())
    lineups = lane or [fixed_lineup(len(logs))]

    @lru_cache(maxsize=4)
    def passages(index: int) -> Passages:
        log = logs[index]
        return Passages(log.time, log.position, log.speed, timelines[index].longest_step)

    def behind(other: int, index: int, rows: slice) -> FloatArray:
        passed = passages(other).at(logs[index].position[rows], slowest)[0]
        return times[index][rows] - passed

    times = [_counted_time(log, basis) for log in logs]
    time_gaps = [_time_gaps(logs, index, lane, behind) for index in range(len(logs))]
    medians = [None if gaps is None else known(median(gaps)) for gaps in time_gaps]
    wanted = [basis.time_gap or kept or 0.0 for kept in medians]
    lags = {id(lineup): _lags(lineup, wanted) for lineup in lineups}
    timings: list[Timing] = []
    energy_ahead = None
    for index, (log, time, kept) in enumerate(zip(logs, times, medians, strict=True)):
        if log.stranger:
            timings.append(Timing())
            continue
        counted = ~np.isnan(time)
        due, due_speed = _schedule(road).at(log.position, slowest) if road else (None, None)
        error = to_leader = pace = output = energy = norm = gain = None
        if (gaps := time_gaps[index]) is not None:
            error = to_leader = gaps - wanted[index]
            if road and (lane or index > 1):
                to_leader = np.full(len(time), np.nan)
                for lineup, rows in rows_by_lineup(lineups, log.time):
                    if (lag := lags[id(lineup)].get(index)) is not None:
                        to_leader[rows] = behind(lineup.members[0], index, rows) - lag
        elif due is not None and basis.leader_has_schedule:
            error = to_leader = time - due
        if due_speed is not None:
            pace = np.where(counted, 1 / log.speed - 1 / due_speed, np.nan)
        if pace is not None and to_leader is not None:
            output = -basis.leader_weight * to_leader - basis.pace_weight * pace
            if len(output) > 1 and not np.isnan(output).all():
                energy = np.abs(integral(log.position, output**2))
                norm = known(energy[-1] ** 0.5)
        if energy_ahead is not None and not lane:
            shared = np.interp(log.position[-1], logs[index - 1].position[1:], energy_ahead)
            gain = ratio(norm, known(shared**0.5))
        energy_ahead = energy
        peaks = (None, None) if error is None else _peaks(error, log.speed, top_speed)
        timings.append(Timing(error, pace, output, kept, *peaks, norm, gain))
    return timings


def _counted_time(log: VehicleLog, basis: Basis) -> FloatArray:
    counted = log.speed > basis.min_speed
    if basis.reference:
        counted &= (log.position >= 0) & (log.position <= basis.reference.length)
    return np.where(counted, log.time, np.nan)


def _lags(lineup: Lineup, time_gaps: Sequence[float]) -> dict[int, float]:
    """Return, by follower, how far behind the leader the policy wants it."""
    followers = lineup.members[1:]
    return dict(zip(followers, accumulate(time_gaps[k] for k in followers), strict=True))


def _time_gaps(
    logs: Sequence[VehicleLog],
    index: int,
    lane: Sequence[Lineup],
    behind: Callable[[int, int, slice], FloatArray],
) -> FloatArray | None:
    """Return the time gap to the vehicle ahead, while both are members and nobody is between."""
    time = logs[index].time
    if logs[index].stranger or not (index or any(0 in lineup.members[1:] for lineup in lane)):
        return None
    gaps = np.full(len(time), np.nan)
    for ahead, rows in stretches(logs, index):
        if ahead is not None:
            gaps[rows] = behind(ahead, index, rows)
    for lineup, rows in rows_by_lineup(lane, time):
        member = one_before(lineup.members, index)
        if member is None or member != one_before(lineup.lane, index):
            gaps[rows] = np.nan
    return gaps


def _peaks(
    error: FloatArray, speed: FloatArray, top_speed: float
) -> tuple[float | None, float | None]:
    """Return the peak, and the peak between the first and the last moment near top speed."""
    size, fast = np.abs(error), np.flatnonzero(speed >= UNDER_WAY * top_speed)
    return largest(size), largest(size[fast[0] : fast[-1] + 1]) if len(fast) else None


@lru_cache(maxsize=4)
def _schedule(road: Reference) -> Passages:
    """Knots can be minutes apart, so fill in the motion of constant jerk between them."""
    steps = np.diff(road.time)
    steady = (road.acceleration[:-1] == 0) & (road.acceleration[1:] == 0)
    counts = np.where(steady, 1, np.ceil(steps / SCHEDULE_STEP)).astype(np.intp)
    knot = np.repeat(np.arange(len(steps)), counts)
    t = (np.arange(len(knot)) - (np.cumsum(counts) - counts)[knot]) * (steps / counts)[knot]
    v, a, jerk = (
        road.speed[knot],
        road.acceleration[knot],
        (np.diff(road.acceleration) / steps)[knot],
    )
    return Passages(
        np.append(road.time[knot] + t, road.time[-1]),
        np.append(road.position[knot] + t * (v + t * (a / 2 + t * jerk / 6)), road.length),
        np.append(v + t * (a + t * jerk / 2), road.speed[-1]),
    )
