"""Splits delimited text into rows, and fits rows that are too short or too long to the header."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from platoon_common.errors import InputError
from platoon_common.files.cells import looks_numeric
from platoon_common.files.grid import CELL_BREAK, Grid
from platoon_common.files.layout import SPACES, Layout, find_layout, is_comment, split_line

MAX_HEADER_LINE = 100
MAX_LINE_LENGTH = 100_000

_TOTALS = re.compile(r"(^|\0)\s*(totals?|sum|summe|average|mean):?\s*(\0|$)", re.IGNORECASE)
_SPLIT_THOUSANDS = re.compile(r"(^|\0)-?[1-9]\d{0,2}\0\d{3}(\.\d+)?(\0|$)")
_SAMPLE = 200  # rows that show what a usual one looks like


def delimited_grid(path: Path, lines: list[str], unnamed: bool) -> Grid | None:
    """Return the table in the lines, if any. With `unnamed`, it may lack a header."""
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        raise InputError(f"{path}: not a table: a line has over {MAX_LINE_LENGTH} characters.")
    layout = find_layout(lines[: MAX_HEADER_LINE + 10], unnamed)
    if layout is None:
        return None
    separator, named = layout.separator, layout.header_line < layout.first_data_line
    above = (split_line(line, separator) for line in lines[: layout.header_line])
    titles = tuple(tuple(cell.strip() for cell in cells) for cells in above)
    grid = Grid(layout.names, layout.units, titles=titles, separator=separator, named=named)
    header = CELL_BREAK.join(split_line(lines[layout.header_line], separator)) if named else None
    for number, row in _split_rows(path, lines, layout):
        if (row[:1].isdigit() and row != header) or not (
            not row.strip("\0 \t\xa0") or is_comment(row) or row == header
        ):
            grid.add(number, row)
    if len(grid.rows) > 1 and _TOTALS.search(grid.rows[-1]) and not _TOTALS.search(grid.rows[0]):
        del grid.rows[-1], grid.lines[-1]
    _Fitter(grid, lines).fit()
    return grid


def _split_rows(path: Path, lines: list[str], layout: Layout) -> Iterator[tuple[int, str]]:
    separator, first = layout.separator, layout.first_data_line
    numbered = enumerate(lines[first:], first + 1)

    def continued(line: str) -> Iterator[str]:  # a quoted cell may hold line breaks
        yield line
        yield from (f" {following}" for _, following in numbered)
        raise csv.Error

    for number, line in numbered:
        if '"' not in line or is_comment(line):
            if separator == SPACES:
                yield number, CELL_BREAK.join(line.split())
            else:
                yield number, line.replace(separator, CELL_BREAK)
        elif separator == SPACES:
            yield number, CELL_BREAK.join(split_line(line, SPACES))
        else:
            try:
                cells = next(
                    csv.reader(continued(line), delimiter=separator, skipinitialspace=True)
                )
            except csv.Error:
                raise InputError(f"{path}, line {number}: a quote is never closed.") from None
            yield number, CELL_BREAK.join(cells)


class _Fitter:
    """Gives each row as many cells as there are names, and marks those that may have slipped."""

    def __init__(self, grid: Grid, lines: list[str]) -> None:
        self._grid, self._lines, self._width = grid, lines, len(grid.names)
        stride = max(1, len(grid.rows) // _SAMPLE)
        sample = self._sample = [row.split(CELL_BREAK) for row in grid.rows[::stride]]
        widths = Counter(map(len, sample))
        full = [width for width, _ in widths.most_common() if width >= self._width]
        self._usual = full[0] if full else self._width
        shapes = Counter(_shape(cells) for cells in sample if len(cells) == self._usual)
        self._shape = shapes.most_common(1)[0][0] if shapes else ""
        texts = [lines[number - 1] for number in grid.lines[::stride]]
        # Where one space or tab parts the cells, a second one shows where a cell is blank.
        whole = [
            text for text, cells in zip(texts, sample, strict=True) if len(cells) >= self._usual
        ]
        self._single = not any(re.search(r"^\s|\s\s\S", text) for text in whole)
        # R writes the rows' numbers in quotes, and no name above them.
        self._numbered = widths.keys() == {self._width + 1} and all(
            text.startswith(f'"{row * stride + 1}"') for row, text in enumerate(texts)
        )

    def fit(self) -> None:
        grid, width, spare = self._grid, self._width, 0
        for index, row in enumerate(grid.rows):
            count = row.count(CELL_BREAK) + 1
            if count == width == self._usual:
                continue
            cells = row.split(CELL_BREAK)[self._numbered :]
            line = self._lines[grid.lines[index] - 1]
            doubt = None
            if grid.separator == SPACES and count < self._usual:
                cells, doubt = self._with_blanks(cells, line, index == len(grid.rows) - 1)
            if any(cell.strip() for cell in cells[width:]):
                spare += 1
                doubt = self._slipped(cells, row) if doubt is None else doubt
            if doubt is not None:
                hint = " (decimal commas need semicolons)" if grid.separator == "," else ""
                grid.doubts[index] = doubt, f"{count} cells under {width} names; correct it{hint}"
            grid.rows[index] = CELL_BREAK.join((cells + [""] * width)[:width])
        if spare:
            grid.notes.append(f"{spare:,} rows have cells past the last name, which are ignored")

    def _with_blanks(self, cells: list[str], line: str, last: bool) -> tuple[list[str], int | None]:
        """Put the missing cells of a row between spaces back, as far as their place shows."""
        exact = re.split(r"\s", line)
        if (
            self._single
            and len(exact) > len(cells)
            and len(exact) >= self._width
            and '"' not in line
        ):
            return exact, None
        shape, missing = _shape(cells), self._usual - len(cells)
        if last and self._shape.startswith(shape):
            return cells, None  # the log was cut off
        places = [
            at
            for at in range(len(cells) + 1)
            if self._shape[:at] + self._shape[at + missing :] == shape
        ]
        places = [at for at in places if self._in_range(cells, at, missing)] or places
        if len(cells) >= self._width and len(cells) in places:
            return cells, None  # it lacks only spare cells
        if len(places) == 1:
            return [*cells[: places[0]], *[""] * missing, *cells[places[0] :]], None
        return cells, min(places, default=0)

    def _in_range(self, cells: list[str], at: int, missing: int) -> bool:
        """Whether each number is like those of its column, if the missing cells belong here."""
        bounds = self._bounds[:at] + self._bounds[at + missing :]
        return not any(
            (value := _value(cell)) < low or value > high
            for cell, (low, high) in zip(cells, bounds, strict=True)
        )

    @cached_property
    def _bounds(self) -> list[tuple[float, float]]:
        """The range of each column in the usual rows, with a wide margin."""
        rows = [list(map(_value, cells)) for cells in self._sample if len(cells) == self._usual]
        ends = [(min(column), max(column)) for column in zip(*rows, strict=True)]
        return [
            (2 * low - high - 0.5 * abs(low), 2 * high - low + 0.5 * abs(high))
            for low, high in ends
        ]

    def _slipped(self, cells: list[str], row: str) -> int | None:
        """Return the first cell that a separator inside a cell may have pushed to the right."""
        if self._grid.separator == ",":
            named = cells[: self._width + 1]
            split_decimals = "." not in row and all(
                c.strip().isdigit() for c in cells[self._width :]
            )
            odd = len(cells) != self._usual
            if split_decimals or (odd and _SPLIT_THOUSANDS.search(CELL_BREAK.join(named))):
                return 0
        if len(cells) == self._usual:
            return None
        pairs = zip(_shape(cells[: self._width]), self._shape, cells, strict=False)
        return next((at for at, (a, b, cell) in enumerate(pairs) if a != b and cell.strip()), None)


def _value(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _shape(cells: list[str]) -> str:
    return "".join("n" if looks_numeric(cell) else "t" for cell in cells)
