"""Reads a recording of a real link's latency."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.stamp import Stamp, stamp
from platoon_common.files.table import Column, Table, read_table
from platoon_dos.settings import Trace

MAX_BYTES = 50_000_000
MAX_LATENCY = 3600.0  # s
SILENCE = 5.0  # usual intervals without a row, after which the link counts as down

_SENT = ("send time", "sent", "send", "pub time", "tx time", "tx", "time", "t", "timestamp")
_RECEIVED = ("receive time", "received", "receive", "recv time", "sub time", "rx time", "rx")
_DELAY = ("delay", "latency", "rtt")


def read_latency_trace(attack: Trace) -> tuple[FloatArray, FloatArray]:
    """Return send times, rising from 0, and the latency that holds from each until the next.

    Both are in seconds; an infinite latency is a loss. The last send time closes the loop, one
    usual interval after the last row. Most loggers write a row only when a message arrives, so
    a silence between rows is an outage. Do not change the arrays.
    """
    path = Path(attack.file)
    return _read(path, attack.time_unit, stamp(path))


@lru_cache(maxsize=16)
def _read(path: Path, unit: str | None, version: Stamp | None) -> tuple[FloatArray, FloatArray]:
    table = read_table(path, MAX_BYTES)
    sent = _seconds(table, table.require(*_SENT, quantity="time"), unit, blanks=False)
    latency = _latency(table, sent, unit)
    order = np.lexsort((latency, sent))  # rows may be in the order of arrival
    sent, first = np.unique(sent[order], return_index=True)
    if len(sent) < 2:
        raise InputError(f"{path}: a trace needs at least two different send times.")
    sent, latency = sent - sent[0], latency[order][first]
    usual = float(np.median(np.diff(sent)))
    silent = np.flatnonzero(np.diff(sent) > SILENCE * usual)
    sent = np.insert(sent, silent + 1, sent[silent] + usual)
    latency = np.insert(latency, silent + 1, np.inf)
    return np.append(sent, sent[-1] + usual), np.append(latency, latency[0])


def _latency(table: Table, sent: FloatArray, unit: str | None) -> FloatArray:
    delay = table.find(*_DELAY, quantity="time")
    received = table.find(*_RECEIVED, quantity="time")
    if delay:
        latency = _seconds(table, delay, unit, blanks=True)
    elif received:
        latency = _seconds(table, received, unit, blanks=True) - sent
    else:
        names = ", ".join(column.name for column in table.columns)
        raise InputError(
            f"{table.path}: no column named 'delay' or 'receive_time'; the header has "
            f"{names:.300}. Rename one, or add it."
        )
    latency[np.isnan(latency)] = np.inf
    impossible = (latency < 0) | (np.isfinite(latency) & (latency > MAX_LATENCY))
    if impossible.any():
        row = int(impossible.argmax())
        raise table.error(
            row,
            f"a latency of {latency[row]:g} s is outside 0 to {MAX_LATENCY:g} s; check the units "
            "and the clocks, and leave the cell of a lost message empty",
        )
    return latency


def _seconds(table: Table, column: Column, unit: str | None, blanks: bool) -> FloatArray:
    scale = table.scale(column, "time", unit, "the attack's time_unit")
    return table.numbers(column, blanks) * scale
