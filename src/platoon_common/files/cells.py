"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_BLANKS = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))
_NUMERIC = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*")


def tidy(cell: str) -> str:
    """Strip the cell, and replace full-width and typographic signs by plain ones."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    return cell.strip()


def is_blank(cell: str) -> bool:
    return tidy(cell).lower() in _BLANKS


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(tidy(cell)) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark of the first cell that leaves no doubt; `1,234` and `1.234` do leave it."""
    for cell in map(tidy, cells):
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0 or not _NUMERIC.fullmatch(cell) or _MAYBE_THOUSANDS.fullmatch(cell):
            continue
        if cell.count(cell[last]) == 1:
            return cell[last]
        if _GROUPED.fullmatch(cell):
            return "," if cell[last] == "." else "."
    return None


def mark_by_thousands(column: Iterable[str]) -> str | None:
    """Return the decimal mark if a column such as `900`, `1.000` has the other in it.

    Whoever writes 1 as `1.000` does not write 900 as `900`.
    """
    cells = [cell for cell in map(tidy, column) if cell]
    grouped = [cell for cell in cells if _MAYBE_THOUSANDS.fullmatch(cell)]
    plain = [cell for cell in cells if re.fullmatch(r"[-+]?\d{1,3}", cell)]
    padded = any(cell.endswith("0") for cell in grouped)
    if not padded or len(grouped) + len(plain) < len(cells) or not any(map(int, plain)):
        return None
    return "," if "." in grouped[0] else "."


def parse_number(cell: str, mark: str | None) -> float:
    """Return the cell's value, NaN for a blank, or raise a `ValueError` that says what is wrong."""
    cell = tidy(cell)
    if cell.lower() in _BLANKS:
        return math.nan
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return float(cell)
    if mark is None and "," in cell and _MAYBE_THOUSANDS.fullmatch(cell):
        raise ValueError("may have a decimal comma or a thousands comma; write a decimal point")
    whole, _, fraction = cell.partition(mark or ".")
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"[.,' ]", "", whole)
    if not _NUMERIC.fullmatch(cell):
        raise ValueError("is not a number; correct it")
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        raise ValueError("is not written like the other numbers; use one decimal mark") from None
