"""Mends a track's time: stale rows, jumps of the clock, and passes over the same time."""

from dataclasses import replace

import numpy as np

from platoon_analysis.readers.track import Track
from platoon_common.arrays import BoolArray, FloatArray

STALE_SHARE = 0.2  # of the samples: a larger block on a time of its own is a drive of its own
ISLAND = 20  # samples, or 2% of them, that are too few to be a drive


def mend_clock(track: Track, notes: list[str]) -> list[Track]:
    """Return the track's passes, each with its time rising."""
    count = len(track.time)
    if (np.diff(track.time) < 0).mean() <= 0.2:  # else sorted by something else, or newest first
        track = track.take(~_stale(track))
        track, restarts = _without_jumps(track, notes)
    else:
        restarts = np.zeros(count - 1, dtype=bool)
    keep = ~_islands(track.time)
    if stale := count - int(keep.sum()):
        notes.append(f"{track.name}: {stale:,} stale row(s), from another time, are left out")
    passes = np.append(0, np.cumsum(restarts))[keep]
    track = track.take(keep)
    pieces = np.split(np.arange(len(passes)), np.flatnonzero(np.diff(passes)) + 1)
    # Pieces that just fit together are one pass that was saved out of order.
    if sum(float(np.ptp(track.time[piece])) for piece in pieces) < 1.2 * np.ptp(track.time):
        pieces = [np.arange(len(passes))]
    found = (_in_order(track.take(piece), notes) for piece in pieces)
    return [piece for piece in found if len(piece.time) > 1]


def _in_order(track: Track, notes: list[str]) -> Track:
    first = np.unique(track.time, return_index=True)[1].astype(np.int64)
    if repeats := len(track.time) - len(first):
        notes.append(f"{track.name}: {repeats:,} samples that repeat a time are left out")
    return track.take(first)


def _steps(track: Track) -> tuple[FloatArray, float, BoolArray, BoolArray]:
    """Return the time steps, the usual one, those that are odd, and those that the motion lacks."""
    steps = np.diff(track.time)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    odd = np.abs(steps) > max(1.0, 5 * usual)
    set_back = (steps < -0.5 * usual) & _stays_behind(steps)
    if track.place is None:
        return steps, usual, odd, (steps < 0) & odd | set_back
    moves = np.linalg.norm(np.diff(track.place, axis=0), axis=1)
    if len(moves) < 3:
        return steps, usual, odd, np.zeros(len(steps), dtype=bool)
    before, after = np.append(moves[1:2], moves[:-1]), np.append(moves[1:], moves[-2:-1])
    brisk = 0.2 * np.percentile(moves, 90)
    seamless = moves <= 3 * np.maximum(np.maximum(before, after), brisk)
    # A pause at rest looks the same as a jump forward, and is taken for a pause.
    driving = np.minimum(before, after) > brisk
    return steps, usual, odd, seamless & (odd & driving | set_back)


def _stays_behind(steps: FloatArray) -> BoolArray:
    """Tell a clock that was set back from a sample that is merely out of order."""
    around = np.append(0.0, steps[:-1]) + steps + np.append(steps[1:], 0.0)
    return np.asarray(around < 3 * np.median(steps) + steps / 2)


def _stale(track: Track) -> BoolArray:
    """Mark short blocks that leave the time line and the motion, after which both go on."""
    steps, usual, odd, seamless = _steps(track)
    stale = np.zeros(len(track.time), dtype=bool)
    jumps = np.flatnonzero(odd).tolist()
    done = -1
    for at, out in enumerate(jumps, 1):
        for back in jumps[at : at + 5] if out > done else ():
            resumed = track.time[back + 1] - track.time[out]
            returns = 0 < resumed <= 2 * (back - out + 1) * usual and resumed < abs(steps[out])
            if returns and back - out <= max(STALE_SHARE * len(steps), 1):
                stale[out + 1 : back + 1] = not (seamless[out] and seamless[back])
                done = back
                break
    return stale


def _without_jumps(track: Track, notes: list[str]) -> tuple[Track, BoolArray]:
    """Close the jumps of time that the motion does not share. Return the steps that start over."""
    steps, usual, odd, seamless = _steps(track)
    if seamless.any():
        jump = steps[seamless][np.argmax(np.abs(steps[seamless]))]
        notes.append(f"{track.name}: closed {seamless.sum():,} clock jump(s), up to {jump:+.3g} s")
        shift = np.append(0.0, np.cumsum(np.where(seamless, usual - steps, 0.0)))
        track = replace(track, time=track.time + shift)
    return track, odd & ~seamless & (steps < 0)


def _islands(time: FloatArray) -> BoolArray:
    """Mark a few samples that lie further from the drive than the drive is long."""
    ordered = np.sort(time)
    few = int(min(max(ISLAND, 0.02 * len(time)), STALE_SHARE * len(time)))
    span, pauses = ordered[-few - 1] - ordered[few], np.diff(ordered)
    far = np.flatnonzero(pauses > max(min(span, 600.0), 60.0, 20 * np.median(pauses)))
    start = ordered[far[far < few].max(initial=-1) + 1]
    end = ordered[far[far >= len(pauses) - few].min(initial=len(pauses))]
    return np.asarray((time < start) | (time > end))
