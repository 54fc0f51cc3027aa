"""Mends a track's places, so that they agree with how a vehicle can move and with its speed."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from platoon_analysis.findings.signals import longest_step, median, runs
from platoon_analysis.readers.path import jitter
from platoon_analysis.readers.track import Track
from platoon_common.arrays import FloatArray

LONGEST_HOLD = 2.0  # s for which a receiver repeats its last fix, and between which we interpolate
HARDEST_START = 15.0  # m/s²: a position that moves off faster was only stale
SMALL_JUMP = 1.0  # s of driving: a localisation corrects itself by less, and keeps its frame


def without_spikes(track: Track, notes: list[str]) -> Track:
    """Drop lone samples that lie far off the line between their neighbours, as bad fixes do."""
    if track.place is None or len(track.time) < 5:
        return track
    moves = np.linalg.norm(np.diff(track.place, axis=0), axis=1)
    across = np.linalg.norm(track.place[2:] - track.place[:-2], axis=1)
    in_order = (np.diff(track.time[:-1]) > 0) & (np.diff(track.time[1:]) > 0)
    far = np.minimum(moves[:-1], moves[1:]) > 10 * np.maximum(across, np.percentile(moves, 90))
    spikes = np.pad(far & in_order, 1)
    steps = np.diff(track.time)
    for end, inner in ((0, 1), (-1, -2)):
        plausible = max(moves[inner], np.percentile(moves, 90)) * max(steps[end] / steps[inner], 1)
        spikes[end] = steps[end] > 0 and moves[end] > 10 * plausible > 0 and not spikes[inner]
    if spikes.any():
        notes.append(f"{track.name}: {spikes.sum():,} stray position(s) are left out")
    return track.take(~spikes)


def mend_places(track: Track, rest_speed: float, notes: list[str]) -> Track:
    """Repair a track whose time rises. A vehicle below `rest_speed` stands."""
    if track.place is None or len(track.time) < 5:
        return track
    if track.speed is not None and not np.ptp(track.place, axis=0).any():
        if np.nanmax(np.abs(track.speed)) > rest_speed > 0:
            notes.append(f"{track.name}: its position never changes, so only its speed is used")
            return replace(track, place=None)
        return track
    # A slow receiver in a fast log repeats each fix, and then every new one would look like a jump.
    repeats = runs(np.linalg.norm(np.diff(track.place, axis=0), axis=1) == 0)[0]
    if len(repeats) > 10:
        track = _without_holds(track, rest_speed, notes)
    track = _without_excursions(track, notes)
    track = _without_holds(track, rest_speed, notes)
    if len(track.time) < 5:
        return track
    return _stitched(_without_drift(track, rest_speed, notes), notes)


class _Steps:
    """Each step of a track, against what the steps around it predict."""

    def __init__(self, track: Track) -> None:
        assert track.place is not None
        self.time, self.place = np.diff(track.time), track.place
        moves = np.diff(track.place, axis=0)
        usual = median(self.time)
        pace = moves / np.maximum(self.time, usual / 2)[:, None]  # stamps may come in bursts
        around = sliding_window_view(np.pad(pace, ((2, 2), (0, 0)), "reflect"), 5, axis=0)
        self.velocity: FloatArray = np.sort(around, axis=2)[:, :, 2]
        speed = np.linalg.norm(self.velocity, axis=1)
        self.top = float(np.percentile(speed, 95))
        self.size = np.linalg.norm(moves - self.velocity * self.time[:, None], axis=1)
        margin = max(12 * jitter(track.place), 0.3 * self.top, 0.25)
        self.jumps = self.size > 1.5 * speed * np.maximum(self.time, usual) + margin
        # In a dropout it may have stopped, sped up or turned; but on a line it did not turn back.
        dropout = self.time > longest_step(track.time)
        beyond = (
            np.linalg.norm(moves, axis=1) > 1.5 * max(self.top, speed.max()) * self.time + margin
        )
        if track.speed is not None:
            beyond &= (
                np.linalg.norm(moves, axis=1) > 1.5 * np.nanmax(np.abs(track.speed)) * self.time
            )
        way = self.velocity.sum(axis=0)
        line = np.linalg.norm(way) > 0.99 * speed.sum() > 0
        backward = moves @ way < -margin * np.linalg.norm(way) if line else False
        self.jumps[dropout] = (beyond | backward)[dropout]


def _without_excursions(track: Track, notes: list[str]) -> Track:
    """Drop blocks that jump away and come back to where the motion leads, as stale fixes do."""
    steps, count = _Steps(track), len(track.time)
    jumps, stray = np.flatnonzero(steps.jumps).tolist(), np.zeros(count, dtype=bool)
    lone, at = [], 0
    while at < len(jumps):
        out, at = jumps[at], at + 1
        for skipped, back in enumerate(jumps[at : at + 20], 1):
            outside = steps.velocity[[max(out - 3, 0), min(back + 3, count - 2)]].mean(axis=0)
            due = steps.place[out] + outside * (track.time[back + 1] - track.time[out])
            miss = math.dist(due, steps.place[back + 1])
            if back - out < count / 2 and miss < 0.3 * min(steps.size[[out, back]]):
                stray[out + 1 : back + 1], at = True, at + skipped
                break
        else:
            lone.append(out)
    # At either end nothing comes back: there a far block is stale if it is tiny, or frozen.
    for block in (slice(0, lone[0] + 1), slice(lone[-1] + 1, count)) if lone else ():
        size, jump = block.stop - block.start, lone[0] if block.start == 0 else lone[-1]
        frozen = not np.ptp(steps.place[block], axis=0).any()
        held = frozen and steps.size[jump] < 1.5 * steps.top * np.ptp(track.time[block])
        # On a line, a block that moves on from 0 or up to the jump is a lap's, however short.
        laps = (
            steps.place.shape[1] == 1
            and abs(steps.place[jump + 1, 0]) <= 1.5 * steps.top * steps.time[jump]
        )
        stray[block] |= size < 0.2 * count and (frozen or (size <= 3 and not laps)) and not held
    if stray.any():
        notes.append(f"{track.name}: {stray.sum():,} stale or stray position(s) are left out")
    return track.take(~stray) if (~stray).sum() >= 5 else track


def _without_holds(track: Track, rest_speed: float, notes: list[str]) -> Track:
    """Interpolate or drop positions that repeat the last one while the vehicle drives on."""
    assert track.place is not None
    steps, moves = np.diff(track.time), np.linalg.norm(np.diff(track.place, axis=0), axis=1)
    starts, stops = runs(moves == 0)
    last = np.minimum(stops, len(moves) - 1)
    spans = track.time[np.minimum(stops + 1, len(moves))] - track.time[starts]
    ends = stops == len(moves)
    if track.speed is None:
        abrupt = 2 * moves / steps**2 > HARDEST_START
        before = np.maximum(starts - 1, 0)
        held = abrupt[last] & (abrupt[before] | (starts == 0)) & (moves[last] > 0.9 * moves[before])
        held &= moves[last] > rest_speed * spans
    else:
        speed = np.abs(np.nan_to_num(track.speed))
        driven = np.append(0.0, np.cumsum(steps * np.minimum(speed[1:], speed[:-1])))
        unseen = driven[stops] - driven[starts]
        # Unless the position catches up, it is the wheels that lie.
        held = (unseen > rest_speed * spans) & (ends | (moves[last] > 0.3 * unseen))
    if not held.any():
        return track
    stale, long = np.zeros((2, len(track.time)), dtype=bool)
    for start, stop, drop in zip(
        starts[held], stops[held], (ends | (spans > LONGEST_HOLD))[held], strict=True
    ):
        stale[start + 1 : stop + 1], long[start + 1 : stop + 1] = True, drop
    if (~long).sum() < 2:
        return track
    notes.append(
        f"{track.name}: {stale.sum():,} stale position(s) repeat the last, and are not used"
    )
    fresh = track.time[~stale]
    place = np.column_stack([np.interp(track.time, fresh, axis[~stale]) for axis in track.place.T])
    return replace(track, place=place).take(~long)


def _without_drift(track: Track, rest_speed: float, notes: list[str]) -> Track:
    """Hold a fix that wanders while the speed says that the vehicle stands."""
    assert track.place is not None
    if track.speed is None:
        return track
    time, place, speed = track.time, track.place.copy(), np.abs(track.speed)
    count, noise, worst = len(time), jitter(place), 0.0

    def anchor(row: int, way: int) -> tuple[FloatArray, FloatArray, float] | None:
        """Where the rest is by the moving sample beside it, the heading there, and the doubt."""
        further = np.clip(row - way * np.arange(1, 50), 0, count - 1)
        if not 0 <= row < count or not np.isfinite(speed[row]):
            return None
        offsets = (track.place[row] - track.place[further]) * way  # type: ignore[index]
        lengths = np.linalg.norm(offsets, axis=1)
        chosen = np.argmax(lengths > 12 * noise + 1e-3)
        heading = offsets[chosen] / max(lengths[chosen], 1e-12)
        reach = float(speed[row] * abs(time[row + way] - time[row]) / 2)
        return place[row] + way * heading * reach, heading, reach

    for start, stop in zip(*runs(speed < rest_speed), strict=True):
        if stop - start < 3:
            continue
        arrival, departure = anchor(start - 1, 1), anchor(stop, -1)
        rows, span = slice(start, stop), time[stop - 1] - time[start]
        if math.dist(place[start], place[stop - 1]) > 3 * rest_speed * span + 6 * noise:
            continue  # it is the speed that has dropped out
        spot, heading, doubt = arrival or departure or (place[start], 0 * place[start], 0.0)
        crept = float(np.diff(time[rows]) @ speed[rows][1:])
        offsets = place[rows] - spot
        along = offsets @ heading * (1 if arrival else -1)
        explained = np.clip(along, 0, crept)[:, None] * heading * (1 if arrival else -1)
        wander = float(np.linalg.norm(offsets - explained, axis=1).max())
        if wander > doubt + 6 * noise + 0.3 * crept * bool(arrival or departure) + 0.02:
            end = departure[0] if departure else spot
            place[rows] = spot + (end - spot) * ((time[rows] - time[start]) / span)[:, None]
            worst = max(worst, wander)
    if worst:
        notes.append(
            f"{track.name}: at rest its position drifts by up to {worst:.2g} m, and is held"
        )
    return replace(track, place=place)


def _stitched(track: Track, notes: list[str]) -> Track:
    """Close the jumps that stay, as at a reset of odometry, so that they count as no road."""
    steps = _Steps(track)
    after = np.linalg.norm(steps.place[1:], axis=1)
    resets = steps.jumps & (after <= 1.5 * steps.top * steps.time + 0.1 * steps.size)
    rows = np.flatnonzero(resets | steps.jumps & (steps.size > max(SMALL_JUMP * steps.top, 1.0)))
    if not len(rows):
        return track
    first = rows[0]
    notes.append(
        f"{track.name}: {len(rows):,} jump(s) of position, first by {steps.size[first]:.3g} m at "
        f"{track.time[first + 1]:.6g} s, as at a reset; they count as no distance"
    )
    plane = steps.place.shape[1] == 2
    points = steps.place @ np.array([1, 1j])[: steps.place.shape[1]]
    pieces = np.split(points, rows + 1)
    speed = np.linalg.norm(steps.velocity, axis=1)
    if track.speed is not None:
        measured = np.abs(track.speed[1:] + track.speed[:-1]) / 2
        speed = np.where(np.isfinite(measured), measured, speed)
    reach = max(12 * jitter(steps.place), 0.5 * steps.top)
    heading: complex | None = None
    for index, row in enumerate(rows.tolist()):
        back, onward = _heading(pieces[index][::-1], reach), _heading(pieces[index + 1], reach)
        heading = -back if back else heading or onward or 1.0
        # A reset turns the frame too; a mere shift does not.
        turn = heading / onward if onward and plane and resets[row] else 1.0
        start = pieces[index][-1] + heading * speed[row] * steps.time[row]
        pieces[index + 1] = start + (pieces[index + 1] - pieces[index + 1][0]) * turn
    joined = np.concatenate(pieces)
    edges = np.concatenate([[0], rows + 1, [len(points)]])
    # The frame is that before a reset. Of other jumps, nothing tells which side is right.
    kept = 0 if resets[first] else int(np.diff(edges).argmax())
    joined += points[edges[kept]] - joined[edges[kept]]
    trusted = (
        track.time[edges[kept]] if kept else -np.inf,
        track.time[edges[kept + 1] - 1] if kept < len(rows) else np.inf,
    )
    if resets[rows].all() and _is_straight(joined):
        trusted = (-np.inf, np.inf)
    place = np.column_stack([joined.real, joined.imag][: 1 + plane])
    sizes = steps.size[rows]
    wraps = not plane and np.ptp(sizes) < 0.02 * sizes.min()
    return replace(track, place=place, trusted=trusted, lap=float(sizes.mean()) if wraps else None)


def _heading(points: FloatArray, reach: float) -> complex | None:
    """Return the direction in which points of the complex plane leave the first of them."""
    away = np.abs(points - points[0])
    row = int(np.argmax(away > reach) if (away > reach).any() else away.argmax())
    return complex((points[row] - points[0]) / away[row]) if away[row] > reach / 10 else None


def _is_straight(points: FloatArray) -> bool:
    chord = points[-1] - points[0]
    return bool(abs(chord) and np.abs(((points - points[0]) / chord).imag).max() < 0.005)
