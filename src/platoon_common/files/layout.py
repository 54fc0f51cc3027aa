"""Finds a table's separator and header among its first lines."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.files.cells import looks_numeric, tidy
from platoon_common.files.units import is_unit

SPACES = " "  # as a separator: any run of white space
_SEPARATORS = ("\t", ";", ",", "|", SPACES)  # the first wins a tie
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')  # `time (s)` is one word
_MOMENT = re.compile(r"([\d./-]{8,10}[T ])?\d+:[\d:.]+(Z|[-+][\d:]+)?")
_ROWS_WEIGHED = 10

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    separator: str
    header_line: int  # the first data line, if there is no header
    first_data_line: int
    names: list[str]
    units: list[str]  # from a row of units under the header


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", "//", "```")) and not _is_error_cell(line)


def find_layout(lines: Sequence[str], unnamed: bool = False) -> Layout | None:
    """Return the reading of the lines under which most numbers stand below a name.

    With `unnamed`, numbers without a header are a table too, whose columns go by number.
    """
    for commented_header in (False, True):  # NumPy and gnuplot write the header as a comment
        found = [
            candidate
            for separator in _SEPARATORS
            if (candidate := _best_header(_rows(lines, separator, commented_header), separator))
        ]
        if found:
            return max(found, key=lambda candidate: candidate[0])[1]
    return _without_header(lines) if unnamed else None


def _without_header(lines: Sequence[str]) -> Layout | None:
    for separator in _SEPARATORS:
        rows = _rows(lines, separator, with_comments=False)
        full = [row for row in rows if sum(map(looks_numeric, row[1])) >= 2]
        if len(full) >= max(2, len(rows) / 2):
            line, cells = full[0]
            return Layout(separator, line, line, [str(n + 1) for n in range(len(cells))], [])
    return None


def _regrouped(names: list[str], width: int, separator: str) -> list[str]:
    """Split a header that is not split like its rows into as many names as they have cells.

    In `Test Time, secs Target Speed, mph`, only the units show where a name ends.
    """
    if len(names) == width or (1 < len(names) < width):
        return names
    whole = len(names) == 1
    attempts = [re.split(p, names[0]) for p in (r"\s{2,}|\t", ";", ",", r"\s+")] if whole else []
    parts = split_line(names[0], SPACES) if whole else names
    groups: list[list[str]] = [[]]
    for part in parts:
        groups[-1].append(part.rstrip(","))
        # Between commas, a lone `s` or `m` is rather a name.
        is_end = is_unit(part) and (len(part) > 1 or whole or separator == SPACES)
        if part.endswith((")", "]")) or (is_end and len(groups[-1]) > 1):
            groups.append([])
    by_unit = [" ".join(group) for group in groups if group]
    return next((found for found in (by_unit, *attempts) if len(found) == width), names)


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or _MOMENT.fullmatch(cell) is not None


def _is_error_cell(line: str) -> bool:
    return re.match(r'[ "]*#(N/A|NAME\?|[A-Z/0]+!)', line) is not None


def _rows(lines: Sequence[str], separator: str, with_comments: bool) -> list[_Row]:
    rows = []
    for index, line in enumerate(lines):
        if is_comment(line) and not with_comments:
            continue
        cells = [tidy(cell) for cell in split_line(line.lstrip("#"), separator)]
        if any(cells):
            rows.append((index, cells))
    return rows


def _best_header(rows: list[_Row], separator: str) -> tuple[tuple[bool, int], Layout] | None:
    numeric = [[n for n, cell in enumerate(cells) if _is_value(cell)] for _, cells in rows]
    best = None
    for at, (line, names) in enumerate(rows[:-1]):
        if not numeric[at] and len(numeric[at + 1]) >= 2:
            widths = [len(cells) for _, cells in rows[at + 1 : at + 1 + _ROWS_WEIGHED]]
            if min(widths) == max(widths):
                names = _regrouped(names, widths[0], separator)
        named = {n for n, name in enumerate(names) if name}
        if numeric[at] or len(named) < 2:
            continue
        has_units = at + 2 < len(rows) and _is_units_row(rows[at + 1][1], names)
        first = at + 1 + has_units
        score = 0
        for columns in numeric[first : first + _ROWS_WEIGHED]:
            if not columns:
                break
            score += len(named.intersection(columns))
        # Below a clear header, a line of text is a bad row and not a better header.
        clear = len(named.intersection(numeric[first])) >= max(2, len(named) / 2)
        if score and (best is None or (clear, score) > best[0]):
            units = rows[at + 1][1] if has_units else []
            best = (clear, score), Layout(separator, line, rows[first][0], names, units)
        if clear:
            break
    return best


def _is_units_row(cells: list[str], names: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = sum(is_unit(cell) or cell == "-" or cell[0] in "([" for cell in filled)
    return (
        2 * units > len(filled)
        and len(filled) <= sum(map(bool, names))
        and not any(map(looks_numeric, filled))
    )
