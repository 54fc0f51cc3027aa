"""From road settings to a reference."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.stamp import Stamp, stamp
from platoon_control.road.drivable import drivable_reference
from platoon_control.road.edits import shortened, with_stops
from platoon_control.road.limits import Limits
from platoon_control.road.profile import TimeProfile
from platoon_control.road.profile_file import read_profile
from platoon_control.road.reference import (
    PAPER_LENGTH,
    Reference,
    constant_reference,
    paper_reference,
)
from platoon_control.road.settings import LeaderSettings, RoadSettings, Stop
from platoon_control.settings import VehicleSettings


def load_reference(road: RoadSettings, vehicles: Sequence[VehicleSettings]) -> Reference:
    """Return the road's reference, drivable by each of the vehicles. Do not change its arrays."""
    from_file = isinstance(road.profile, str) and road.profile != "paper"
    version = stamp(Path(str(road.profile))) if from_file else None
    return _reference(road, Limits.for_road(road, vehicles), version)


def load_leader_trace(leader: LeaderSettings, vehicle: VehicleSettings) -> Reference | None:
    """Return the motion that only the leader knows, if there is one."""
    if leader.trace is None:
        return None
    path = Path(leader.trace)
    return _trace(path, leader, Limits.for_trace(vehicle), stamp(path))


def trace_reference(time: FloatArray, speed: FloatArray, vehicle: VehicleSettings) -> Reference:
    """Return the drivable motion nearest to recorded speeds. Time must rise strictly."""
    if len(time) < 2 or not speed.max() > 0:
        raise InputError("the recorded leader never moves.")
    profile = TimeProfile(time - time[0], np.maximum(speed, 0.0), np.zeros(len(time)))
    return drivable_reference(profile, Limits.for_trace(vehicle))


@lru_cache(maxsize=16)
def _reference(road: RoadSettings, limits: Limits, version: Stamp | None) -> Reference:
    if isinstance(road.profile, float):
        reference = constant_reference(road.profile, road.length or PAPER_LENGTH)
    elif road.profile == "paper":
        reference = paper_reference(road.length or PAPER_LENGTH)
    else:
        reference = _from_table(Path(road.profile), road, limits)
    stops = list(road.stops)
    if road.rest_to_rest:
        stops += [Stop(position=0.0), Stop(position=reference.length)]
    with _blamed_on(f"road.profile {road.profile}"):
        return with_stops(reference, stops, limits) if stops else reference


def _from_table(path: Path, road: RoadSettings, limits: Limits) -> Reference:
    profile = read_profile(path, road, "road")
    with _blamed_on(str(path)):
        reference = drivable_reference(profile, limits)
    if road.length is None:
        return reference
    # Smoothing may have shortened the road a little.
    if road.length > 1.001 * (reference.length - min(reference.adjustments["length_change"], 0)):
        raise InputError(
            f"{path}: covers {reference.length:.1f} m, less than road.length ({road.length:g}). "
            "Set road.length to null to drive all of it."
        )
    return shortened(reference, road.length)


@lru_cache(maxsize=16)
def _trace(path: Path, leader: LeaderSettings, limits: Limits, version: Stamp | None) -> Reference:
    profile = read_profile(path, leader, "leader")
    level = replace(profile, grade=np.zeros_like(profile.grade))  # the grade is the road's
    with _blamed_on(str(path)):
        return drivable_reference(level, limits)


@contextmanager
def _blamed_on(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
