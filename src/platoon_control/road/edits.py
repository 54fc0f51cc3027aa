"""Shortening a reference, and adding stops to it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platoon_common.errors import InputError
from platoon_control.road.drivable import drivable_reference
from platoon_control.road.limits import Limits
from platoon_control.road.profile import DistanceProfile
from platoon_control.road.reference import Reference
from platoon_control.road.settings import Stop

_SAME_PLACE = 1e-3  # m


def shortened(reference: Reference, length: float) -> Reference:
    """Return the reference up to `length`, with the stop that it may make there."""
    if length >= reference.length - _SAME_PLACE:
        return reference
    last = int(np.searchsorted(reference.position, length - 1e-6))
    stop = np.flatnonzero((reference.speed == 0) & (abs(reference.position - length) < _SAME_PLACE))
    if len(stop):
        last, length = int(stop[-1]), float(reference.position[stop[-1]])
    columns = (reference.time, reference.position, reference.speed, reference.acceleration)
    time, position, speed, acceleration = (column[: last + 1].copy() for column in columns)
    if position[-1] > length + 1e-6:
        span = time[-1] - time[-2]
        jerk = (acceleration[-1] - acceleration[-2]) / span
        motion = np.polynomial.Polynomial([position[-2], speed[-2], acceleration[-2] / 2, jerk / 6])
        early, late = 0.0, span
        for _ in range(60):
            middle = (early + late) / 2
            early, late = (middle, late) if motion(middle) < length else (early, middle)
        time[-1], position[-1] = time[-2] + late, length
        speed[-1], acceleration[-1] = motion.deriv()(late), motion.deriv(2)(late)
    grade = np.interp(position, reference.position, reference.grade)
    return Reference(time, position, speed, acceleration, grade, reference.adjustments)


def with_stops(reference: Reference, stops: Sequence[Stop], limits: Limits) -> Reference:
    """Return the reference with these stops, beside those that it has."""
    resting = reference.position[reference.speed == 0]
    places = np.array([stop.position for stop in stops])
    if places.max() > reference.length + _SAME_PLACE:
        raise InputError(f"the road ends at {reference.length:g} m, before a stop of road.stops.")
    known = np.concatenate([[0.0, reference.length], resting])
    nearest = known[np.abs(places[:, None] - known).argmin(axis=1)]
    places = np.where(np.abs(places - nearest) <= _SAME_PLACE, nearest, places)
    waits = np.array([stop.wait for stop in stops])
    if np.isin(places, resting).all() and not waits.any():
        return reference
    rested = np.diff(reference.time, prepend=0.0) * (np.diff(reference.position, prepend=0.0) == 0)
    position = np.append(reference.position, places)
    order = np.argsort(position, kind="stable")
    profile = DistanceProfile(
        position[order],
        np.sqrt(np.interp(position, reference.position, reference.speed**2))[order],
        np.interp(position, reference.position, reference.grade)[order],
        np.append(np.where(reference.speed == 0, rested, np.nan), waits)[order],
        hold=False,
    )
    # Stops that were asked for are no change to the input.
    return replace(drivable_reference(profile, limits), adjustments=reference.adjustments)
