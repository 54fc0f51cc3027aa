"""Fills the template. Jinja escapes every value, and the page may load nothing from outside."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from platoon_analysis.analysis import Analysis
from platoon_analysis.report.drawing import draw_all
from platoon_analysis.report.plots import shown_vehicles
from platoon_analysis.report.scrubber import scrubber_data
from platoon_analysis.tables import Rows, csv_text, tables
from platoon_analysis.verdict import comparison, headline, statements
from platoon_common.files.text import write_text
from platoon_common.files.yaml_text import dump_yaml

MAX_ROWS = 300  # shown in a table; its CSV has them all
MAX_EMBEDDED = 2_000_000  # characters of CSV inside the page; more is linked

_TEMPLATES = Path(__file__).parent / "templates"

_SPAN = {"start_time": "from (s)", "end_time": "to (s)"}

# Each table's title, and the headings of the columns that it shows.
_TABLES = {
    "vehicles": (
        "Vehicles",
        {
            "name": "vehicle",
            "distance": "distance (m)",
            "speed_std": "speed spread (m/s)",
            "speed_ratio": "ratio to the one ahead",
            "min_gap": "least gap (m)",
            "mean_gap": "mean gap (m)",
            "min_time_to_collision": "least time to collision (s)",
            "collision_time": "collision at (s)",
            "max_timing_error": "peak |Γ| (s)",
            "output_norm": "‖y‖ (s·√m)",
            "output_ratio": "‖y‖ ratio",
            "max_acceleration": "peak accel. (m/s²)",
            "max_braking": "peak braking (m/s²)",
            "max_jerk": "peak jerk (m/s³)",
            "max_lateral_error": "peak lateral error (m)",
            "contacts": "contacts",
            "interventions": "safety acted",
            "law_share": "share driven by the law",
            "min_margin": "least safety margin (m)",
        },
    ),
    "pairs": (
        "Who followed whom",
        {
            "vehicle": "vehicle",
            "ahead": "behind",
            **_SPAN,
            "min_gap": "least gap (m)",
            "speed_std": "speed spread (m/s)",
            "speed_std_ahead": "that of the one ahead (m/s)",
        },
    ),
    "manoeuvres": (
        "Manoeuvres",
        {
            **{key: key for key in ("kind", "vehicle")},
            **_SPAN,
            "outcome": "outcome",
            "unguarded_time": "outside the safety guarantee (s)",
        },
    ),
    "alarms": (
        "Alarms",
        {"vehicle": "vehicle", "suspect": "suspect", "time": "from (s)", "end_time": "to (s)"},
    ),
    "links": (
        "Links",
        {
            **{key: key for key in ("receiver", "role", "sender", "sent", "lost", "forged")},
            "mean_latency": "mean latency (s)",
            "max_latency": "peak latency (s)",
            "longest_silence": "longest silence (s)",
            "max_delay": "peak delay (m)",
            "delay_exceeded": "past the certificate",
            "attack_intervals": "intervals under attack",
        },
    ),
    "attacks": (
        "Intervals under attack",
        {
            **{key: key for key in ("receiver", "role", "kind")},
            **_SPAN,
            "start": "from (m)",
            "end": "to (m)",
            **{key: key for key in ("beacons", "affected")},
        },
    ),
    "interventions": (
        "Safety interventions",
        {"vehicle": "vehicle", **_SPAN, "reason": "reason"},
    ),
}


def write_report(analysis: Analysis, folder: Path, original: Analysis | None = None) -> None:
    """Write `report.html`, and its figures again under `figures/`."""
    drawings = draw_all(analysis, original)
    (folder / "figures").mkdir(exist_ok=True)
    for drawing in drawings:
        write_text(folder / "figures" / f"{drawing.name}.svg", drawing.svg)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=_cell, data_url=_data_url)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = (_TEMPLATES / "scrubber.js").read_text(encoding="utf-8")
    context, summary = analysis.recording.context, analysis.summary
    with np.errstate(all="ignore"):
        frames = scrubber_data(analysis)
    page = environment.get_template("report.html").render(
        summary=summary,
        description=context.scenario.get("description") if context else None,
        scenario=dump_yaml(context.scenario) if context else None,
        headline=headline(summary),
        statements=statements(summary),
        comparison=comparison(original.summary, summary) if original else None,
        frames=frames,
        drawings=drawings,
        curves=len(shown_vehicles(analysis)),
        tables=[_table(name, rows) for name, rows in tables(analysis).items()],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(folder / "report.html", page)


def _table(name: str, rows: Rows) -> dict[str, Any]:
    title, headings = _TABLES[name]
    text = csv_text(rows)
    return {
        "name": name,
        "title": title,
        "columns": {k: h for k, h in headings.items() if any(row[k] is not None for row in rows)},
        "rows": rows[:MAX_ROWS],
        "count": len(rows),
        "url": _data_url(text, "text/csv") if len(text) <= MAX_EMBEDDED else f"{name}.csv",
    }


def _cell(value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}" if 10 <= abs(value) < 1e9 else f"{value:.3g}"
    return str(value)


def _data_url(text: str, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(text.encode()).decode()}"
