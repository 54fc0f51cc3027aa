"""NGSIM's and highD's trajectory files, whose columns and units their publishers fix."""

import re

import numpy as np

from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.track import Track
from platoon_analysis.readers.traffic import Traffic, longest_chain
from platoon_analysis.recording import Assignment
from platoon_common.arrays import BoolArray, FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_common.files.table import Column, Table, read_table
from platoon_common.files.units import unit_size

NGSIM_RATE, HIGHD_RATE = 10.0, 25.0  # frames a second

# Each role's column, and its unit. The first four tell the layout.
_NGSIM = {
    "vehicle": ("Vehicle_ID", None),
    "time": ("Frame_ID", None),
    "position": ("Local_Y", "ft"),
    "lane": ("Lane_ID", None),
    "speed": ("v_Vel", "ft/s"),
    "acceleration": ("v_Acc", "ft/s2"),
    "length": ("v_Length", "ft"),
    "ahead": ("Preceding", None),
}
_HIGHD = {
    "vehicle": ("id", None),
    "time": ("frame", None),
    "speed": ("xVelocity", "m/s"),
    "lane": ("laneId", None),
    "position": ("x", "m"),
    "acceleration": ("xAcceleration", "m/s2"),
    "length": ("width", "m"),  # of the box in the image, where the road runs along x
    "ahead": ("precedingId", None),
}
# NGSIM's text files have no header: 18 columns on freeways, and 24 on streets.
_NGSIM_INDEX = {
    "vehicle": 0,
    "time": 1,
    "position": 5,
    "length": 8,
    "speed": 11,
    "acceleration": 12,
    "lane": 13,
    "ahead": -4,
}
_MAX_PERIODS = 20


def read_data_set(
    table: Table, options: ReadOptions, notes: list[str]
) -> tuple[list[Track], list[Assignment]] | None:
    """Return a chain of followers and what each column was taken for; None for another layout."""
    found = _layout(table, options)
    if found is None:
        return None
    ngsim, columns = found
    values, understood = {}, []
    for role, column in columns.items():
        unit = (_NGSIM if ngsim else _HIGHD)[role][1]
        values[role] = table.numbers(column, blanks=True)
        if unit:
            unit = column.unit or (options.speed_unit if role == "speed" else None) or unit
            size = unit_size(unit, "length" if role in ("position", "length") else role)  # type: ignore[arg-type]
            if size is None:
                raise InputError(f"{table.path}: column '{column.name}' has an unknown unit.")
            values[role] *= size
        table.used.add(column.index)
        understood.append(Assignment(column.name, role, None, "frames" if role == "time" else unit))
    rate = NGSIM_RATE if ngsim else _frame_rate(table)
    notes.append(f"read in {'NGSIM' if ngsim else 'highD'}'s layout, at {rate:g} frames a second")
    keep = np.isfinite(sum(values[role] for role in ("vehicle", "time", "lane", "position")))
    if ngsim:
        keep &= _one_recording(table, values["time"], notes)
    if not keep.any():
        raise InputError(f"{table.path}: no row has a vehicle, a frame, a lane and a position.")
    values = {role: column[keep] for role, column in values.items()}
    return longest_chain(table.path, _traffic(values, rate, ngsim), options, notes), understood


def _layout(table: Table, options: ReadOptions) -> tuple[bool, dict[str, Column]] | None:
    if options.columns:
        return None
    if not table.named:
        stamp = table.first_text(table.columns[3]) if len(table.columns) in (18, 24) else ""
        if not re.fullmatch(r"1\d{12}", stamp):
            return None
        return True, {role: table.columns[index] for role, index in _NGSIM_INDEX.items()}
    for layout in (_NGSIM, _HIGHD):
        found = {role: table.find(name) for role, (name, _) in layout.items()}
        if all(found[role] for role in (*list(layout)[:4], "position")):
            return layout is _NGSIM, {role: column for role, column in found.items() if column}
    return None


def _frame_rate(table: Table) -> float:
    beside = table.path.with_name(table.path.name.replace("tracks", "recordingMeta"))
    if beside == table.path or not beside.is_file():
        return HIGHD_RATE
    meta = read_table(beside)
    rate = float(meta.numbers(meta.require("frameRate"))[0])
    if rate <= 0:
        raise meta.error(0, "'frameRate' is not positive; correct it")
    return rate


def _one_recording(table: Table, frames: FloatArray, notes: list[str]) -> BoolArray:
    """NGSIM numbers vehicles and frames anew at each site and in each period: keep the largest."""
    group = np.zeros(len(frames), dtype=np.int64)
    if site := table.find("Location"):
        group = np.unique(table.text(site), return_inverse=True)[1]
    if clock := table.find("Global_Time") if table.named else table.columns[3]:
        stamps = table.numbers(clock, blanks=True)
        starts, period = np.unique(np.round((stamps - 100 * frames) / 1e4), return_inverse=True)
        # A spreadsheet may have rounded the stamps to a few digits.
        if len(starts) <= _MAX_PERIODS and 2 * len(np.unique(stamps)) > len(np.unique(frames)):
            group = group * _MAX_PERIODS + period
    keep: BoolArray = group == np.bincount(group).argmax()
    if not keep.all():
        count = len(np.unique(group))
        notes.append(f"of {count} sites or periods, the one with the most rows is read")
    return keep


def _traffic(values: dict[str, FloatArray], rate: float, ngsim: bool) -> Traffic:
    ids, vehicle = np.unique(values["vehicle"], return_inverse=True)
    lanes, lane = np.unique(values["lane"], return_inverse=True)
    time, position = values["time"] / rate, values["position"]
    # Each vehicle's way along the axis: the sign of the trend of its position.
    rows = np.bincount(vehicle)
    late, far = (v - (np.bincount(vehicle, v) / rows)[vehicle] for v in (time, position))
    way = np.where(np.bincount(vehicle, late * far) < 0, -1.0, 1.0)[vehicle]
    speed, acceleration, length = (values.get(role) for role in ("speed", "acceleration", "length"))
    if not ngsim:  # x is the box's left edge, and speeds have a sign
        position = position + (0.0 if length is None else np.where(way > 0, length, 0.0))
        speed, acceleration = (None if v is None else way * v for v in (speed, acceleration))
    position = way * position
    ahead: IntArray | None = None
    if "ahead" in values:
        index = np.minimum(np.searchsorted(ids, values["ahead"]), len(ids) - 1)
        ahead = np.where((ids[index] == values["ahead"]) & (values["ahead"] > 0), index, -1)
    whole = Track("", time, position[:, None], speed, acceleration, lengths=length)
    names, labels = ([f"{number:.12g}" for number in found] for found in (ids, lanes))
    return Traffic(whole, names, vehicle, labels, lane, 2 * lane + (way > 0), position, ahead)
