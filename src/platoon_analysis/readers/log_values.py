"""A log's columns as signals in SI units, with a record of what each was taken for."""

import re
from dataclasses import replace

import numpy as np

from platoon_analysis.readers.column_names import SIGNALS
from platoon_analysis.readers.log_columns import Columns, Roles
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.track import Track, local_plane, valid_fixes
from platoon_analysis.recording import Assignment
from platoon_common.arrays import FloatArray, IntArray
from platoon_common.files.table import Column, Table
from platoon_common.files.times import read_times, states_its_unit

_DEFAULT_UNITS = {"length": "m", "speed": "m/s", "acceleration": "m/s2", "angle": "deg"}
_PLACES = (("position",), ("x", "y"), ("latitude", "longitude"), ("x",))
_BARELY = 0.25  # of the distance driven: a "distance" that changes by less is a gap


class LogValues:
    def __init__(self, table: Table, roles: Roles, options: ReadOptions) -> None:
        self.understood: list[Assignment] = []
        self.assumed: dict[str, str] = {}  # the units that the header lacks, by quantity
        self._table, self._roles, self._options = table, roles, options
        self._origin: FloatArray | None = None
        column = roles.shared["time"]
        self.time, unit = read_times(table, column, options.time_unit, "--time-unit", True, "s")
        if not options.time_unit and not states_its_unit(table, column):
            self.assumed["time"] = unit
        self.record(column, "time", None, unit)

    def record(
        self, column: Column, role: str, vehicle: str | None, unit: str | None = None
    ) -> None:
        self._table.used.add(column.index)
        self.understood.append(Assignment(column.name, role, vehicle, unit))

    def track(self, name: str, columns: Columns, groups: list[IntArray] | None = None) -> Track:
        """Return one vehicle's signals; in a long log those of all, whose rows `groups` has."""
        owner, columns = name or None, dict(columns)
        groups = groups or [np.arange(len(self.time))]

        def signal(key: str) -> FloatArray | None:
            return self._take(key, columns[key], owner) if key in columns else None

        speed = signal("speed")
        if (
            speed is None
            and (speed := signal("vx")) is not None
            and (side := signal("vy")) is not None
        ):
            speed = np.hypot(speed, np.nan_to_num(side))
        for key in ("distance", "position"):
            if key in columns and self._is_gap(columns[key], speed, groups):
                columns.setdefault("gap", columns.pop(key))
        place = self._place(columns, owner, groups)
        gap, spacing = signal("gap"), False
        if gap is None and place is None and "spacing" in columns:
            gap, spacing = signal("spacing"), True
        track = Track(name, self.time, place, speed, signal("acceleration"), signal("command"), gap)
        return replace(track, gap_is_spacing=spacing, lengths=signal("length"))

    def values(self, signal: str, column: Column) -> tuple[FloatArray, str, bool]:
        """Return a column in SI, the unit that it was read in, and whether that is assumed."""
        quantity = SIGNALS[signal][0]
        if quantity == "angle":  # "°N" and the like are degrees too
            column = replace(column, unit="rad" if column.unit == "rad" else "deg")
        known = column.unit_of(quantity) or (
            self._options.speed_unit if quantity == "speed" else None
        )
        unit = known or _DEFAULT_UNITS[quantity]
        values = self._table.numbers(column, blanks=True) * self._table.scale(
            column, quantity, unit
        )
        return np.where(np.isfinite(values), values, np.nan), unit, not known

    def _take(self, signal: str, column: Column, owner: str | None) -> FloatArray:
        values, unit, assumed = self.values(signal, column)
        if assumed:
            self.assumed[SIGNALS[signal][0]] = unit
        self.record(column, signal, owner, unit)
        return values

    def _is_gap(self, column: Column, speed: FloatArray | None, groups: list[IntArray]) -> bool:
        """A column called "distance" is an odometer if it keeps up with the speed, else a gap."""
        if speed is None or "dist" not in column.key or column.index in self._roles.given:
            return False
        values = self.values("position", column)[0]
        rows = [own[np.argsort(self.time[own], kind="stable")] for own in groups]
        moves = np.concatenate([np.diff(values[own]) for own in rows])
        driven = np.concatenate([np.abs(speed[own[1:]]) * np.diff(self.time[own]) for own in rows])
        usable = np.isfinite(moves) & (driven > 0)
        if usable.sum() < 3:
            return False
        moves, driven = moves[usable], driven[usable]
        # An odometer in kilometres is slow too, but it never falls, and rises with the speed.
        if (moves >= 0).all() and moves.any():
            from_nothing = moves.sum() > 0.5 * np.nanmax(values)
            if from_nothing or np.corrcoef(moves, driven)[0, 1] > 0.9:
                return False
        return bool(np.median(np.abs(moves) / driven) < _BARELY)

    def _place(
        self, columns: Columns, owner: str | None, groups: list[IntArray]
    ) -> FloatArray | None:
        found = [keys for keys in _PLACES if all(key in columns for key in keys)]
        if (
            len(found) > 1
            and found[0] == _PLACES[0]
            and self._is_vague(columns["position"], groups)
        ):
            found.append(found.pop(0))
        found.sort(key=lambda keys: columns[keys[0]].index not in self._roles.given)
        for keys in found:
            if np.isfinite(sum(self.values(key, columns[key])[0] for key in keys)).any():
                place = np.column_stack([self._take(key, columns[key], owner) for key in keys])
                return self._on_earth(np.degrees(place)) if "latitude" in keys else place
        return None

    def _is_vague(self, column: Column, groups: list[IntArray]) -> bool:
        """Whether a position may count from each vehicle's start, or from each edge or lap."""
        if re.search("dist|odo", column.key) or "lane" in self._roles.shared:
            return True
        values = self.values("position", column)[0]
        moves = [np.diff(values[own[np.argsort(self.time[own], kind="stable")]]) for own in groups]
        steps = np.nan_to_num(np.concatenate(moves))
        usual = np.percentile(np.abs(steps), 80) if len(steps) else 0.0
        return bool((np.abs(steps) > 3 * usual).any() and steps.min() < -usual and steps.max() > 0)

    def _on_earth(self, degrees: FloatArray) -> FloatArray:
        degrees = valid_fixes(degrees)
        if self._origin is None and np.isfinite(degrees).any():
            self._origin = np.nanmedian(degrees, axis=0)
        return degrees if self._origin is None else local_plane(degrees, self._origin)
