"""Logs as tables: a row per vehicle and time (long), or per time (wide, as OpenACC's are)."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from platoon_analysis.readers import log_columns
from platoon_analysis.readers.assembly import assemble, choose
from platoon_analysis.readers.log_columns import MOTION, SIGNALS, Columns
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.track import Track, local_plane, valid_fixes
from platoon_analysis.recording import Recording
from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_common.files.table import Column, Table, read_table
from platoon_common.files.units import fold, unit_size
from platoon_control.settings import MAX_FOLLOWERS

MISMATCH = 1.4  # speeds and positions that disagree by this factor are in different units

_DEFAULT_UNITS = {"length": "m", "speed": "m/s", "acceleration": "m/s2", "angle": "deg"}
_EPOCH_UNITS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"), (-np.inf, "s"))
_CLOCK_TIME = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?(Z|[-+][\d:]+)?"
)


def read_log(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path)
    reader = _Reader(table, options)
    tracks, ordered = reader.tracks()
    if options.vehicles:
        # A gap is to the vehicle ahead, and holds only while that one stays ahead.
        ahead = dict(zip(tracks[1:], tracks, strict=False))
        tracks = choose(tracks, options.vehicles, path)
        tracks = [
            track if ahead.get(track) is before else replace(track, gap=None)
            for track, before in zip(tracks, (None, *tracks), strict=False)
        ]
    recording = assemble(path, tracks, options, reader.notes(), ordered)
    _check_units(path, recording)
    return recording


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._assumed: dict[str, str] = {}
        self._notes: list[str] = []
        self._origin: FloatArray | None = None
        self._time = self._read_time(table.require(*log_columns.TIME, quantity="time"))

    def notes(self) -> list[str]:
        units = ", ".join(f"{signal} in {unit}" for signal, unit in self._assumed.items())
        flags = " (--time-unit and --speed-unit override it)"
        return [f"the header lacks units; assumed {units}{flags}"] * bool(units) + self._notes

    def tracks(self) -> tuple[list[Track], bool]:
        """Return the tracks, and whether the format says that they are front to back."""
        table = self._table
        plain = log_columns.plain_columns(table)
        vehicle = table.find(*log_columns.VEHICLE)
        if vehicle and MOTION & plain.keys():
            whole = self._track("", plain)
            return [
                replace(whole.take(rows), name=name, length=self._length(plain, rows))
                for name, rows in self._rows_by_vehicle(vehicle).items()
            ], False
        wide = log_columns.vehicle_columns(table)
        if len(wide) > 1 or (wide and not MOTION & plain.keys()):
            return self._wide_tracks(wide)
        if MOTION & plain.keys():
            return [self._only_track(plain)], False
        present = ", ".join(column.name for column in table.columns)
        raise InputError(
            f"{table.path}: no column holds a motion; the header has {present:.300}. Name them "
            "position, x and y, latitude and longitude, or speed; for several vehicles, add a "
            "'vehicle' column or number the names, as in speed1."
        )

    def _only_track(self, columns: Columns) -> Track:
        track = self._track(self._table.path.stem, columns)
        motion = [signal for signal in (track.place, track.speed) if signal is not None]
        rows = np.column_stack([track.time, *motion])
        rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
        if len(rows) > 1.5 * len(np.unique(rows[:, 0])):
            raise InputError(
                f"{self._table.path}: rows that differ share one time. If they are different "
                "vehicles, name their column 'vehicle'; if not, save the time with more digits."
            )
        return track

    def _rows_by_vehicle(self, column: Column) -> dict[str, IntArray]:
        rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self._table.text(column)):
            rows[name].append(row)
        if "" in rows and rows[""][0] < len(self._table) - 1:
            raise self._table.error(rows[""][0], f"'{column.name}' is empty; name the vehicle")
        rows.pop("", None)  # the last line of a log that was cut off
        merged: dict[str, tuple[str, list[int]]] = {}
        for name, own in rows.items():
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", name)
            merged.setdefault(unicodedata.normalize("NFKC", name).casefold(), (name, []))[1].extend(
                own
            )
        if len(merged) > min(MAX_FOLLOWERS + 1, max(len(self._table) // 2, 1)):
            raise InputError(
                f"{self._table.path}: '{column.name}' has {len(merged):,} different values in "
                f"{len(self._table):,} rows, so it names no vehicles. Rename the column."
            )
        return {name: np.sort(np.array(own, dtype=np.int64)) for name, own in merged.values()}

    def _wide_tracks(self, vehicles: dict[str, Columns]) -> tuple[list[Track], bool]:
        titles = {
            fold(cells[0]): [c for c in cells[1:] if c] for cells in self._table.titles if cells
        }
        open_acc = "vehicleorder" in titles or any("ivs" in own for own in vehicles.values())
        if all(name.isdecimal() for name in vehicles):
            vehicles = dict(sorted(vehicles.items(), key=lambda item: int(item[0])))
        if open_acc:
            self._assumed.clear()
        tracks, ahead = [], None
        for name, own in vehicles.items():
            if (
                ahead
                and "ivs" in vehicles[ahead]
                and name.isdecimal()
                and ahead == str(int(name) - 1)
            ):
                own = {**own, "gap": vehicles[ahead]["ivs"]}
            tracks.append(replace(self._track(name, own), length=self._length(own, None)))
            ahead = name
        if not open_acc:
            return tracks, False
        self._assumed.clear()  # the format fixes the units
        models = titles.get("vehicleorder", [])
        if len(models) != len(tracks):
            if models:
                self._notes.append(
                    f"the title lists {len(models)} cars and the columns hold {len(tracks)}, so "
                    "the cars go by their column numbers"
                )
            models = ["car"] * len(tracks)
        named = zip(tracks, models, strict=True)
        return [replace(track, name=f"{model} {track.name}") for track, model in named], True

    def _track(self, name: str, columns: Columns) -> Track:
        def signal(key: str) -> FloatArray | None:
            return self._values(key, columns[key]) if key in columns else None

        return Track(
            name,
            self._time,
            self._place(columns),
            signal("speed"),
            signal("acceleration"),
            signal("command"),
            signal("gap"),
        )

    def _place(self, columns: Columns) -> FloatArray | None:
        # A column called "distance" is as often an odometer or a gap, so coordinates go first.
        vague = "position" in columns and re.search("dist|odo", columns["position"].key)
        choices = [("x", "y"), ("latitude", "longitude"), ("position",), ("x",)]
        for keys in choices if vague else [("position",), *choices]:
            if all(key in columns for key in keys):
                place = np.column_stack([self._values(key, columns[key]) for key in keys])
                if np.isfinite(place).all(axis=1).any():
                    return self._on_earth(np.degrees(place)) if "latitude" in keys else place
        return None

    def _on_earth(self, degrees: FloatArray) -> FloatArray:
        degrees = valid_fixes(degrees)
        if self._origin is None and np.isfinite(degrees).any():
            self._origin = np.nanmedian(degrees, axis=0)
        return degrees if self._origin is None else local_plane(degrees, self._origin)

    def _length(self, columns: Columns, rows: IntArray | None) -> float | None:
        if "length" not in columns:
            return None
        length = float(self._values("length", columns["length"])[0 if rows is None else rows[0]])
        return length if length > 0 else None

    def _values(self, signal: str, column: Column) -> FloatArray:
        quantity = SIGNALS[signal][0]
        unit = self._options.speed_unit if quantity == "speed" else None
        if quantity == "angle":  # "°N" and the like are degrees too
            column = replace(column, unit="rad" if column.unit == "rad" else "deg")
        if not column.unit and not unit:
            unit = self._assumed[quantity] = _DEFAULT_UNITS[quantity]
        values = self._table.numbers(column, blanks=True) * self._table.scale(
            column, quantity, unit
        )
        return np.where(np.isfinite(values), values, np.nan)

    def _read_time(self, column: Column) -> FloatArray:
        cells = self._table.text(column)
        if ":" in next((cell for cell in cells if cell), ""):
            return self._clock_times(column, cells)
        values = self._table.numbers(column, blanks=True)
        unit = self._options.time_unit
        if not column.unit and not unit:
            largest = np.fmax.reduce(values, initial=0.0)
            unit = self._assumed["time"] = next(u for least, u in _EPOCH_UNITS if largest >= least)
        return values * self._table.scale(column, "time", unit)

    def _clock_times(self, column: Column, cells: list[str]) -> FloatArray:
        """Read ISO dates, or times of day that may pass midnight."""
        seconds = np.full(len(cells), np.nan)
        dated = False
        for row, cell in enumerate(cells):
            try:
                seconds[row] = _clock_seconds(cell) if cell else np.nan
            except ValueError:
                advice = "write seconds, 12:30:05.1 or 2024-05-17 12:30:05.1"
                problem = f"{cell!r:.40} under '{column.name}' is no time; {advice}"
                raise self._table.error(row, problem) from None
            dated = dated or "-" in cell
        if not dated:
            known = np.isfinite(seconds)
            seconds[known] = np.unwrap(seconds[known], period=86_400)
            seconds -= seconds[known].min()
        return seconds


def _clock_seconds(cell: str) -> float:
    match = _CLOCK_TIME.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
    date, hours, minutes, seconds, zone = match.groups()
    digits = (zone or "").replace(":", "").ljust(5, "0")
    offset = f"{digits[:3]}:{digits[3:]}" if zone and zone != "Z" else "+00:00"
    moment = datetime.fromisoformat(f"{date or '1970-01-01'}T{hours:0>2}:{minutes}{offset}")
    return moment.astimezone(timezone.utc).timestamp() + float(seconds.replace(",", "."))


def _check_units(path: Path, recording: Recording) -> None:
    """Refuse a log whose speeds do not add up to its distances: some unit was misread."""
    log = recording.vehicles[0]
    steps, moves = np.diff(log.time), np.diff(log.position)
    regular = steps < 3 * np.median(steps)
    driven, moved = float(np.abs(log.speed[1:] * steps)[regular].sum()), abs(moves[regular].sum())
    if moved < 5 or not driven or 1 / MISMATCH < driven / moved < MISMATCH:
        return
    factor = driven / moved
    likely = [u for u in ("km/h", "mph") if abs(factor * (unit_size(u, "speed") or 0) - 1) < 0.1]
    hint = f"--speed-unit {likely[0]}" if likely else "--speed-unit or --time-unit"
    raise InputError(
        f"{path}: the speeds of {log.name} add up to {factor:.3g} times the distance between its "
        f"positions. If a unit is wrong, write the units in the header or give {hint}; if the "
        "positions start over on each lap, make them count on."
    )
