"""Reads a sheet of an Excel workbook as a table."""

import datetime
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from platoon_common.errors import InputError
from platoon_common.files.delimited import delimited_grid
from platoon_common.files.grid import Grid
from platoon_common.progress import Progress

MAX_UNPACKED = 100_000_000  # bytes: some 2 million cells, which take half a minute
MAX_CELLS = 5_000_000  # with the empty ones between, which a file need not store
ZIP, OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FEW_ROWS = 10  # a sheet with fewer may be a cover


def workbook_grid(path: Path, data: bytes, unnamed: bool) -> Grid | None:
    """Return the table on the sheet that the workbook opens at, or else its longest one."""
    try:
        with warnings.catch_warnings(), Progress(path.name, unit="rows") as bar:
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _best_sheet(path, _open(path, data), unnamed, bar)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path}: a damaged workbook ({error!s:.100}). Save it again, or as CSV."
        ) from None


def _open(path: Path, data: bytes) -> Any:
    import openpyxl  # slow to import

    parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(ZIP) else []
    if not any(part.filename == "xl/workbook.xml" for part in parts):
        raise InputError(
            f"{path}: of workbooks and archives, only .xlsx without a password is read. "
            "Save the sheet as that or as CSV, or unpack the archive."
        )
    # `zipfile` unpacks no more than the size that a part states.
    if sum(part.file_size for part in parts) > MAX_UNPACKED:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB. "
            "Save the sheet as CSV."
        )
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )


def _best_sheet(path: Path, book: Any, unnamed: bool, bar: Progress) -> Grid | None:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    found, cells = [], 0
    for sheet in sorted(sheets, key=lambda sheet: sheet is not book.active):
        sheet.reset_dimensions()  # some writers state them wrongly
        lines = []
        for row in sheet.iter_rows():
            cells += len(row) + 4
            if cells > MAX_CELLS:
                raise InputError(
                    f"{path}: spans more than the limit of {MAX_CELLS:,} cells. Save it as CSV."
                )
            lines.append("\t".join(["" if cell.value is None else _text(cell) for cell in row]))
            if len(lines) % 1000 == 0:
                bar.update(1000)
        if grid := delimited_grid(path, lines, unnamed):
            found.append((sheet.title, grid))
            if sheet is book.active and len(grid.rows) >= _FEW_ROWS:
                break
    if not found:
        return None
    title, grid = max(found, key=lambda entry: len(entry[1].rows))
    if len(sheets) > 1:
        grid.notes.append(
            f"of {len(sheets)} sheets, '{title}' is read (for another, save with that one in front)"
        )
    return grid


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        value = " ".join(value.split())
        # A row that was pasted into one cell keeps its own quotes.
        return '"' + value.replace('"', '""') + '"' if value.count('"') % 2 else value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * value:.12g}%"
    # With an exponent, nobody takes the point of 1.234 for a thousands mark.
    return f"{value:.16e}" if _three_decimals(value) else str(value)


def _three_decimals(value: object) -> bool:
    return isinstance(value, float) and str(value)[-4:-3] == "."
