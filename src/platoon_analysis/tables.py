"""The findings as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from pydantic_core import to_json

from platoon_analysis.analysis import Analysis

TRAJECTORY_COLUMNS = (
    *("time", "vehicle", "position", "speed", "acceleration", "command"),
    *("gap", "timing_error", "pace_error", "output", "lateral_error"),
    *("in_charge", "safety_margin"),
)
_BLOCK = 20_000  # rows formatted at a time

Rows = Sequence[dict[str, Any]]


def tables(analysis: Analysis) -> dict[str, Rows]:
    """Return the tables that have rows, by name."""
    links = analysis.summary["links"]
    found: dict[str, Rows] = {
        "vehicles": analysis.summary["vehicles"],
        "pairs": analysis.summary["pairs"] or (),
        "links": [{**link, "attack_intervals": len(link["attack_intervals"])} for link in links],
        "attacks": [
            {**{key: link[key] for key in ("sender", "receiver", "role")}, **interval}
            for link in links
            for interval in link["attack_intervals"]
        ],
        "manoeuvres": analysis.summary["manoeuvres"] or (),
        "alarms": analysis.summary["alarms"] or (),
        "interventions": [
            {"vehicle": index, "start_time": act.start, "end_time": act.end, "reason": act.reason}
            for index, log in enumerate(analysis.recording.vehicles)
            for act in log.interventions or ()
        ],
    }
    return {name: rows for name, rows in found.items() if rows}


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([_as_text(cell) for cell in row.values()] for row in rows)
    return text.getvalue()


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    cell = "".join(c if c.isprintable() else " " for c in cell)
    # Where the list separator is a semicolon, one inside a name begins a new cell.
    parts = cell.split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(tuple("=+-@")) else p for p in parts)


def trajectory_blocks(analysis: Analysis) -> Iterator[bytes]:
    """Yield `trajectory.csv`: vehicle after vehicle, at full precision, unknown cells empty."""
    yield ",".join(TRAJECTORY_COLUMNS).encode() + b"\n"
    parts = zip(analysis.recording.vehicles, analysis.motions, analysis.timings, strict=True)
    for index, (log, motion, timing) in enumerate(parts):
        signals = (
            *(log.position, log.speed, motion.acceleration, log.command),
            *(motion.gap, timing.error, timing.pace_error, timing.output, log.lateral_error),
            *(analysis.supervisions[index].in_charge, analysis.supervisions[index].margin),
        )
        for start in range(0, len(log.time), _BLOCK):
            block = np.s_[start : start + _BLOCK]
            cells = (repeat(None) if s is None else s[block].tolist() for s in signals)
            rows = list(zip(log.time[block].tolist(), repeat(index), *cells, strict=False))
            # A JSON encoder prints the shortest exact digits several times faster than `repr`.
            text = to_json(rows, inf_nan_mode="null")[2:-2]
            yield text.replace(b"],[", b"\n").replace(b"null", b"") + b"\n"
