"""Times as people write them: numbers in a unit, Unix time, dates, times of day, GPS weeks."""

import re
from datetime import date
from functools import lru_cache

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.files.cells import is_blank, tidy
from platoon_common.files.table import Column, Table
from platoon_common.files.units import unit_size

DAY, WEEK = 86_400.0, 604_800.0

_UNIX_RANGE = (6e8, 4e9)  # s: the years 1989 to 2096
_SERIAL_RANGE = (32_500, 71_500)  # the same years
_FASTEST_LOG = 2e-3  # s between rows; a unit that makes Unix times closer was meant for others
_GPS_EPOCH = 315_964_800.0  # in Unix time; leap seconds change no difference of times
_WEEK_TIME = re.compile(r"(\d{3,4})[: ](\d{3,6}(?:[.,]\d+)?)")
_MOMENT = re.compile(
    r"(?:(?P<date>.{0,30}?(?:\d|days?))(?:T|,? +|_))??(?P<a>\d{1,4}):(?P<b>\d\d?)(?::(?P<c>\d\d?))?"
    r"(?P<fraction>[.,]\d+|(?<=:\d\d):\d{3})? ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def read_times(
    table: Table,
    column: Column,
    unit: str | None = None,
    setting: str = "",
    blanks: bool = False,
    last_resort: str | None = None,
) -> tuple[FloatArray, str]:
    """Return a column in seconds, and the unit or form that it was read in.

    `unit` is for plain numbers whose header has none, and `setting` says how the user gives it.
    Numbers whose unit nothing tells are in that of `last_resort`, or else refused.
    """
    if _is_written_out(table.first_text(column)):
        seconds, form = _written_out(table, column)
        if not blanks and np.isnan(seconds).any():
            raise table.error(
                int(np.isnan(seconds).argmax()), f"'{column.name}' is empty; fill it in"
            )
        return seconds, form
    values = table.numbers(column, blanks)
    stated = column.unit_of("time")
    if stated is None and unit is None and _are_serial_dates(values):
        return np.round(values * DAY, 3), "a spreadsheet's days"
    if stated is None and (unix := _unix_unit(values, unit)):
        unit = unix
    elif stated is None and re.search("tow$|sow$|ofweek|sec(ond)?s?$", column.key):
        unit = unit or "s"
    unit = unit or last_resort
    seconds = values * table.scale(column, "time", unit, setting)
    stem = re.sub("secs?$", "", column.key)
    if stem != column.key and (
        part := table.find(*(stem + n for n in ("nanosec", "nsec", "nsecs")))
    ):
        table.used.add(part.index)
        seconds += 1e-9 * table.numbers(part, blanks)
    if re.search("gps|tow$|sow$|ofweek", column.key) and np.nanmax(seconds, initial=0) <= WEEK:
        seconds = _unwrapped(seconds, WEEK)
    return seconds, stated or unit or "s"


def states_its_unit(table: Table, column: Column) -> bool:
    """Whether the header or the cells tell how to read a column of times."""
    return bool(column.unit_of("time")) or _is_written_out(table.first_text(column))


def _is_written_out(cell: str) -> bool:
    return ":" in cell or (bool(_WEEK_TIME.fullmatch(cell)) and len(cell.split()[0]) == 4)


def _are_serial_dates(values: FloatArray) -> bool:
    """Whether the values are days since 1900: as seconds, they would all lie within one."""
    known = np.unique(values[np.isfinite(values)])
    inside = len(known) > 2 and _SERIAL_RANGE[0] < known[0] and known[-1] < _SERIAL_RANGE[1]
    return bool(inside and np.ptp(known) < 1 and np.median(np.diff(known)) < 2e-4)


def _unix_unit(values: FloatArray, given: str | None) -> str | None:
    """Return the unit in which the values are dates of our era, unless the given one fits too."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    steps = np.diff(np.unique(known))
    if given and len(steps) and np.median(steps) * (unit_size(given, "time") or 0) > _FASTEST_LOG:
        return None
    middle, (least, most) = np.median(known), _UNIX_RANGE
    sizes = {unit: unit_size(unit, "time") or 0.0 for unit in ("s", "ms", "us", "ns")}
    # A count of nanoseconds from 0 passes through these sizes too, but does not stay there.
    spread = np.subtract(*np.percentile(known, [75, 25]))
    fitting = (unit for unit, size in sizes.items() if least < middle * size < most)
    return next(fitting, None) if spread < 0.01 * middle else None


def _written_out(table: Table, column: Column) -> tuple[FloatArray, str]:
    cells = table.text(column)
    clock, dates = np.full(len(cells), np.nan), {}
    form, period = "times of day", DAY
    for row, cell in enumerate(map(tidy, cells)):
        try:
            if week := _WEEK_TIME.fullmatch(cell):
                clock[row] = _GPS_EPOCH + int(week[1]) * WEEK + float(week[2].replace(",", "."))
                form = "GPS weeks"
            elif match := _MOMENT.fullmatch(cell):
                clock[row], period = _time_of_day(match, column.unit or "")
                if match["date"]:
                    dates[row] = _days(match["date"])
            elif not is_blank(cell):  # a spreadsheet drops the time at midnight
                clock[row], dates[row] = 0.0, _days(cell)
        except ValueError:
            advice = "write seconds, 12:30:05.1 or 2024-05-17 12:30:05.1"
            raise table.error(
                row, f"{cell!r:.40} under '{column.name}' is no time; {advice}"
            ) from None
    if not dates:
        return (clock, form) if form == "GPS weeks" else (_unwrapped(clock, period), form)
    rows, readings = list(dates), np.array(list(dates.values())).T
    if undated := set(np.flatnonzero(np.isfinite(clock)).tolist()) - dates.keys():
        raise table.error(min(undated), f"'{column.name}' lacks the date that other rows have")
    # Of day first and month first, the true reading has no leap of a month at midnight.
    spans = np.nan_to_num(np.ptp(readings, axis=1), nan=np.inf)
    if spans.min() == np.inf or (spans.min() > 1 and spans[0] != spans[1] and spans.max() < np.inf):
        problem = f"the dates under '{column.name}' may be day or month first; write 2024-05-17"
        raise table.error(rows[0], problem)
    clock[rows] += DAY * readings[spans.argmin()]
    return clock, "dates"


def _time_of_day(match: re.Match[str], unit: str) -> tuple[float, float]:
    """Return the seconds since midnight in UTC, and the period after which they start over."""
    a, b, c = int(match["a"]), int(match["b"]), int(match["c"] or 0)
    fraction = float("0." + (match["fraction"] or ".0")[1:])
    if b > 59 or c > 60:
        raise ValueError
    if match["c"] is None and not (match["date"] or match["half"] or unit.lower().startswith("h")):
        if not (match["fraction"] or unit):  # 12:30 may be hours or minutes
            raise ValueError
        return 60 * a + b + fraction, 3600.0
    if match["half"]:
        a = a % 12 + 12 * (match["half"].upper() == "PM")
    zone = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    return 3600 * a + 60 * b + c + fraction + (zone if match["sign"] == "-" else -zone), DAY


@lru_cache(maxsize=64)
def _days(text: str) -> tuple[float, float]:
    """Return the days since 1970 with the day first, and with the month; NaN if no date."""
    if elapsed := re.fullmatch(r"(\d{1,6}) days?", text):  # a duration, as pandas writes it
        return float(elapsed[1]), float(elapsed[1])
    numbers = re.findall(r"\d+", text)
    named = [k + 1 for k, month in enumerate(_MONTHS) if month in text.lower()]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if named and len(numbers) == 2:
        numbers.insert(1, str(named[0]))
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        orders = [(first, second, third)] * 2
    else:
        year = third + 2000 * (third < 100)
        orders = [(year, second, first), (year, second, first) if named else (year, first, second)]
    days = []
    for order in orders:
        try:
            days.append(float((date(*order) - date(1970, 1, 1)).days))
        except (ValueError, OverflowError):
            days.append(np.nan)
    if np.isnan(days).all():
        raise ValueError
    return days[0], days[1]


def _unwrapped(seconds: FloatArray, period: float) -> FloatArray:
    known = np.isfinite(seconds)
    if seconds[known].max(initial=0) <= period + 1:  # else it is a duration, which counts on
        seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds
