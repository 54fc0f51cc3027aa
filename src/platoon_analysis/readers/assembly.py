"""From raw tracks to a recording, with a note for everything that had to be assumed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.findings.pairs import collides
from platoon_analysis.readers import lineup
from platoon_analysis.readers.following import Placed
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.pairing import pair_up, without_placeholders
from platoon_analysis.readers.path import DrivenPath
from platoon_analysis.readers.repair import placed, rest_speed, timed_passes
from platoon_analysis.readers.track import Track
from platoon_analysis.readers.vehicle_logs import (
    driven_distance,
    speed_conflicts,
    vehicle_log,
    with_lengths,
)
from platoon_analysis.recording import Conflict, Recording, VehicleLog
from platoon_common.errors import InputError

MAX_VEHICLES_IN_PLANE = 1000  # ordering them compares every pair
MAX_NOTES = 30
EPOCH = 1e6  # s: times beyond this are dates, and are counted from the first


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
        tracks = lineup.on_one_lap([placed(track, self._rest, notes) for track in tracks], notes)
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
            return Placed(track, driven_distance(track.time, track.speed))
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
        logs = [vehicle_log(vehicle, self._notes) for vehicle in line]
        mismatches = [
            c
            for k, own in enumerate(line)
            for c in speed_conflicts(self._path, k, own, self._rest, self._strict)
        ]
        logs, placeholders = map(list, zip(*map(without_placeholders, logs), strict=True))
        if len(logs) > 1 and logs[0].gap is not None and not np.nanstd(logs[0].gap):
            logs[0] = replace(logs[0], gap=None)  # a leader's column is filled with something
        for log, blank in zip(logs[1:], placeholders[1:], strict=True):
            if blank.any():
                self._notes.append(
                    f"{log.name}: {blank.sum():,} gaps that mean 'no target' are not used"
                )
        logs = with_lengths(self._path, line, logs, self._options.lengths, shared, self._notes)
        line = [replace(own, length=log.length) for own, log in zip(line, logs, strict=True)]
        logs, conflicts = pair_up(
            logs, line if shared else None, placeholders, self._rest, self._ordered
        )
        return logs, mismatches + conflicts


def _from(origin: float, track: Track) -> Track:
    extra = track.unplaced and replace(track.unplaced, time=track.unplaced.time - origin)
    return replace(track, time=track.time - origin, unplaced=extra)


def _order_by_partners(logs: Sequence[VehicleLog]) -> list[int] | None:
    """Return the order in which the vehicles mostly drive, if it is one line and not the list's."""
    behind: dict[int, int] = {}
    heads = set(range(len(logs)))
    spans: dict[tuple[int, int], float] = {}
    for index, log in enumerate(logs):
        if log.pairings is None and index:
            spans[index - 1, index] = float(np.ptp(log.time))
        for pair in (pair for pair in log.pairings or () if pair.ahead is not None):
            key = (pair.ahead or 0, index)
            spans[key] = spans.get(key, 0.0) + pair.end - pair.start
    for ahead, index in sorted(spans, key=spans.__getitem__, reverse=True):
        if ahead not in behind and index in heads and len(heads) > 1:
            behind[ahead] = index
            heads.remove(index)
    order = sorted(heads)[:1]
    while order and order[-1] in behind:
        order.append(behind[order[-1]])
    return order if len(order) == len(logs) and order != sorted(order) else None


def _names(logs: Sequence[VehicleLog]) -> str:
    names = [log.name for log in logs]
    return ", ".join(names if len(names) <= 12 else [*names[:6], "…", *names[-3:]])
