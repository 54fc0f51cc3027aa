"""A campaign's results as files and as text: a table, figures, and a page that holds both."""

import base64
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from platoon_analysis.tables import csv_text
from platoon_common.files.text import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = Sequence[dict[str, Any]]

FORMAT = 1
_ROWS_SHOWN = 200


def cell_text(value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def text_table(rows: Rows, columns: Mapping[str, str]) -> str:
    """Lay out the rows for a terminal. `columns` maps keys to headings."""
    lines = [list(columns.values()), *([cell_text(row[key]) for key in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        for line in lines
    )


def write_table(path: Path, rows: Rows) -> None:
    """Lists and groups go into one cell, as JSON."""
    flat = [
        {
            key: cell_text(cell) if isinstance(cell, list | dict) else cell
            for key, cell in row.items()
        }
        for row in rows
    ]
    write_text(path, csv_text(flat))


def write_summary(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    summary = {"format": FORMAT, **summary}
    write_text(folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False))
    return summary


def write_page(
    folder: Path, title: str, lines: Sequence[str], figures: Mapping[str, "Figure"], rows: Rows
) -> None:
    """Write `report.html`, and each figure as a PNG file too."""
    images = {}
    for name, figure in figures.items():
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110)
        (folder / f"{name}.png").write_bytes(picture.getvalue())
        images[name] = base64.b64encode(picture.getvalue()).decode()
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
    page = templates.get_template("campaign.html").render(
        title=title,
        lines=lines,
        images=images,
        columns=list(rows[0]),
        rows=[[cell_text(cell) for cell in row.values()] for row in rows[:_ROWS_SHOWN]],
        total=len(rows),
    )
    write_text(folder / "report.html", page)
