"""One vehicle's raw samples."""

from dataclasses import dataclass, replace

import numpy as np

from platoon_common.arrays import BoolArray, FloatArray, IntArray

SIGNALS = (
    "time",
    "place",
    "speed",
    "acceleration",
    "command",
    "gap",
    "lengths",
    "lane",
    "ahead",
    "row",
)
_EQUATOR_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


@dataclass(frozen=True, eq=False)
class Track:
    """Samples as they were recorded: in any order, with holes, and with a place or a speed."""

    name: str
    time: FloatArray
    place: FloatArray | None = None  # one column along the road, or two in the plane; metres
    speed: FloatArray | None = None
    acceleration: FloatArray | None = None
    command: FloatArray | None = None
    gap: FloatArray | None = None  # to the vehicle ahead
    gap_is_spacing: bool = False  # if so, it is from front to front
    lengths: FloatArray | None = None  # the vehicle's, as each row states it
    lane: FloatArray | None = None
    ahead: FloatArray | None = None  # the `code` of the vehicle ahead, where the log tells
    code: int = -1
    frame: str = ""
    source: str = ""  # its topic, in a bag
    # What its repair leaves behind:
    row: FloatArray | None = None  # each sample's place among the raw ones
    trusted: tuple[float, float] = (-np.inf, np.inf)  # the times between which its frame holds
    lap: float | None = None  # by how much its position starts over, if always by the same
    unplaced: "Track | None" = None  # samples that have a gap, but no usable place

    def take(self, rows: IntArray | BoolArray) -> "Track":
        signals = {key: getattr(self, key) for key in SIGNALS}
        return replace(self, **{k: v[rows] for k, v in signals.items() if v is not None})


def local_plane(degrees: FloatArray, origin: FloatArray) -> FloatArray:
    """Return metres east and north of `origin`, for rows of latitude and longitude."""
    latitude, longitude = np.radians(degrees).T
    latitude0, longitude0 = np.radians(origin)

    def meridian(angle: FloatArray) -> tuple[FloatArray, FloatArray]:
        normal = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2)
        return normal * np.cos(angle), normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(angle)

    (radius, height), (radius0, height0) = meridian(latitude), meridian(latitude0)
    outward = radius * np.cos(longitude - longitude0) - radius0
    north = (height - height0) * np.cos(latitude0) - outward * np.sin(latitude0)
    return np.column_stack([radius * np.sin(longitude - longitude0), north])


def valid_fixes(degrees: FloatArray) -> FloatArray:
    """Blank what is no place on earth, and the (0, 0) that receivers give before a fix."""
    on_earth = (np.abs(degrees) <= (90, 360)).all(axis=1, keepdims=True)
    return np.where(on_earth & degrees.any(axis=1, keepdims=True), degrees, np.nan)


def rows_by_code(codes: IntArray, count: int) -> list[IntArray]:
    """Return the rows that have each of the codes from 0 to `count`, in their own order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]
