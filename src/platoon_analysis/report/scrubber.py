"""The frames that the report's scrubber plays."""

from typing import Any

import numpy as np

from platoon_analysis.analysis import Analysis
from platoon_analysis.findings.signals import resample
from platoon_analysis.report.canvas import STRANGER, colour
from platoon_analysis.report.plots import spread
from platoon_analysis.verdict import IN_CHARGE_WORDS, manoeuvre_name
from platoon_common.arrays import FloatArray
from platoon_control.modes import IN_CHARGE

MAX_VEHICLES = 200
MAX_VALUES = 40_000  # of one signal, over vehicles and frames
MAX_FRAMES = 1500


def scrubber_data(analysis: Analysis) -> dict[str, Any] | None:
    logs, summary = analysis.recording.vehicles, analysis.summary
    start, end = analysis.recording.span
    if start == end:
        return None
    shown = spread(len(logs), MAX_VEHICLES)
    time = np.linspace(start, end, min(MAX_FRAMES, MAX_VALUES // len(shown)))
    closest = next(v for v in summary["vehicles"] if v["min_gap"] == summary["min_gap"])
    if closest["min_gap_time"] is not None:
        time = np.union1d(time, [closest["min_gap_time"]])
    attacked: dict[int, list[list[float]]] = {index: [] for index in shown}
    for link in summary["links"]:
        if link["receiver"] in attacked:
            spans = link["attack_intervals"]
            attacked[link["receiver"]] += [[span["start_time"], span["end_time"]] for span in spans]
    vehicles, members = [], sum(not log.stranger for log in logs)
    for index in shown:
        log, gap = logs[index], analysis.motions[index].gap
        codes = analysis.supervisions[index].in_charge
        latest = np.maximum(np.searchsorted(log.time, time, side="right") - 1, 0)
        vehicles.append(
            {
                "index": index,
                "name": log.name,
                "colour": STRANGER if log.stranger else colour(index, members),
                "length": log.length or logs[0].length or 0,
                "position": _rounded(resample(log.time, log.position, time)),
                "speed": _rounded(resample(log.time, log.speed, time)),
                "gap": None if gap is None else _rounded(resample(log.time, gap, time)),
                "attacked": attacked[index],
                "safety": [[act.start, act.end] for act in log.interventions or ()],
                "inCharge": None
                if codes is None
                else np.nan_to_num(codes[latest], nan=-1).astype(int).tolist(),
            }
        )
    return {
        "time": time.tolist(),
        "vehicles": vehicles,
        "attacks": summary["attack_intervals"] or [],
        "manoeuvres": [
            {
                "vehicle": row["vehicle"],
                "span": [row["start_time"], end if row["end_time"] is None else row["end_time"]],
                "text": f"{manoeuvre_name(row)} ({row['outcome']})",
            }
            for row in summary["manoeuvres"] or ()
        ],
        "inCharge": [IN_CHARGE_WORDS[name] for name in IN_CHARGE],
        "closest": closest["min_gap_time"],
        "commonFrame": analysis.recording.common_frame,
    }


def _rounded(values: FloatArray) -> list[float | None]:
    return [value if abs(value) < 1e12 else None for value in np.round(values, 3).tolist()]
