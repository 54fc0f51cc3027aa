"""Reads waypoints in metres, or in latitude and longitude."""

from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files import names
from platoon_common.files.table import Column, Table, read_table
from platoon_control.route.settings import MAX_COORDINATE, RouteSettings

MAX_BYTES = 50_000_000
_EQUATORIAL_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def read_waypoints(
    path: Path, settings: RouteSettings, notes: list[str] | None = None
) -> FloatArray:
    """Return rows of x and y in metres; from those columns if the table has both kinds."""
    table = read_table(path, MAX_BYTES, unnamed=True)
    points = _points(table, settings)
    if notes is not None:
        notes += table.notes
    return points


def _points(table: Table, settings: RouteSettings) -> FloatArray:
    if not table.named:
        return _unnamed_points(table, settings)
    if x := table.find(
        *names.X, "field pose pose position x", "field pose position x", quantity="length"
    ):
        y = table.require(*names.Y, x.key[:-1] + "y", quantity="length")
        return np.column_stack([_metres(table, column, settings) for column in (x, y)])
    if north := table.find(*names.LATITUDE, "field latitude", quantity="angle"):
        east = table.require(*names.LONGITUDE, "field longitude", quantity="angle")
        latitude, longitude = _radians(table, north, 90), _radians(table, east, 360)
        origin = np.radians(settings.origin) if settings.origin else (latitude[0], longitude[0])
        return east_north(latitude, longitude, origin[0], origin[1])
    present = ", ".join(column.name for column in table.columns)
    raise InputError(
        f"{table.path}: no columns named x and y, or latitude and longitude; the header has "
        f"{present:.300}. Rename them."
    )


def _unnamed_points(table: Table, settings: RouteSettings) -> FloatArray:
    if settings.distance_unit is None:
        raise InputError(
            f"{table.path}: has no row of column names. If its first two columns are x and y, set "
            "route.distance_unit; if not, add a row such as 'lat,lon'."
        )
    points = np.column_stack([_metres(table, column, settings) for column in table.columns[:2]])
    steps = np.diff(points[:, 0])
    if (
        len(table.columns) > 2
        and len(steps) > 2
        and (steps == steps[0]).all()
        and np.ptp(table.numbers(table.columns[2]))
    ):
        raise InputError(
            f"{table.path}: has no row of column names, and its first column rises evenly, as a "
            "time or an index does. Add a row that names x and y."
        )
    table.notes.append("it has no header, so its first two columns are taken as x, y")
    return points


def east_north(
    latitude: FloatArray, longitude: FloatArray, origin_latitude: float, origin_longitude: float
) -> FloatArray:
    """Project points of the ellipsoid, in radians, onto the plane that touches it at the origin."""
    latitude = np.append(origin_latitude, latitude)
    turn = np.append(0.0, longitude - origin_longitude)
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    outward = normal * np.cos(latitude) * np.cos(turn)
    east = normal * np.cos(latitude) * np.sin(turn)
    polar = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    north = polar * np.cos(origin_latitude) - outward * np.sin(origin_latitude)
    return np.column_stack([east[1:], north[1:] - north[0]])


def _metres(table: Table, column: Column, settings: RouteSettings) -> FloatArray:
    scale = table.scale(column, "length", settings.distance_unit, "route.distance_unit")
    return _within(table, column, table.numbers(column) * scale, MAX_COORDINATE, "m")


def _radians(table: Table, column: Column, bound: float) -> FloatArray:
    degrees = np.degrees(table.numbers(column) * table.scale(column, "angle", "deg"))
    return np.radians(_within(table, column, degrees, bound + 1e-9, "degrees"))


def _within(
    table: Table, column: Column, values: FloatArray, bound: float, unit: str
) -> FloatArray:
    if np.abs(values).max() > bound:
        row = int(np.abs(values).argmax())
        raise table.error(row, f"'{column.name}' is beyond ±{bound:g} {unit}; correct it")
    return values
