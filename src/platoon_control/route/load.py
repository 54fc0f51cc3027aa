"""From route settings to a route."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_control.route.line import Route, oval, through_waypoints
from platoon_control.route.settings import MAX_COORDINATE, RouteSettings
from platoon_control.route.waypoints import read_waypoints
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

LAP_POINTS = 8  # fewer may be three sides of a square, and say nothing of a usual step
LAP_STEP = 1.5  # usual steps within which a lap's last point lies from its first


def load_route(
    settings: RouteSettings, fleet: Sequence[VehicleSettings], notes: list[str] | None = None
) -> Route | None:
    """Return the route; None if there is none, or if it is to come on a topic.

    What had to be assumed is added to `notes`.
    """
    source = settings.waypoints
    if source is None or source == "topic":
        return None
    if source == "oval":
        return oval(settings.straight, settings.radius)
    if isinstance(source, str):
        points = read_waypoints(Path(source), settings, notes)
        return route_from_points(points, settings, fleet, source, notes)
    return route_from_points(np.array(source), settings, fleet, "route.waypoints", notes)


def route_from_points(
    points: FloatArray,
    settings: RouteSettings,
    fleet: Sequence[VehicleSettings],
    source: str = "path",
    notes: list[str] | None = None,
) -> Route:
    """Return the route through rows of x and y; `source` names them in errors."""
    if len(points) < 2 or not (np.abs(points) <= MAX_COORDINATE).all():
        raise InputError(f"{source}: a route needs at least two waypoints, all of them finite.")
    corner_length = settings.corner_length or max(vehicle.length for vehicle in fleet)
    points = _thinned(points, corner_length / 8)
    closes = len(points) > 3 and np.hypot(*(points[-1] - points[0])) < corner_length / 4
    lap = settings.loop is None and not closes and _is_lap(points)
    loop = bool(closes or lap) if settings.loop is None else settings.loop
    try:
        route = through_waypoints(points[:-1] if loop and closes else points, loop, corner_length)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if lap and notes is not None:
        notes.append(
            f"its last point is one usual step from its first, so it is taken as a loop of "
            f"{route.length:,.4g} m (route.loop overrides it)"
        )
    return route


def _is_lap(points: FloatArray) -> bool:
    """Whether one more step, of the usual length and roughly straight on, leads to the start."""
    if len(points) < LAP_POINTS:
        return False
    steps = np.diff(points, axis=0)
    lengths, closing = np.hypot(*steps.T), points[0] - points[-1]
    usual = max(np.median(lengths), lengths[0], lengths[-1])
    near = np.hypot(*closing) <= min(LAP_STEP * usual, lengths.sum() / (LAP_POINTS - 2))
    # A corner may lie at either end of that step, but not at both: that is a U-turn's far end.
    along = [closing @ steps[k] / (np.hypot(*closing) * lengths[k] + 1e-12) for k in (0, -1)]
    return bool(near and max(along) > 0.5 and min(along) > -0.5)


def start_positions(spec: PlatoonSpec) -> list[float]:
    """Return the line-up: the road position of each front bumper at an exact start."""
    spacing = float(spec.reference.speed[0]) * spec.platoon.time_gap
    positions = [0.0]
    for ahead in spec.fleet[:-1]:
        positions.append(positions[-1] - max(spacing, ahead.length + spec.platoon.standstill_gap))
    return positions


def _thinned(points: FloatArray, least: float) -> FloatArray:
    """Drop the points that a logger piles up, back and forth, while its vehicle stands."""
    rows = points.tolist()
    kept = rows[:1]
    for x, y in rows[1:]:
        if (x - kept[-1][0]) ** 2 + (y - kept[-1][1]) ** 2 >= least**2:
            kept.append([x, y])
    kept[-1] = rows[-1]
    return np.array(kept)
