"""Reads a recording of a real link's latency."""

from functools import lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np

from platoon_common.arrays import FloatArray, IntArray
from platoon_common.errors import InputError
from platoon_common.files import names
from platoon_common.files.cells import looks_numeric
from platoon_common.files.stamp import Stamp, stamp
from platoon_common.files.table import Column, Table, read_table
from platoon_common.files.times import read_times
from platoon_dos.ping import read_ping

MAX_BYTES = 50_000_000
MAX_LATENCY = 3600.0  # s
SILENCE = 5.0  # usual intervals without a row, after which the link counts as down


def _times_of(*events: str) -> tuple[str, ...]:
    forms = ("{} time", "{}", "time {}", "{} timestamp", "timestamp {}", "t {}", "{} ts", "{} at")
    return tuple(form.format(event) for form in forms for event in events)


_SENT = (*_times_of("send", "sent", "pub", "publish", "tx", "transmit"), *names.TIME)
_RECEIVED = _times_of("receive", "received", "recv", "sub", "rx", "arrival", "arrived")
_DELAY = ("delay", "latency", "rtt", "round trip time", "one way delay", "owd", "e2e delay", "ping")
_SEQUENCE = (
    *("seq", "sequence", "sequence number", "seq no", "seq num", "seq nr", "seq id", "icmp seq"),
    *("sn", "msg count", "msg cnt", "packet id", "packet number", "message id", "msg id"),
)
_UNIT = "the attack's time_unit"


class TraceSource(Protocol):
    """The keys of a `trace` attack that say how to read it."""

    @property
    def file(self) -> str: ...

    @property
    def time_unit(self) -> str | None: ...


def read_latency_trace(attack: TraceSource) -> tuple[FloatArray, FloatArray]:
    """Return send times, rising from 0, and the latency that holds from each until the next.

    Both are in seconds; an infinite latency is a loss. The last send time closes the loop, one
    usual interval after the last row. Most loggers write a row only when a message arrives, so
    a silence between rows is an outage. Do not change the arrays.
    """
    path = Path(attack.file)
    return _read(path, attack.time_unit, stamp(path))[:2]


def trace_notes(attack: TraceSource) -> list[str]:
    """Say what had to be assumed of the trace."""
    path = Path(attack.file)
    return [f"{path.name}: {note}" for note in _read(path, attack.time_unit, stamp(path))[2]]


@lru_cache(maxsize=16)
def _read(
    path: Path, unit: str | None, version: Stamp | None
) -> tuple[FloatArray, FloatArray, list[str]]:
    table = read_ping(path, MAX_BYTES) or read_table(path, MAX_BYTES)
    sent, latency = _messages(table, unit)
    order = np.lexsort((latency, sent))  # rows may be in the order of arrival
    sent, first = np.unique(sent[order], return_index=True)
    if len(sent) < 2:
        raise InputError(f"{path}: a trace needs at least two different send times.")
    rows, sent = order[first], sent - sent[0]
    latency, steps = latency[rows], np.diff(sent)
    counts = _counts(table, rows, steps)
    usual = float(np.median(steps / counts))
    skips = counts > 1
    silent = np.flatnonzero(skips | (steps > SILENCE * usual))
    onset = sent[silent] + np.where(skips, steps / counts, usual)[silent]
    sent, latency = np.insert(sent, silent + 1, onset), np.insert(latency, silent + 1, np.inf)
    return np.append(sent, sent[-1] + usual), np.append(latency, latency[0]), table.notes


def _messages(table: Table, unit: str | None) -> tuple[FloatArray, FloatArray]:
    """Return each row's send time and latency."""
    delay = table.find(*_DELAY, quantity="time")
    received = table.find(*_RECEIVED, quantity="time")
    if delay and received and not table.find(*_SENT, quantity="time"):
        latency = _checked(table, _duration(table, delay, unit))
        arrival = read_times(table, received, unit, _UNIT)[0]
        return arrival - np.nan_to_num(latency, posinf=0.0), latency
    sent = read_times(table, table.require(*_SENT, quantity="time"), unit, _UNIT)[0]
    if delay:
        return sent, _checked(table, _duration(table, delay, unit))
    if received:
        return sent, _checked(
            table, read_times(table, received, unit, _UNIT, blanks=True)[0] - sent
        )
    present = ", ".join(column.name for column in table.columns)
    raise InputError(
        f"{table.path}: no column named 'delay' or 'receive_time'; the header has "
        f"{present:.300}. Rename one, or add it."
    )


def _counts(table: Table, rows: IntArray, steps: FloatArray) -> FloatArray:
    """Return how many messages were sent from each row to the next, by their sequence numbers."""
    column = table.find(*_SEQUENCE)
    if column is None:
        return np.ones(len(steps))
    numeric = sum(map(looks_numeric, table.text(column))) > len(table) / 2
    numbers = table.numbers(column, blanks=True)[rows] if numeric else np.zeros(len(rows))
    counts = np.diff(np.where(np.isfinite(numbers), numbers, np.nan))
    rising = counts > 0
    if rising.mean() < 0.7 or (counts[rising] % 1).any():
        table.notes.append(f"'{column.name}' does not count the messages, and is ignored")
        return np.ones(len(steps))
    # Some senders count in twos or in bytes. Where a counter wraps or restarts, the clock counts.
    counts /= np.gcd.reduce(np.minimum(counts[rising], 2**53).astype(np.int64))
    by_clock = np.maximum(np.round(steps / np.median(steps[rising] / counts[rising])), 1)
    counts = np.where(rising & (counts <= 10 * by_clock), counts, by_clock)
    if missing := int(counts.sum()) - len(counts):
        total = missing + len(rows)
        table.notes.append(
            f"{missing:,} of {total:,} sequence numbers are missing, and count as lost"
        )
    return counts


def _checked(table: Table, latency: FloatArray) -> FloatArray:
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


def _duration(table: Table, column: Column, unit: str | None) -> FloatArray:
    return table.numbers(column, blanks=True) * table.scale(column, "time", unit, _UNIT)
