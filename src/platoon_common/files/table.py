"""The one reader of users' tables: delimited text, as people and spreadsheets save it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.cells import decimal_mark, looks_numeric, parse_number, tidy
from platoon_common.files.layout import SPACES, Layout, find_layout, is_comment, split_line
from platoon_common.files.text import read_text
from platoon_common.files.units import Quantity, fold, unit_names, unit_size

MAX_BYTES = 200_000_000
MAX_HEADER_LINE = 100
MAX_LINE_LENGTH = 100_000

_CELL_BREAK = "\0"  # `read_text` refuses it, so no cell holds one
_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:[(\[]([^)\]]*)[)\]]|\s(?:in|/)\s+(\S+))")
_TOTALS = re.compile(r"(^|\0)\s*(totals?|sum|summe|average|mean):?\s*(\0|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # as written
    key: str  # the name without case, punctuation or a bracketed unit: `Speed_1 (m/s)` is `speed1`
    unit: str | None


class Table:
    """Named columns over data rows. Rows count from 0; messages give the file's own line."""

    def __init__(self, path: Path, lines: list[str], layout: Layout) -> None:
        self.path = path
        self.titles = tuple(  # the cells of each line above the header
            tuple(cell.strip() for cell in split_line(line, layout.separator))
            for line in lines[: layout.header_line]
        )
        self.columns = tuple(
            _column(index, name, unit)
            for index, (name, unit) in enumerate(zip_longest(layout.names, layout.units))
            if name
        )
        self._separator = layout.separator
        self._width = len(layout.names)
        self._line_numbers: list[int] = []
        self._rows: list[str] = []
        self._collect_rows(lines, layout)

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
        unit = column.unit or default
        size = unit_size(unit, quantity) if unit else None
        if size is None:
            known = unit_names(quantity)
            problem = f"has the unknown unit '{unit}'" if unit else "states no unit"
            other_way = f", or set {setting}" if setting and not column.unit else ""
            raise InputError(
                f"{self.path}: column '{column.name}' {problem}. Write one of {', '.join(known)} "
                f"in the header, as in '{column.key} ({known[0]})'{other_way}."
            )
        return size

    def text(self, column: Column) -> list[str]:
        index = column.index
        return [row.split(_CELL_BREAK, index + 1)[index].strip() for row in self._rows]

    def numbers(self, column: Column, blanks: bool = False) -> FloatArray:
        """Return the column as written, without scaling.

        With `blanks`, an empty cell or `n/a` is NaN and `inf` passes; without, they are refused.
        """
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
        return InputError(f"{self.path}, line {self._line_numbers[row]}: {problem}.")

    def _collect_rows(self, lines: list[str], layout: Layout) -> None:
        header = _CELL_BREAK.join(split_line(lines[layout.header_line], self._separator))
        for number, row in self._split_rows(lines, layout.first_data_line):
            if not row[:1].isdigit() and (
                not row.strip("\0 \t\xa0") or is_comment(row) or row == header
            ):
                continue
            self._line_numbers.append(number)
            fits = row.count(_CELL_BREAK) == self._width - 1
            self._rows.append(row if fits else self._fit(row, number >= len(lines)))
        if len(self) > 1 and _TOTALS.search(self._rows[-1]) and not _TOTALS.search(self._rows[0]):
            self._rows.pop()

    def _split_rows(self, lines: list[str], first: int) -> Iterator[tuple[int, str]]:
        numbered = enumerate(lines[first:], first + 1)
        for number, line in numbered:
            if '"' not in line or is_comment(line):
                if self._separator == SPACES:
                    yield number, _CELL_BREAK.join(line.split())
                else:
                    yield number, line.replace(self._separator, _CELL_BREAK)
            elif self._separator == SPACES:
                yield number, _CELL_BREAK.join(split_line(line, SPACES))
            else:
                yield number, _CELL_BREAK.join(self._quoted_row(number, line, numbered))

    def _quoted_row(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> list[str]:
        def continued() -> Iterator[str]:  # a quoted cell may hold line breaks
            yield line
            yield from (f" {following}" for _, following in rest)
            raise csv.Error

        try:
            return next(csv.reader(continued(), delimiter=self._separator, skipinitialspace=True))
        except csv.Error:
            raise InputError(f"{self.path}, line {number}: a quote is never closed.") from None

    def _fit(self, row: str, is_last: bool) -> str:
        cells = row.split(_CELL_BREAK)
        too_many = any(cell.strip() for cell in cells[self._width :])
        # Between spaces, nothing shows which cell is the missing one.
        if too_many or (self._separator == SPACES and not is_last):
            hint = " (decimal commas need semicolons)" if self._separator == "," else ""
            raise self.error(-1, f"{len(cells)} cells under {self._width} names; correct it{hint}")
        return _CELL_BREAK.join((cells + [""] * self._width)[: self._width])

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark of the table as a whole, from rows spread over it."""
        sample = self._rows[:: max(1, len(self) // 200)]
        mark = decimal_mark(cell for row in sample for cell in row.split(_CELL_BREAK))
        if mark is None and self._separator == ";" and any("," in row for row in sample):
            return ","
        return mark

    @cached_property
    def _plain_columns(self) -> dict[int, FloatArray]:
        """All numeric columns in one pass of NumPy's parser, if no cell needs a closer look."""
        sample = [row.split(_CELL_BREAK) for row in self._rows[:: max(1, len(self) // 20)]]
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
                delimiter=_CELL_BREAK,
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


def read_table(path: Path, max_bytes: int = MAX_BYTES) -> Table:
    """Read a table that has a header and at least one row with a number in it."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: workbooks are not read. Save the sheet as CSV.")
    lines = read_text(path, max_bytes).rstrip().split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(f"{path}: not a table: a line has over {MAX_LINE_LENGTH} characters.")
    layout = find_layout(lines[: MAX_HEADER_LINE + 10])
    if layout is None:
        raise InputError(
            f"{path}: found no table. It needs a row of column names within the first "
            f"{MAX_HEADER_LINE} lines, with rows of numbers below it."
        )
    return Table(path, lines, layout)


def _column(index: int, name: str, unit_below: str | None) -> Column:
    bare, unit = tidy(name), unit_below or ""
    if match := _UNIT_IN_NAME.fullmatch(bare):
        bare, unit = match[1], match[2] or match[3] or unit
    unit = unit.strip("()[] ")
    return Column(index, name, fold(bare), unit if unit not in ("", "-") else None)
