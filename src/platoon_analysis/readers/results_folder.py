"""Our own results, read back exactly."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis import sidecar
from platoon_analysis.recording import Recording, VehicleLog
from platoon_analysis.tables import TRAJECTORY_COLUMNS
from platoon_common.arrays import FloatArray
from platoon_common.files.table import read_table

TRAJECTORY = "trajectory.csv"
MAX_BYTES = 2_000_000_000

_RECORDED = (*TRAJECTORY_COLUMNS[:6], "gap", "lateral_error")
_NEWER = ("in_charge", "safety_margin")  # which the results of earlier releases lack


def read_results(trajectory: Path) -> Recording | None:
    """Return the recording behind a `trajectory.csv`; None if it has to stand on its own."""
    beside = trajectory.with_name(sidecar.NAME)
    if trajectory.name != TRAJECTORY or not beside.is_file():
        return None
    table = read_table(trajectory, MAX_BYTES)
    columns = [table.numbers(table.require(name), blanks=True) for name in _RECORDED]
    for column in map(table.find, _NEWER):
        unknown = np.full(len(columns[0]), np.nan)
        columns.append(unknown if column is None else table.numbers(column, blanks=True))
    rows = np.column_stack(columns)[np.lexsort(columns[:2])]
    logs = []
    for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1):
        time, _, position, speed, *rest = np.ascontiguousarray(own.T)
        acceleration, command, gap, lateral, in_charge, margin = map(_given, rest)
        log = VehicleLog("", time, position, speed, acceleration, command)
        logs.append(
            replace(log, gap=gap, lateral_error=lateral, in_charge=in_charge, margin=margin)
        )
    return sidecar.read_sidecar(beside, logs)


def _given(values: FloatArray) -> FloatArray | None:
    return None if np.isnan(values).all() else values
