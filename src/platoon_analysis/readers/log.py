"""Logs as tables: a row per vehicle and time (long), or per time (wide, as OpenACC's are)."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.readers.assembly import assemble, choose
from platoon_analysis.readers.column_names import place_in_line
from platoon_analysis.readers.data_sets import read_data_set
from platoon_analysis.readers.log_columns import GAPS, MOTION, Columns, Roles, find_roles
from platoon_analysis.readers.log_values import LogValues
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.track import Track, rows_by_code
from platoon_analysis.readers.traffic import Traffic, longest_chain
from platoon_analysis.recording import Recording
from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_common.files.table import Column, Table, read_table
from platoon_common.files.units import fold
from platoon_control.settings import MAX_FOLLOWERS


def read_log(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path, unnamed=True)
    notes = list(table.notes)
    if data_set := read_data_set(table, options, notes):
        (tracks, understood), ordered = data_set, False
    else:
        reader = _Reader(table, find_roles(table, options.columns), options, notes)
        tracks, ordered = reader.tracks()
        understood = reader.values.understood
        if units := ", ".join(f"{name} in {unit}" for name, unit in reader.values.assumed.items()):
            flags = "(--time-unit and --speed-unit override it)"
            notes.insert(0, f"the header lacks units; assumed {units} {flags}")
    if options.vehicles:
        # A gap is to the vehicle ahead, and holds only while that one stays ahead.
        ahead = dict(zip(tracks[1:], tracks, strict=False))
        tracks = choose(tracks, options.vehicles, path)
        tracks = [
            track if ahead.get(track) is before else replace(track, gap=None)
            for track, before in zip(tracks, (None, *tracks), strict=False)
        ]
    recording = assemble(path, tracks, options, notes, ordered, strict=True)
    return replace(recording, understood=tuple(understood), unused=table.unused())


class _Reader:
    def __init__(self, table: Table, roles: Roles, options: ReadOptions, notes: list[str]) -> None:
        self._table, self._roles, self._options, self._notes = table, roles, options, notes
        self.values = LogValues(table, roles, options)
        notes += roles.notes

    def tracks(self) -> tuple[list[Track], bool]:
        """Return the tracks, and whether the format says that they are front to back."""
        table, roles = self._table, self._roles
        if not any(MOTION & columns.keys() for columns in roles.vehicles.values()):
            present = ", ".join(column.name for column in table.columns)
            raise InputError(
                f"{table.path}: no column holds a motion; the header has {present:.300}. Name a "
                "position, x and y, latitude and longitude, or a speed, as in --column speed=NAME; "
                "for several vehicles, add --column vehicle=NAME or write leader.speed=NAME."
            )
        if self._options.lane is not None and "lane" not in roles.shared:
            raise InputError(f"{table.path}: --lane needs a column of lanes: --column lane=NAME.")
        if "vehicle" in roles.shared:
            return self._long_tracks(roles.shared["vehicle"], roles.vehicles[""]), False
        if "" in roles.vehicles:
            return [self._only_track(roles.vehicles[""])], False
        return self._wide_tracks(roles.vehicles)

    def _only_track(self, columns: Columns) -> Track:
        track = replace(self.values.track("", columns), name=self._table.path.stem)
        self._check_one_vehicle(track)
        return track

    def _check_one_vehicle(self, track: Track) -> None:
        motion = [signal for signal in (track.place, track.speed) if signal is not None]
        rows = np.column_stack([track.time, *motion])
        rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
        if len(rows) > 1.5 * len(np.unique(rows[:, 0])):
            raise InputError(
                f"{self._table.path}: rows that differ share one time. If they are different "
                "vehicles, name their column with --column vehicle=NAME; if not, save the time "
                "with more digits."
            )

    def _long_tracks(self, column: Column, columns: Columns) -> list[Track]:
        names, codes = self._vehicle_codes(column)
        groups = rows_by_code(codes, len(names))
        self.values.record(column, "vehicle", None)
        whole = self.values.track("", columns, groups)
        lane = self._roles.shared.get("lane")
        if lane and whole.place is not None and len(names) > 1:
            self.values.record(lane, "lane", None)
            labels, stretch = np.unique(self._table.text(lane), return_inverse=True)
            # SUMO names a lane by its edge and its index, which carries on from edge to edge.
            lanes, index = np.unique([s.rpartition("_")[2] for s in labels], return_inverse=True)
            if len(lanes) > 1 or self._options.lane is not None:
                along = _along_lanes(whole, stretch, groups)
                traffic = Traffic(
                    whole, names, codes, lanes.tolist(), index[stretch], stretch, along
                )
                return longest_chain(self._table.path, traffic, self._options, self._notes)
            if whole.place.shape[1] == 1 and "_" in labels[0]:  # counted from each edge's start
                frames = [str(labels[stretch[rows[0]]]) for rows in groups]
                named = zip(names, groups, frames, strict=True)
                return [replace(whole.take(r), name=name, frame=f) for name, r, f in named]
        tracks = [replace(whole.take(rows), name=n) for n, rows in zip(names, groups, strict=True)]
        return sorted(tracks, key=lambda track: place_in_line(track.name))

    def _vehicle_codes(self, column: Column) -> tuple[list[str], IntArray]:
        """Return the vehicles' names, and the index of each row's; -1 for a row that has none."""
        cells = self._table.text(column)
        for row in (row for row, cell in enumerate(cells[:-1]) if not cell):
            # SUMO writes a row for a time without vehicles. The last row may be cut off.
            others = (c for c in self._roles.vehicles[""].values() if self._table.cell(row, c))
            if any(others):
                raise self._table.error(row, f"'{column.name}' is empty; name the vehicle")
        merged: dict[str, tuple[str, int]] = {}
        codes = {"": -1}
        for cell in filter(None, dict.fromkeys(cells)):
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", cell)
            key = unicodedata.normalize("NFKC", name).casefold()
            codes[cell] = merged.setdefault(key, (name, len(merged)))[1]
        if not 0 < len(merged) <= min(MAX_FOLLOWERS + 1, max(len(cells) // 2, 1)):
            raise InputError(
                f"{self._table.path}: '{column.name}' has {len(merged):,} different values in "
                f"{len(cells):,} rows, so it names no vehicles. Give another with --column "
                "vehicle=NAME, or none with --column vehicle=."
            )
        return [name for name, _ in merged.values()], np.array([codes[cell] for cell in cells])

    def _wide_tracks(self, vehicles: dict[str, Columns]) -> tuple[list[Track], bool]:
        titles = {
            fold(cells[0]): [c for c in cells[1:] if c] for cells in self._table.titles if cells
        }
        open_acc = "vehicleorder" in titles or any("ivs" in own for own in vehicles.values())
        labels = self._open_acc_names(list(vehicles), titles) if open_acc else list(vehicles)
        for name, own in vehicles.items():
            ahead = vehicles.get(str(int(name) - 1), {}) if name.isdecimal() else {}
            if "ivs" in ahead:
                own.setdefault("gap", ahead["ivs"])
        line = list(vehicles.values())
        for key in GAPS - {"ivs"}:
            # `gap1` beside `speed1` and `speed2` is numbered by the pair, and so is `lead_gap`.
            given = key in line[0] and line[0][key].index in self._roles.given
            if len(line) > 1 and key in line[0] and key not in line[-1] and not given:
                moved = [own.pop(key, None) for own in line]
                for own, column in zip(line[1:], moved, strict=False):
                    own.update({key: column} if column else {})
        if len(line) == 2 and (lone := line[0].get("position")) and "dist" in lone.key:
            unplaced = not {"position", "x"} & line[1].keys()
            if unplaced and lone.index not in self._roles.given:  # `lead_distance` is a gap
                line[1].setdefault("distance", line[0].pop("position"))
        tracks = [self.values.track(*named) for named in zip(labels, line, strict=True)]
        if open_acc:
            self.values.assumed.clear()  # the format fixes the units
        self._check_one_vehicle(tracks[0])
        return tracks, open_acc

    def _open_acc_names(self, numbers: list[str], titles: dict[str, list[str]]) -> list[str]:
        models = titles.get("vehicleorder", [])
        if len(models) != len(numbers):
            if models:
                self._notes.append(
                    f"the title lists {len(models)} cars and the columns hold {len(numbers)}, so "
                    "the cars go by their column numbers"
                )
            models = ["car"] * len(numbers)
        return [f"{model} {number}" for model, number in zip(models, numbers, strict=True)]


def _along_lanes(whole: Track, stretch: IntArray, groups: list[IntArray]) -> FloatArray:
    """Return how far each row is in the direction in which its stretch of lane is driven."""
    assert whole.place is not None
    direction = np.zeros((stretch.max() + 1, whole.place.shape[1]))
    for rows in groups:
        rows = rows[np.argsort(whole.time[rows], kind="stable")]
        same = stretch[rows[1:]] == stretch[rows[:-1]]
        moves = np.nan_to_num(np.diff(whole.place[rows], axis=0))
        np.add.at(direction, stretch[rows[1:]][same], moves[same])
    direction /= np.linalg.norm(direction, axis=1, keepdims=True) + 1e-12
    return np.asarray((whole.place * direction[stretch]).sum(axis=1))
