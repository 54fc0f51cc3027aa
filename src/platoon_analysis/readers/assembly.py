"""From raw tracks to a recording, with a note for everything that had to be assumed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.findings.pairs import collides
from platoon_analysis.findings.signals import Timeline, median, resample
from platoon_analysis.readers import lineup
from platoon_analysis.readers.following import Placed
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.pairing import pair_up, without_placeholders
from platoon_analysis.readers.path import DrivenPath
from platoon_analysis.readers.repair import placed, rest_speed, timed_passes
from platoon_analysis.readers.track import Track
from platoon_analysis.recording import Conflict, Recording, VehicleLog
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.units import unit_size

MAX_VEHICLES_IN_PLANE = 1000  # ordering them compares every pair
MAX_LENGTH = 60.0  # m: a longer "vehicle" means that gaps and positions disagree
MAX_NOTES = 30
SPEED_WINDOW = 1.0  # s over which a missing speed is taken from positions
EPOCH = 1e6  # s: times beyond this are dates, and are counted from the first
MISMATCH = 1.4  # speeds and positions that disagree by this factor are in different units


def choose(tracks: Sequence[Track], names: Sequence[str], path: Path) -> list[Track]:
    """Return the named tracks, in the order of the names."""
    chosen = []
    for name in names:
        found = [track for track in tracks if name in (track.source, track.name)]
        found = found or [track for track in tracks if name.casefold() == track.name.casefold()]
        if not found:
            present = ", ".join(track.source or track.name for track in tracks)
            raise InputError(f"{path}: --vehicles: there is no '{name}'. It has {present:.500}.")
        if found[0] in chosen:
            raise InputError(f"{path}: --vehicles: '{name}' is named twice.")
        chosen.append(found[0])
    return chosen


def assemble(
    path: Path,
    raw: Sequence[Track],
    options: ReadOptions,
    notes: list[str],
    ordered: bool = False,
    strict: bool = False,
) -> Recording:
    """Line the tracks up along the road. `ordered` says that they are front to back already.

    With `strict`, speeds that do not fit the distances are refused, since a unit may be wrong.
    """
    vehicles = [passes for track in raw if (passes := timed_passes(track, notes))]
    if not vehicles:
        raise InputError(f"{path}: no vehicle has two samples with a time and a position or speed.")

    def build(number: int) -> Recording:
        tracks = [passes[min(number, len(passes) - 1)] for passes in vehicles]
        return _Pass(path, options, ordered or bool(options.vehicles), strict).build(tracks)

    count = max(map(len, vehicles))
    sizes = [sum(len(own[k].time) for own in vehicles if k < len(own)) for k in range(count)]
    number = next(k for k, size in enumerate(sizes) if size >= 0.9 * max(sizes))
    recording = build(number)
    if count > 1:
        others = (k for k in range(count) if k != number)
        crashes = (pair for k in others if collides((pair := (k, build(k)))[1]))
        if not collides(recording):
            number, recording = next(crashes, (number, recording))
        why = ", which has a collision," if collides(recording) else ""
        notes.append(f"time starts over {count - 1:,} time(s); pass {number + 1}{why} is analysed")
    notes = list(dict.fromkeys([*notes, *recording.notes]))
    if len(notes) > MAX_NOTES:
        notes[MAX_NOTES - 6 : -5] = [f"… and {len(notes) - MAX_NOTES + 1:,} more notes like these"]
    return replace(recording, notes=tuple(notes))


class _Pass:
    def __init__(self, path: Path, options: ReadOptions, ordered: bool, strict: bool) -> None:
        self._path, self._options, self._ordered, self._strict = path, options, ordered, strict
        self._notes: list[str] = []
        self._rest = 0.0

    def build(self, tracks: list[Track]) -> Recording:
        notes = self._notes
        if (origin := min(float(track.time[0]) for track in tracks)) > EPOCH:
            notes.append(f"time 0 is {origin:.3f} s on the recording's clock")
            tracks = [_from(origin, track) for track in tracks]
        self._rest = rest_speed(tracks)
        tracks = [placed(track, self._rest, notes) for track in tracks]
        doubt = self._frame_doubt(tracks)
        line = None if doubt else self._along_the_road(tracks, None)
        if line is None:
            note = "the vehicles share no frame, so their positions give no gaps: "
            note += doubt or "their paths do not lie on one road"
            notes.append(
                note + " (--common-frame overrides it)" * (self._options.common_frame is None)
            )
            logs, conflicts = self._paired([self._alone(track) for track in tracks], shared=False)
        else:
            logs, conflicts = self._paired(line, shared=True)
            # The start of a long log may show another order than its drive as a platoon.
            if not self._ordered and (order := _order_by_partners(logs)):
                line = self._along_the_road([vehicle.track for vehicle in line], order) or line
                logs, conflicts = self._paired(line, shared=True)
        if len(logs) > 1 and not self._ordered:
            how = "assumed" if line is None else "along the road"
            notes.append(f"order {how}: {_names(logs)} (--vehicles overrides it)")
        return Recording(
            self._path.name,
            tuple(logs),
            notes=tuple(notes),
            common_frame=line is not None,
            conflicts=tuple(sorted(conflicts, key=lambda conflict: conflict.start)),
        )

    def _frame_doubt(self, tracks: list[Track]) -> str | None:
        if len(tracks) == 1:
            return None
        doubt = lineup.frame_doubt(tracks)
        if self._options.common_frame is None:
            return doubt
        if self._options.common_frame and doubt in (lineup.UNPLACED, lineup.NEVER_TOGETHER):
            raise InputError(f"{self._path}: --common-frame yes cannot hold: {doubt}.")
        return None if self._options.common_frame else "--common-frame no"

    def _alone(self, track: Track) -> Placed:
        """Count a vehicle's position from its own motion."""
        if track.place is None:
            assert track.speed is not None
            return Placed(track, _driven(track.time, track.speed))
        if track.place.shape[1] == 2:
            return Placed(track, DrivenPath(track, self._rest).arc)
        along = track.place[:, 0]
        return Placed(track, along if along[-1] >= along[0] else -along)

    def _along_the_road(self, tracks: list[Track], order: list[int] | None) -> list[Placed] | None:
        if len(tracks) == 1:
            return [self._alone(tracks[0])]
        places = [track.place for track in tracks if track.place is not None]
        # A chain out of traffic is in order already.
        if self._ordered or (order is None and tracks[0].code >= 0):
            order = list(range(len(tracks)))
        moments = lineup.shared_moments(tracks)
        plane = places[0].shape[1] == 2
        if order is None and len(tracks) > MAX_VEHICLES_IN_PLANE and (plane or moments is None):
            raise InputError(
                f"{self._path}: has {len(tracks):,} vehicles; at most {MAX_VEHICLES_IN_PLANE:,} "
                "are put in order. Shorten the log, or name some with --vehicles."
            )
        if plane:
            paths = [DrivenPath(track, self._rest) for track in tracks]
            order = order or lineup.order_by_heading(tracks, [path.heading for path in paths])
            positions, found = lineup.road_positions([paths[k] for k in order])
            rows = zip(order, positions, found, strict=True)
            return [Placed(tracks[k], s, paths[k], at) for k, s, at in rows] if any(found) else None
        way = -1.0 if sum(place[-1, 0] - place[0, 0] for place in places) < 0 else 1.0
        if order is None and moments is not None:
            # By where they began, so that a vehicle that runs through another still collides.
            starts = [-way * lineup.places_at(track, moments[:2]).mean() for track in tracks]
            order = np.argsort(starts, kind="stable").tolist()
        order = order or lineup.order_by_heading(tracks, [np.full_like(p, way) for p in places])
        return [Placed(tracks[k], way * places[k][:, 0]) for k in order]

    def _paired(self, line: list[Placed], shared: bool) -> tuple[list[VehicleLog], list[Conflict]]:
        logs = [self._log(vehicle) for vehicle in line]
        mismatches = [c for k, own in enumerate(line) for c in self._mismatch(k, own)]
        logs, placeholders = map(list, zip(*map(without_placeholders, logs), strict=True))
        if len(logs) > 1 and logs[0].gap is not None and not np.nanstd(logs[0].gap):
            logs[0] = replace(logs[0], gap=None)  # a leader's column is filled with something
        for log, blank in zip(logs[1:], placeholders[1:], strict=True):
            if blank.any():
                self._notes.append(
                    f"{log.name}: {blank.sum():,} gaps that mean 'no target' are not used"
                )
        logs = self._with_lengths(line, logs, shared)
        line = [replace(own, length=log.length) for own, log in zip(line, logs, strict=True)]
        logs, conflicts = pair_up(
            logs, line if shared else None, placeholders, self._rest, self._ordered
        )
        return logs, mismatches + conflicts

    def _log(self, vehicle: Placed) -> VehicleLog:
        track, position, speed = vehicle.track, vehicle.position, vehicle.track.speed
        way = (
            -1.0 if speed is not None and np.nansum(speed) < 0 else 1.0
        )  # towards smaller positions
        if speed is None or not np.isfinite(speed).all():
            derived = way * Timeline(track.time, SPEED_WINDOW).slope(position)
            speed = derived if speed is None else np.where(np.isfinite(speed), speed, derived)
            self._notes.append(f"missing speeds are taken from positions, over {SPEED_WINDOW:g} s")
        log = VehicleLog(
            track.name,
            track.time,
            position,
            way * speed,
            track.acceleration,
            track.command,
            gap=track.gap,
        )
        extra = track.unplaced
        return log if extra is None or not len(extra.time) else _with_unplaced(log, extra, way)

    def _mismatch(self, index: int, vehicle: Placed) -> list[Conflict]:
        """Check that a vehicle's speeds add up to the distance between its positions."""
        track = vehicle.track
        if track.speed is None:
            return []
        steps, speed = np.diff(track.time), np.abs(track.speed[1:] + track.speed[:-1]) / 2
        regular = (steps < 3 * np.median(steps)) & np.isfinite(speed)
        driven = float(speed[regular] @ steps[regular])
        moved = abs(float(np.diff(vehicle.position)[regular].sum()))
        standing = driven <= self._rest * np.ptp(track.time)
        if (
            max(moved, driven / 100) < 5
            or standing
            or 1 / MISMATCH < driven / max(moved, 1e-9) < MISMATCH
        ):
            return []
        factor = driven / max(moved, 1e-9)
        problem = f"the speeds of {track.name} add up to {factor:.3g} times the distance "
        problem += "between its positions"
        if not self._strict:
            return [Conflict(index, float(track.time[0]), float(track.time[-1]), problem)]
        likely = [
            u for u in ("km/h", "mph") if abs(factor * (unit_size(u, "speed") or 0) - 1) < 0.1
        ]
        hint = f"--speed-unit {likely[0]}" if likely else "--speed-unit or --time-unit"
        raise InputError(
            f"{self._path}: {problem}. If a unit is wrong, write the units in the header or give "
            f"{hint}; if a column is mistaken, name the right one with --column."
        )

    def _with_lengths(
        self, line: list[Placed], logs: list[VehicleLog], shared: bool
    ) -> list[VehicleLog]:
        given, notes = self._options.lengths, self._notes
        if len(given) not in (0, 1, len(logs)):
            raise InputError(
                f"{self._path}: --length has {len(given)} values for {len(logs)} vehicles. "
                "Give one for all, or one for each."
            )
        stated = (None if own.track.lengths is None else median(own.track.lengths) for own in line)
        lengths = [length if length and length > 0 else None for length in stated]
        if given:
            lengths = list(given * (len(logs) // len(given)))
        for index, behind in enumerate(logs[1:]):
            implied = _length_from_gaps(logs[index], behind) if shared else None
            # A "gap" that is the distance between the recorded points has the length in it.
            spacing = line[index + 1].track.gap_is_spacing or (
                implied is not None and implied < 0.02 * (lengths[index] or 0)
            )
            if behind.gap is not None and spacing and (length := lengths[index]):
                logs[index + 1] = replace(behind, gap=behind.gap - length)
                notes.append("the log's gaps run from front to front, so the lengths are taken off")
            elif spacing:
                notes.append(
                    "the log's gaps may run from front to front (--length takes the lengths off)"
                )
            lengths[index] = lengths[index] or implied
        if any(log.gap is not None for log in logs):
            notes.append(
                "gaps are the log's own"
                + "; where it has none, they come from the positions" * (shared and len(logs) > 1)
            )
        if shared and None in lengths[:-1]:
            notes.append(
                "vehicle lengths are unknown, so gaps are between the recorded points, and larger "
                "than between bumpers (--length sets them)"
            )
        return [replace(log, length=length) for log, length in zip(logs, lengths, strict=True)]


def _from(origin: float, track: Track) -> Track:
    extra = track.unplaced and replace(track.unplaced, time=track.unplaced.time - origin)
    return replace(track, time=track.time - origin, unplaced=extra)


def _driven(time: FloatArray, speed: FloatArray) -> FloatArray:
    return np.append(0.0, np.cumsum(np.diff(time) * (speed[1:] + speed[:-1]) / 2))


def _with_unplaced(log: VehicleLog, extra: Track, way: float) -> VehicleLog:
    """Add the samples that have a gap but no place; the speed says how far the vehicle got."""
    order = np.argsort(np.append(log.time, extra.time))

    def merged(own: FloatArray | None, more: FloatArray | None) -> FloatArray | None:
        return (
            None
            if own is None
            else np.append(own, np.nan * extra.time if more is None else more)[order]
        )

    time, speed = np.append(log.time, extra.time)[order], np.interp(extra.time, log.time, log.speed)
    if extra.speed is not None:
        speed = np.where(np.isfinite(extra.speed), way * extra.speed, speed)
    speed = np.append(log.speed, speed)[order]
    driven = _driven(time, speed)
    position = driven + np.interp(time, log.time, log.position - np.interp(log.time, time, driven))
    acceleration, command = (
        merged(log.acceleration, extra.acceleration),
        merged(log.command, extra.command),
    )
    gap = merged(log.gap, extra.gap)
    return VehicleLog(log.name, time, position, speed, acceleration, command, gap=gap)


def _order_by_partners(logs: Sequence[VehicleLog]) -> list[int] | None:
    """Return the order in which the vehicles mostly drive, if it is one line and not the list's."""
    behind: dict[int, int] = {}
    spans: dict[tuple[int, int], float] = {}
    for index, log in enumerate(logs):
        if log.pairings is None and index:
            spans[index - 1, index] = float(np.ptp(log.time))
        for pair in (pair for pair in log.pairings or () if pair.ahead is not None):
            key = (pair.ahead or 0, index)
            spans[key] = spans.get(key, 0.0) + pair.end - pair.start
    for ahead, index in sorted(spans, key=spans.__getitem__, reverse=True):
        if ahead not in behind and index not in behind.values() and len(behind) < len(logs) - 1:
            behind[ahead] = index
    order = sorted(set(range(len(logs))) - set(behind.values()))[:1]
    while order and order[-1] in behind:
        order.append(behind[order[-1]])
    return order if len(order) == len(logs) and order != sorted(order) else None


def _length_from_gaps(ahead: VehicleLog, behind: VehicleLog) -> float | None:
    if behind.gap is None:
        return None
    lengths = resample(ahead.time, ahead.position, behind.time) - behind.position - behind.gap
    lengths = lengths[np.isfinite(lengths)]
    length = float(np.median(lengths)) if len(lengths) else -1.0
    return max(length, 0.0) if -0.05 <= length <= MAX_LENGTH else None


def _names(logs: Sequence[VehicleLog]) -> str:
    names = [log.name for log in logs]
    return ", ".join(names if len(names) <= 12 else [*names[:6], "…", *names[-3:]])
