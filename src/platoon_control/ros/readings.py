"""The gap ahead in a Range or a LaserScan, by REP 117."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import LaserScan

from platoon_common.arrays import FloatArray
from platoon_common.ros import cdr

# From the angles and ranges of echoes to the gap to the first one in the lane.
LaneGap = Callable[[FloatArray, FloatArray], float]


class Mounting(NamedTuple):
    """How the range sensor sits on the vehicle."""

    offset: float = 0.0  # behind the front bumper
    left: float = 0.0
    yaw: float = 0.0  # from the front to the scan's zero
    upside_down: bool = False


class Sighting(NamedTuple):
    """Distances from the front bumper."""

    gap: float  # infinite if nothing is in reach, and 0 if something is too near to measure
    nearest: float  # that the sensor can measure
    reach: float  # infinite if the message does not say


def read_range(reading: cdr.RangeReading, offset: float = 0.0) -> Sighting | None:
    """Return None for NaN, which is an error."""
    if math.isnan(reading.range):
        return None
    gap = reading.range - offset
    if 0 < reading.max_range <= reading.range:
        gap = math.inf
    elif reading.range < reading.min_range:
        gap = 0.0
    return _sighting(gap, reading.min_range, reading.max_range, offset)


def read_scan(
    scan: LaserScan, mounting: Mounting, half_angle: float, lane_gap: LaneGap | None = None
) -> Sighting | None:
    """Find the first echo in the lane, or without a route in the forward sector.

    Return None if no beam of that sector is valid.
    """
    ranges, angles = np.array(scan.ranges, dtype=float), _angles(scan, mounting)
    ahead = np.cos(angles) >= math.cos(half_angle)
    # Many lidars report a failed beam as 0, which is below their least range.
    valid = (ranges >= scan.range_min) & (ranges > 0)
    echoes = valid & (ranges < (scan.range_max or math.inf))
    if np.isneginf(ranges[ahead]).any():
        gap = 0.0
    elif not (valid & ahead).any():
        return None
    elif lane_gap is not None:
        gap = lane_gap(angles[echoes], ranges[echoes])
    else:
        forward = ranges[echoes & ahead] * np.cos(angles[echoes & ahead])
        gap = float(forward.min(initial=math.inf)) - mounting.offset
    return _sighting(gap, scan.range_min, scan.range_max, mounting.offset)


def sweep_delay(scan: LaserScan, mounting: Mounting, half_angle: float) -> float:
    """Return how long after its stamp, which is that of its first beam, a scan looked ahead."""
    if not 0 < scan.time_increment < math.inf:
        return 0.0
    # A sweep that begins in the forward sector also ends there; the earlier time is the safe one.
    ahead = np.flatnonzero(np.cos(_angles(scan, mounting)) >= math.cos(half_angle))
    return float(ahead[0] * scan.time_increment) if len(ahead) else 0.0


def _angles(scan: LaserScan, mounting: Mounting) -> FloatArray:
    """Return each beam's angle from the vehicle's front."""
    own: FloatArray = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    return mounting.yaw + (-own if mounting.upside_down else own)


def _sighting(gap: float, least: float, most: float, offset: float) -> Sighting:
    reach = max(most - offset, 0.0) if most > 0 else math.inf
    return Sighting(max(gap, 0.0), max(0.0, least - offset), reach)
