"""Speed profiles as they are given, before they are made drivable."""

from dataclasses import dataclass

from platoon_common.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class TimeProfile:
    """Speed by time, linear between rows. Time rises strictly from 0."""

    time: FloatArray
    speed: FloatArray
    grade: FloatArray


@dataclass(frozen=True, eq=False)
class DistanceProfile:
    """Speed by position, which never falls and starts at 0."""

    position: FloatArray
    speed: FloatArray
    grade: FloatArray
    wait: FloatArray  # s at rest at this row; NaN where the vehicle does not stop
    hold: bool  # a row's speed holds until the next row; otherwise it ramps there
