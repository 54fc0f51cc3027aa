"""Writing an analysis to a folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from platoon_analysis import sidecar
from platoon_analysis.analysis import Analysis
from platoon_analysis.tables import csv_text, tables, trajectory_blocks
from platoon_common.errors import RunError
from platoon_common.files.text import write_text
from platoon_common.progress import Progress


def write_results(
    analysis: Analysis, folder: Path, report: bool = True, original: Analysis | None = None
) -> None:
    """Write `summary.json`, `trajectory.csv`, the tables and, if asked, the report.

    Each file is written whole or not at all, the summary first. The report of a what-if shows
    the `original` beside it.
    """
    try:
        _write_data(analysis, folder)
        if report:
            from platoon_analysis.report.page import write_report  # matplotlib is slow to import

            write_report(analysis, folder, original)
    except OSError as error:
        raise RunError(
            f"{folder}: the results cannot be written ({error.strerror}). What is there is kept; "
            "`platoon analyze` reads a bag or a trajectory.csv, and -o sends its results elsewhere."
        ) from None


def _write_data(analysis: Analysis, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_text(folder / "summary.json", json.dumps(analysis.summary, indent=2, allow_nan=False))
    for name, rows in tables(analysis).items():
        write_text(folder / f"{name}.csv", csv_text(rows))
    with _whole_file(folder / "trajectory.csv") as file:
        bar = Progress("trajectory.csv", unit="B")
        with bar:
            for block in trajectory_blocks(analysis):
                bar.update(file.write(block))
    with _whole_file(folder / sidecar.NAME) as file:
        sidecar.write_sidecar(analysis.recording, file)


@contextmanager
def _whole_file(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
