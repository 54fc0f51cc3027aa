"""Which column of a log holds what: for all vehicles (long), or for one each (wide)."""

import re
from collections import defaultdict
from dataclasses import replace

from platoon_common.errors import InputError
from platoon_common.files.table import Column, Table
from platoon_common.files.units import Quantity, fold, unit_size

TIME = (
    "time",
    "timestamp",
    "t",
    "simtime",
    "elapsed",
    "elapsedtime",
    "datetime",
    "stamp",
    "seconds",
)
VEHICLE = ("vehicle", "vehicleid", "vehid", "veh", "car", "carid", "robot", "robotid", "id", "name")

# What each signal measures, and its names from the most telling to the least.
SIGNALS: dict[str, tuple[Quantity, tuple[str, ...]]] = {
    "position": ("length", ("position", "pos", "station", "distance", "dist", "odometer", "s")),
    "x": ("length", ("x", "posx", "positionx", "east", "easting", "utmx", "e")),
    "y": ("length", ("y", "posy", "positiony", "north", "northing", "utmy", "n")),
    "latitude": ("angle", ("latitude", "lat")),
    "longitude": ("angle", ("longitude", "lon", "lng", "long")),
    "speed": ("speed", ("speed", "velocity", "vel", "v")),
    "acceleration": ("acceleration", ("acceleration", "accel", "acc", "a")),
    "command": ("acceleration", ("command", "cmd")),
    "gap": ("length", ("gap", "range")),
    "ivs": ("length", ("ivs",)),  # OpenACC's gap, to the vehicle behind
    "length": ("length", ("length",)),
}
MOTION = frozenset(("position", "x", "latitude", "speed"))

Columns = dict[str, Column]

_BY_NAME = {name: signal for signal, (_, names) in SIGNALS.items() for name in names}
_NAMES = "|".join("[ _.]?".join(name) for name in sorted(_BY_NAME, key=len, reverse=True))
_BREAK = r"(?:[ _./:\-]+|(?<=\d)|(?=\d))"
_FORMS = (
    re.compile(rf"(?P<signal>{_NAMES}){_BREAK}(?P<vehicle>.+)", re.IGNORECASE),
    re.compile(rf"(?P<vehicle>.+?){_BREAK}(?P<signal>{_NAMES})", re.IGNORECASE),
)


def plain_columns(table: Table) -> Columns:
    """Return the signals whose columns name no vehicle."""
    found = {
        signal: table.find(*(n for n in names if len(n) > 1), quantity=quantity)
        or table.find(*(n for n in names if len(n) == 1))
        or _short_with_unit(table, names, quantity)
        for signal, (quantity, names) in SIGNALS.items()
    }
    return {signal: column for signal, column in found.items() if column}


def vehicle_columns(table: Table) -> dict[str, Columns]:
    """Return each vehicle's columns in a wide log: `Speed1`, `speed_lead`, `car 2.x` and such."""
    readings = [_read_as(table, form) for form in reversed(_FORMS)]  # `v1_x` is a position
    return max(readings, key=lambda vehicles: sum(map(len, vehicles.values())))


def _short_with_unit(table: Table, names: tuple[str, ...], quantity: Quantity) -> Column | None:
    """Find `v_kmh`, but not `s` and `mi` in a word that merely starts so."""
    for column in table.columns:
        name, _, unit = column.name.partition("_")
        if fold(name) in names and unit and unit_size(unit, quantity):
            return replace(column, unit=unit)
    return None


def _read_as(table: Table, form: re.Pattern[str]) -> dict[str, Columns]:
    vehicles: dict[str, Columns] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for column in table.columns:
        if parsed := _parse(column, form):
            vehicle, signal, column = parsed
            own = vehicles[spelling.setdefault(vehicle.casefold(), vehicle)]
            if signal in own and own[signal].key == column.key:
                raise InputError(f"{table.path}: two columns are named '{column.name}'; keep one.")
            own.setdefault(signal, column)
    return {name: own for name, own in vehicles.items() if MOTION & own.keys()}


def _parse(column: Column, form: re.Pattern[str]) -> tuple[str, str, Column] | None:
    name = column.name.strip()
    if column.unit and column.unit in name:
        name = re.sub(r"\s*(?:[(\[]|\sin|/)\s*$", "", name[: name.rindex(column.unit)])
    stem, _, tail = name.rpartition("_")
    for text, unit in ((stem, tail), (name, None)):
        if match := form.fullmatch(text):
            signal = _BY_NAME[fold(match["signal"])]
            if unit is None or unit_size(unit, SIGNALS[signal][0]):
                return match["vehicle"], signal, replace(column, unit=column.unit or unit)
    return None
