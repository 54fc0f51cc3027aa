"""From a track as it was recorded to passes that can be analysed, with a note on each repair."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platoon_analysis.findings.signals import longest_step
from platoon_analysis.readers.clock_repair import mend_clock
from platoon_analysis.readers.place_repair import mend_places, without_spikes
from platoon_analysis.readers.track import SIGNALS, Track

REST_SHARE = 0.02  # of the fleet's top speed: a slower vehicle stands
MAX_REST_SPEED = 0.3  # m/s, about as fast as the fix of a standing car wanders


def timed_passes(track: Track, notes: list[str]) -> list[Track]:
    """Return the usable samples with time rising: once for each pass, if time starts over."""
    signals = ((key, getattr(track, key)) for key in SIGNALS[1:])
    blank = {k: None for k, values in signals if values is not None and np.isnan(values).all()}
    raw = replace(track, **blank, row=np.arange(len(track.time), dtype=float))  # type: ignore[arg-type]
    needed = raw.speed if raw.place is None else raw.place.sum(axis=1)
    usable = np.isfinite(raw.time + (np.nan if needed is None else needed))
    if usable.sum() < 2 or np.ptp(raw.time[usable]) == 0:
        notes.append(f"{raw.name} is left out: it has fewer than two usable samples")
        return []
    if not usable.all():
        notes.append(f"{raw.name}: {(~usable).sum():,} samples without a value are left out")
    passes = mend_clock(without_spikes(raw.take(usable), notes), notes)
    return [replace(own, unplaced=_all_gaps(raw, own, len(passes) == 1)) for own in passes]


def tidy(track: Track) -> Track | None:
    """Return the longest pass, for a first look at a track."""
    return max(timed_passes(track, []), key=lambda own: len(own.time), default=None)


def rest_speed(tracks: Sequence[Track]) -> float:
    """Return the speed below which a vehicle of this fleet stands."""
    tops = []
    for track in tracks:
        if track.speed is not None and np.isfinite(track.speed).any():
            tops.append(np.nanpercentile(np.abs(track.speed), 95))
        elif track.place is not None:
            moves = np.linalg.norm(np.diff(track.place, axis=0), axis=1)
            tops.append(np.percentile(moves / np.diff(track.time), 90))
    return min(REST_SHARE * float(np.nanmax([0.0, *tops])), MAX_REST_SPEED)


def placed(track: Track, rest: float, notes: list[str]) -> Track:
    """Mend the places of one pass."""
    track = mend_places(track, rest, notes)
    steps = np.diff(track.time)
    if len(dropouts := steps[steps > longest_step(track.time)]):
        notes.append(f"{track.name}: {len(dropouts):,} dropout(s), up to {dropouts.max():.3g} s")
    if (gaps := track.unplaced) is not None:
        track = replace(track, unplaced=gaps.take(~np.isin(gaps.time, track.time)))
    return track


def _all_gaps(raw: Track, own: Track, only_pass: bool) -> Track | None:
    """Return the pass's samples that have a gap, on its mended clock: a gap needs no fix."""
    if raw.gap is None or raw.row is None or own.row is None:
        return None
    rows = np.sort(own.row)
    shifts = (own.time - raw.time[own.row.astype(np.intp)])[np.argsort(own.row)]
    time = raw.time + shifts[np.maximum(np.searchsorted(rows, raw.row, side="right") - 1, 0)]
    known = np.isfinite(raw.gap + time) & (only_pass | (raw.row >= rows[0]) & (raw.row <= rows[-1]))
    times, first = np.unique(time[known], return_index=True)
    # Beyond the placed samples, only those that follow on without a pause are of this drive.
    line = np.union1d(times, own.time)
    breaks = np.flatnonzero(np.diff(line) > longest_step(own.time))
    start = line[breaks[line[breaks] < own.time[0]].max(initial=-1) + 1]
    end = line[breaks[line[breaks] >= own.time[-1]].min(initial=len(line) - 1)]
    gaps = replace(raw, time=time, place=None).take(np.flatnonzero(known)[first])
    return gaps.take((times >= start) & (times <= end))
