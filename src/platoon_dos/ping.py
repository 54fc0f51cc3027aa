"""Reads the output of `ping`, from Linux, macOS, BusyBox or Windows, as a table of round trips."""

import re
from pathlib import Path

import numpy as np

from platoon_common.errors import InputError
from platoon_common.files.grid import CELL_BREAK, Grid
from platoon_common.files.table import Table
from platoon_common.files.text import as_text, read_bytes

INTERVAL = 1.0  # s between requests, unless `ping -i` set another
MAX_REQUESTS = 2_000_000

_REPLY = re.compile(r"\b(?:time|zeit|temps|tiempo)[=<] ?(\d+(?:[.,]\d+)?) ?ms", re.IGNORECASE)
_NUMBER = re.compile(r"\b(?:icmp_[sr]eq|seq)[= ](\d{1,9})\b", re.IGNORECASE)
_STAMP = re.compile(r"\s*\[(\d+[.,]\d+)\]")  # of `ping -D`: when the reply came
_FAILURE = re.compile(
    r"timed out|unreachable|general failure|transmit failed|zeitüberschreitung", re.IGNORECASE
)
_SENT = re.compile(r"(\d{1,9}) packets transmitted(?:.*time (\d+) ?ms)?", re.IGNORECASE)
_COUNTER = 2**16


def read_ping(path: Path, max_bytes: int) -> Table | None:
    """Return a row for each request, with no delay for a lost one; None for any other file."""
    data = read_bytes(path, max_bytes)
    head = data[:20_000].replace(b"\0", b"").decode("latin-1")
    if not (_REPLY.search(head) and "ttl=" in head.lower()) and not head.startswith("PING "):
        return None
    text = as_text(path, data)
    replies, last = _replies(text)
    if not replies:
        raise InputError(f"{path}: `ping` got no reply, so there is no latency. Use a `jam`.")
    totals = _SENT.findall(text)
    first = min(1, *replies) if len(totals) == 1 else min(replies)
    if len(totals) == 1:
        last = max(last, first + int(totals[0][0]) - 1)
    if last - first >= MAX_REQUESTS:
        raise InputError(f"{path}: more than the limit of {MAX_REQUESTS:,} requests. Shorten it.")
    grid = Grid(["seq", "send time (s)", "delay (ms)"])
    stamped = {number: reply[2] for number, reply in sorted(replies.items()) if reply[2]}
    numbers = np.arange(first, last + 1)
    if len(stamped) > 1:
        known, times = np.array(list(stamped)), np.array(list(stamped.values()))
        interval = np.median(np.diff(times) / np.diff(known))
        sent = np.interp(numbers, known, times - times[0] - interval * known) + interval * numbers
    elif len(totals) == 1 and totals[0][1] and last > first:
        sent = numbers * int(totals[0][1]) / 1e3 / (last - first)
    else:
        sent = numbers * INTERVAL
        grid.notes.append(
            f"it has no times, so requests count as {INTERVAL:g} s apart (`ping -D` writes them)"
        )
    line = 1
    for number, time in zip(numbers.tolist(), sent.tolist(), strict=True):
        line, delay, _ = replies.get(number, (line, np.nan, 0.0))
        grid.add(line, CELL_BREAK.join((str(number), f"{time:.6f}", f"{delay:.6f}")))
    grid.notes.append("its times are round trips, and are not halved")
    return Table(path, grid)


def _replies(text: str) -> tuple[dict[int, tuple[int, float, float]], int]:
    """Return each reply's line, delay and send time by its number, and the highest number."""
    replies: dict[int, tuple[int, float, float]] = {}
    last = offset = 0
    for line, row in enumerate(text.split("\n"), 1):
        reply, counted, stamp = _REPLY.search(row), _NUMBER.search(row), _STAMP.match(row)
        if row.startswith("PING "):  # a second run, appended to the first
            offset = last
        if not (reply or counted or _FAILURE.search(row)):
            continue
        number = int(counted[1]) + offset if counted else last + 1
        if number < last - _COUNTER // 2:
            number, offset = number + _COUNTER, offset + _COUNTER
        last = max(last, number)
        if reply:
            delay = float(reply[1].replace(",", "."))
            sent = float(stamp[1].replace(",", ".")) - delay / 1e3 if stamp else 0.0
            replies.setdefault(number, (line, delay, sent))
    return replies, last
