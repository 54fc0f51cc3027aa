"""The one reader of users' tables: delimited text, Excel workbooks, GPX and SUMO's XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.cells import (
    decimal_mark,
    is_blank,
    looks_numeric,
    mark_by_thousands,
    parse_number,
    tidy,
)
from platoon_common.files.delimited import MAX_HEADER_LINE, delimited_grid
from platoon_common.files.grid import CELL_BREAK, Grid
from platoon_common.files.names import words
from platoon_common.files.text import as_text, read_bytes
from platoon_common.files.units import Quantity, fold, is_unit, unit_names, unit_size
from platoon_common.files.workbook import OLD_WORKBOOK, ZIP, workbook_grid
from platoon_common.files.xml_tables import is_xml, xml_grid

MAX_BYTES = 200_000_000

_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:[(\[]([^)\]]*)[)\]]|\s(?:in|/)\s+(\S+))")
_UNIT_AFTER_COMMA = re.compile(r"(.+?),\s*(\S+)")


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # as written
    key: str  # the name without case, punctuation or a bracketed unit: `Speed_1 (m/s)` is `speed1`
    unit: str | None
    bare: str = ""  # as written, but without that unit

    def unit_of(self, quantity: Quantity) -> str | None:
        """Return the stated unit, or the one that the name ends in, as `vx_mps` does."""
        return self.unit or self.split_unit(quantity)[1]

    def split_unit(self, quantity: Quantity) -> tuple[list[str], str | None]:
        """Return the words of the name, and apart from them any last ones that are a unit."""
        parts = words(self.bare)
        for start in range(max(len(parts) - 3, 1), len(parts)):
            unit = "".join(part for part in parts[start:] if part.lower() != "per")
            if unit_size(unit, quantity):
                return parts[:start], unit
        return parts, None


class Table:
    """Named columns over data rows. Rows count from 0; messages give the file's own line."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.path = path
        self.titles, self.named, self.notes = grid.titles, grid.named, grid.notes
        self.columns = tuple(
            _column(index, name, unit)
            for index, (name, unit) in enumerate(zip_longest(grid.names, grid.units))
            if name
        )
        self.used: set[int] = set()  # the indices of the columns that a reader has taken
        self._grid, self._rows = grid, grid.rows

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, *names: str, quantity: Quantity | None = None) -> Column | None:
        """Return the column with the first of these names that the table has.

        With `quantity`, a name may also end in a unit of it, as `speed_kmh` does.
        """
        for name in map(fold, names):
            found = [column for column in self.columns if column.key == name]
            if quantity and not found:
                found = [
                    replace(column, unit=column.unit or column.key[len(name) :])
                    for column in self.columns
                    if column.key.startswith(name) and unit_size(column.key[len(name) :], quantity)
                ]
            if len(found) > 1 and found[0].unit == found[1].unit:
                raise InputError(f"{self.path}: two columns are named '{found[0].name}'; keep one.")
            if found:
                return found[0]
        return None

    def spelled(self, name: str) -> Column | None:
        """Return the column that a user means: as the header spells it, loosely, or by number."""
        typed = _column(0, name.strip(), None)
        for same in (
            lambda column: column.name == typed.name,
            lambda column: (
                column.key == typed.key and fold(column.unit or "") == fold(typed.unit or "")
            ),
            lambda column: column.key == typed.key,
            lambda column: str(column.index + 1) == typed.key,
        ):
            if found := next(filter(same, self.columns), None):
                return replace(found, unit=found.unit or typed.unit)
        return None

    def unused(self) -> tuple[str, ...]:
        names = (column.name for column in self.columns if column.index not in self.used)
        return (*names, *self._grid.unread)

    def require(self, *names: str, quantity: Quantity | None = None) -> Column:
        """Like `find`, but a table without the column is refused."""
        column = self.find(*names, quantity=quantity)
        if column is None:
            present = ", ".join(column.name for column in self.columns)
            raise InputError(
                f"{self.path}: no column named '{names[0]}'; the header has {present:.300}. "
                "Rename the column, or add it."
            )
        return column

    def scale(
        self, column: Column, quantity: Quantity, default: str | None = None, setting: str = ""
    ) -> float:
        """Return the factor to SI: from the header's unit, else from `default`, never guessed.

        `setting` names the key or flag through which the user can give `default`.
        """
        unit = column.unit_of(quantity) or default
        size = unit_size(unit, quantity) if unit else None
        if size is None:
            known = unit_names(quantity)
            problem = f"has the unknown unit '{unit}'" if unit else "states no unit"
            other_way = f", or set {setting}" if setting and not column.unit else ""
            raise InputError(
                f"{self.path}: column '{column.name}' {problem}. Write one of {', '.join(known)} "
                f"in the header, as in '{column.bare} ({known[0]})'{other_way}."
            )
        return size

    def text(self, column: Column) -> list[str]:
        self._check_place(column)
        index = column.index
        return [row.split(CELL_BREAK, index + 1)[index].strip() for row in self._rows]

    def cell(self, row: int, column: Column) -> str:
        return self._rows[row].split(CELL_BREAK)[column.index].strip()

    def first_text(self, column: Column) -> str:
        """Return the first cell that is not blank, or an empty one."""
        cells = (self.cell(row, column) for row in range(len(self)))
        return next((cell for cell in cells if not is_blank(cell)), "")

    def numbers(self, column: Column, blanks: bool = False) -> FloatArray:
        """Return the column as written, without scaling.

        With `blanks`, an empty cell or `n/a` is NaN and `inf` passes; without, they are refused.
        """
        self._check_place(column)
        values = self._plain_columns.get(column.index)
        values = self._parse(column) if values is None else values.copy()
        if not blanks and not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            raise self.error(
                row, f"'{column.name}' has no finite value; fill it in or drop the row"
            )
        return values

    def error(self, row: int, problem: str) -> InputError:
        """Return an error that names the file, and the line of this data row."""
        return InputError(f"{self.path}, line {self._grid.lines[row]}: {problem}.")

    def _check_place(self, column: Column) -> None:
        """Refuse a column whose cell may, in some row, be that of another."""
        for row, (first, problem) in self._grid.doubts.items():
            if column.index >= first:
                raise self.error(row, problem)

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark of the table as a whole, from rows spread over it."""
        sample = self._rows[:: max(1, len(self) // 200)]
        mark = decimal_mark(cell for row in sample for cell in row.split(CELL_BREAK))
        if mark is None:
            columns = zip(
                *(row.split(CELL_BREAK) for row in self._rows[:100] + sample), strict=False
            )
            mark = next(filter(None, map(mark_by_thousands, columns)), None)
        if mark is None and self._grid.separator == ";" and any("," in row for row in sample):
            return ","
        return mark

    @cached_property
    def _plain_columns(self) -> dict[int, FloatArray]:
        """All numeric columns in one pass of NumPy's parser, if no cell needs a closer look."""
        sample = [row.split(CELL_BREAK) for row in self._rows[:: max(1, len(self) // 20)]]
        indices = [
            column.index
            for column in self.columns
            if all(looks_numeric(row[column.index] or "0") for row in sample)
        ]
        rows: Iterator[str] = iter(self._rows)
        if self._mark == ",":  # swapped, so that a thousands point fails here
            rows = (row.replace(".", "?").replace(",", ".") for row in rows)
        filled = (
            f"\0{row}\0".replace("\0\0", "\0nan\0").replace("\0\0", "\0nan\0") for row in rows
        )
        try:
            block = np.loadtxt(
                filled,
                delimiter=CELL_BREAK,
                comments=None,
                usecols=[index + 1 for index in indices],
                ndmin=2,
            )
        except ValueError:
            return {}
        return dict(zip(indices, block.T, strict=True))

    def _parse(self, column: Column) -> FloatArray:
        cells = self.text(column)
        if column.unit:
            cells = [cell.removesuffix(column.unit) for cell in cells]
        mark = decimal_mark(cells) or self._mark
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_number(cell, mark)
            except ValueError as problem:
                raise self.error(row, f"{cell!r:.40} under '{column.name}' {problem}") from None
        return values


def read_table(path: Path, max_bytes: int = MAX_BYTES, unnamed: bool = False) -> Table:
    """Read a table with at least one row of numbers. Its content tells its format, not its name.

    With `unnamed` it may lack a header, and its columns are then named `1`, `2` and so on.
    """
    data = read_bytes(path, max_bytes)
    if data.startswith((ZIP, OLD_WORKBOOK)):
        grid = workbook_grid(path, data, unnamed)
    else:
        text = as_text(path, data)
        del data
        lines = None if is_xml(text) else text.rstrip().split("\n")
        grid = xml_grid(path, text) if lines is None else delimited_grid(path, lines, unnamed)
    if grid is None or not grid.rows:
        raise InputError(
            f"{path}: found no table. It needs a row of column names within the first "
            f"{MAX_HEADER_LINE} lines, with rows of numbers below it."
        )
    return Table(path, grid)


def _column(index: int, name: str, unit_below: str | None) -> Column:
    bare, unit = tidy(name), unit_below or ""
    if match := _UNIT_IN_NAME.fullmatch(bare):
        bare, unit = match[1], match[2] or match[3] or unit
    elif (match := _UNIT_AFTER_COMMA.fullmatch(bare)) and is_unit(match[2]):
        bare, unit = match[1], match[2]
    bare, unit = bare.lstrip("%"), unit.strip("()[] ")  # rostopic and MATLAB start with a %
    return Column(index, name, fold(bare), unit if unit not in ("", "-") else None, bare)
