"""Reads time-speed and distance-speed tables."""

from pathlib import Path

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray
from platoon_common.errors import InputError
from platoon_common.files import names
from platoon_common.files.table import Column, Table, read_table
from platoon_common.files.times import read_times
from platoon_common.files.units import Quantity, unit_size
from platoon_control.road.profile import DistanceProfile, TimeProfile
from platoon_control.road.settings import MAX_DURATION, MAX_LENGTH, MAX_SPEED, TableSettings

MAX_BYTES = 50_000_000
MAX_GRADE = 1.0

_TIME = (*names.TIME[:-1], "cyc")  # a date alone is no time
_DISTANCE = ("distance", "s", *names.DISTANCE)
_TARGET = ("target speed", "speed limit", "v target")
_SPEED = ("speed", "v", *names.SPEED, "vehicle speed", *_TARGET, "vx", "cyc", "")
_GRADE = ("grade", "grad", "gradient", "slope", "road grade", "cyc grade")
_STOP = ("stop", "stop time", "wait")

# Names that a format defines together with their unit: VECTO's, and FASTSim's.
_STATED_UNITS = {"<t>": "s", "<s>": "m", "<v>": "km/h", "<grad>": "%", "<stop>": "s"}
_FASTSIM_GRADE = "cycgrade"


def read_profile(path: Path, settings: TableSettings, group: str) -> TimeProfile | DistanceProfile:
    """Read a table; by time if it has both a time and a distance. `group` holds the settings."""
    return _profile(_Reader(read_table(path, MAX_BYTES), settings, group))


def profile_notes(path: Path, settings: TableSettings, group: str) -> list[str]:
    """Say what had to be assumed of the table."""
    reader = _Reader(read_table(path, MAX_BYTES), settings, group)
    _profile(reader)
    return [f"{path.name}: {note}" for note in reader.table.notes]


def _profile(reader: "_Reader") -> TimeProfile | DistanceProfile:
    path = reader.table.path
    if len(reader.table) < 2:
        raise InputError(f"{path}: a profile needs at least two rows.")
    if time := reader.table.find(*_TIME, quantity="time"):
        return reader.by_time(time)
    if distance := reader.table.find(*_DISTANCE, quantity="length"):
        return reader.by_distance(distance)
    present = ", ".join(column.name for column in reader.table.columns)
    raise InputError(
        f"{path}: no column named 'time' or 'distance'; the header has {present:.300}. Rename one."
    )


class _Reader:
    def __init__(self, table: Table, settings: TableSettings, group: str) -> None:
        self.table, self._settings, self._group = table, settings, group

    def by_time(self, column: Column) -> TimeProfile:
        unit = self._default_unit(column, "time_unit")
        time, _ = read_times(self.table, column, unit, f"{self._group}.time_unit")
        time -= time[0]
        self._refuse(
            np.diff(time, prepend=-1) <= 0, f"'{column.name}' does not rise; sort the rows"
        )
        self._refuse(time > MAX_DURATION, f"past the limit of {MAX_DURATION:g} s; check the unit")
        return TimeProfile(time, self._speed(self._speed_column()), self._grade())

    def by_distance(self, column: Column) -> DistanceProfile:
        position = self._si(column, "length", "distance_unit")
        position -= position[0]
        step = np.diff(position, prepend=0)
        self._refuse(step < 0, f"'{column.name}' falls; sort the rows")
        self._refuse(position > MAX_LENGTH, f"past the limit of {MAX_LENGTH:g} m; check the unit")
        if position[-1] == 0:
            raise InputError(f"{self.table.path}: '{column.name}' never rises; there is no road.")
        speed_column = self._speed_column()
        speed, wait = self._speed(speed_column), self._wait()
        hold = self._holds(speed_column)
        if not hold:
            stuck = (step > 0) & (speed == 0) & (np.roll(speed, 1) == 0)
            self._refuse(stuck, "no speed since the row above, so it is never reached; add one")
        wait[(speed > 0) & (wait == 0)] = np.nan
        return DistanceProfile(position, speed, self._grade(), wait, hold)

    def _speed_column(self) -> Column:
        if given := self._settings.speed_column:
            return self.table.spelled(given) or self.table.require(given, quantity="speed")
        if column := self.table.find(*_SPEED, quantity="speed"):
            return column
        fitting = [
            c
            for c in self.table.columns
            if c.unit and unit_size(c.unit, "speed") and not unit_size(c.unit, "time")
        ]
        if len(fitting) != 1:
            present = ", ".join(column.name for column in self.table.columns)
            raise InputError(
                f"{self.table.path}: no column named 'speed'; the header has {present:.300}. "
                f"Name the column in {self._group}.speed_column."
            )
        self.table.notes.append(f"'{fitting[0].name}' is taken as the speed, for its unit")
        return fitting[0]

    def _holds(self, speed: Column) -> bool:
        if self._settings.between_rows:
            return self._settings.between_rows == "hold"
        is_vecto = speed.name.startswith("<") or self.table.path.suffix.lower() == ".vdri"
        return is_vecto or "target" in speed.key or "limit" in speed.key

    def _speed(self, column: Column) -> FloatArray:
        speed = self._si(column, "speed", "speed_unit")
        self._refuse(speed > MAX_SPEED, f"the speed is above {MAX_SPEED:g} m/s; check its unit")
        # A sensor at rest reads a little below zero.
        self._refuse(speed < -0.01 * abs(speed.max()), "the speed is negative; vehicles go forward")
        if speed.max() <= 0:
            raise InputError(f"{self.table.path}: '{column.name}' is never above 0.")
        return np.maximum(speed, 0.0)

    def _grade(self) -> FloatArray:
        column = self._filled(self.table.find(*_GRADE, quantity="grade"))
        if column is None:
            return np.zeros(len(self.table))
        if column.unit and unit_size(column.unit, "angle"):
            grade = np.tan(np.clip(self._si(column, "angle", "grade_unit"), -1.5, 1.5))
        else:
            grade = self._si(column, "grade", "grade_unit")
        self._refuse(np.abs(grade) > MAX_GRADE, "the grade is steeper than 100%; check its unit")
        return grade

    def _wait(self) -> FloatArray:
        column = self._filled(self.table.find(*_STOP, quantity="time"))
        if column is None:
            return np.zeros(len(self.table))
        wait = self.table.numbers(column, blanks=True) * self._scale(column, "time", "time_unit")
        wait[np.isnan(wait)] = 0.0
        self._refuse((wait < 0) | (wait > MAX_DURATION), f"'{column.name}' is not a waiting time")
        return wait

    def _filled(self, column: Column | None) -> Column | None:
        """A column of zeros or blanks says nothing, and so needs no unit."""
        if column is None or not np.nan_to_num(self.table.numbers(column, blanks=True)).any():
            return None
        return column

    def _si(self, column: Column, quantity: Quantity, key: str) -> FloatArray:
        return self.table.numbers(column) * self._scale(column, quantity, key)

    def _scale(self, column: Column, quantity: Quantity, key: str) -> float:
        default = self._default_unit(column, key)
        return self.table.scale(column, quantity, default, f"{self._group}.{key}")

    def _default_unit(self, column: Column, key: str) -> str | None:
        name = f"<{column.key}>" if self.table.path.suffix.lower() == ".vdri" else column.name
        stated = "ratio" if column.key == _FASTSIM_GRADE else _STATED_UNITS.get(name.lower())
        return stated or getattr(self._settings, key)

    def _refuse(self, bad: BoolArray, problem: str) -> None:
        if bad.any():
            raise self.table.error(int(bad.argmax()), problem)
