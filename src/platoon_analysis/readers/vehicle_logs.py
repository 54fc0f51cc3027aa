"""From a track on the road to a vehicle's log: its speeds, its length, and whether they add up."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.findings.signals import Timeline, median, resample
from platoon_analysis.readers.following import Placed
from platoon_analysis.readers.track import Track
from platoon_analysis.recording import Conflict, VehicleLog
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.files.units import unit_size

MAX_LENGTH = 60.0  # m: a longer "vehicle" means that gaps and positions disagree
SPEED_WINDOW = 1.0  # s over which a missing speed is taken from positions
MISMATCH = 1.4  # speeds and positions that disagree by this factor are in different units


def vehicle_log(vehicle: Placed, notes: list[str]) -> VehicleLog:
    """Return the track's motion along the road, with a speed for every sample."""
    track, position, speed = vehicle.track, vehicle.position, vehicle.track.speed
    way = -1.0 if speed is not None and np.nansum(speed) < 0 else 1.0  # towards smaller positions
    if speed is None or not np.isfinite(speed).all():
        derived = way * Timeline(track.time, SPEED_WINDOW).slope(position)
        speed = derived if speed is None else np.where(np.isfinite(speed), speed, derived)
        notes.append(f"missing speeds are taken from positions, over {SPEED_WINDOW:g} s")
    log = VehicleLog(
        track.name,
        track.time,
        position,
        way * speed,
        track.acceleration,
        track.command,
        gap=track.gap,
    )
    extra = track.unplaced
    return log if extra is None or not len(extra.time) else _with_unplaced(log, extra, way)


def speed_conflicts(
    path: Path, index: int, vehicle: Placed, rest_speed: float, strict: bool
) -> list[Conflict]:
    """Check that a vehicle's speeds add up to the distance between its positions."""
    track = vehicle.track
    if track.speed is None:
        return []
    steps, speed = np.diff(track.time), np.abs(track.speed[1:] + track.speed[:-1]) / 2
    regular = (steps < 3 * np.median(steps)) & np.isfinite(speed)
    driven = float(speed[regular] @ steps[regular])
    moved = abs(float(np.diff(vehicle.position)[regular].sum()))
    standing = driven <= rest_speed * np.ptp(track.time)
    if (
        max(moved, driven / 100) < 5
        or standing
        or 1 / MISMATCH < driven / max(moved, 1e-9) < MISMATCH
    ):
        return []
    factor = driven / max(moved, 1e-9)
    problem = f"the speeds of {track.name} add up to {factor:.3g} times the distance "
    problem += "between its positions"
    if not strict:
        return [Conflict(index, float(track.time[0]), float(track.time[-1]), problem)]
    likely = [u for u in ("km/h", "mph") if abs(factor * (unit_size(u, "speed") or 0) - 1) < 0.1]
    hint = f"--speed-unit {likely[0]}" if likely else "--speed-unit or --time-unit"
    raise InputError(
        f"{path}: {problem}. If a unit is wrong, write the units in the header or give "
        f"{hint}; if a column is mistaken, name the right one with --column."
    )


def with_lengths(
    path: Path,
    line: list[Placed],
    logs: list[VehicleLog],
    given: tuple[float, ...],
    shared: bool,
    notes: list[str],
) -> list[VehicleLog]:
    """Set each length as given, else as the log states it, else as its gaps imply."""
    if len(given) not in (0, 1, len(logs)):
        raise InputError(
            f"{path}: --length has {len(given)} values for {len(logs)} vehicles. "
            "Give one for all, or one for each."
        )
    stated = (None if own.track.lengths is None else median(own.track.lengths) for own in line)
    lengths = [length if length and length > 0 else None for length in stated]
    if given:
        lengths = list(given * (len(logs) // len(given)))
    for index, behind in enumerate(logs[1:]):
        implied = _length_from_gaps(logs[index], behind) if shared else None
        # A "gap" that is the distance between the recorded points has the length in it.
        spacing = line[index + 1].track.gap_is_spacing or (
            implied is not None and implied < 0.02 * (lengths[index] or 0)
        )
        if behind.gap is not None and spacing and (length := lengths[index]):
            logs[index + 1] = replace(behind, gap=behind.gap - length)
            notes.append("the log's gaps run from front to front, so the lengths are taken off")
        elif spacing:
            notes.append(
                "the log's gaps may run from front to front (--length takes the lengths off)"
            )
        lengths[index] = lengths[index] or implied
    if any(log.gap is not None for log in logs):
        notes.append(
            "gaps are the log's own"
            + "; where it has none, they come from the positions" * (shared and len(logs) > 1)
        )
    if shared and None in lengths[:-1]:
        notes.append(
            "vehicle lengths are unknown, so gaps are between the recorded points, and larger "
            "than between bumpers (--length sets them)"
        )
    return [replace(log, length=length) for log, length in zip(logs, lengths, strict=True)]


def driven_distance(time: FloatArray, speed: FloatArray) -> FloatArray:
    return np.append(0.0, np.cumsum(np.diff(time) * (speed[1:] + speed[:-1]) / 2))


def _with_unplaced(log: VehicleLog, extra: Track, way: float) -> VehicleLog:
    """Add the samples that have a gap but no place; the speed says how far the vehicle got."""
    order = np.argsort(np.append(log.time, extra.time))

    def merged(own: FloatArray | None, more: FloatArray | None) -> FloatArray | None:
        return (
            None
            if own is None
            else np.append(own, np.nan * extra.time if more is None else more)[order]
        )

    time, speed = np.append(log.time, extra.time)[order], np.interp(extra.time, log.time, log.speed)
    if extra.speed is not None:
        speed = np.where(np.isfinite(extra.speed), way * extra.speed, speed)
    speed = np.append(log.speed, speed)[order]
    driven = driven_distance(time, speed)
    position = driven + np.interp(time, log.time, log.position - np.interp(log.time, time, driven))
    acceleration, command = (
        merged(log.acceleration, extra.acceleration),
        merged(log.command, extra.command),
    )
    gap = merged(log.gap, extra.gap)
    return VehicleLog(log.name, time, position, speed, acceleration, command, gap=gap)


def _length_from_gaps(ahead: VehicleLog, behind: VehicleLog) -> float | None:
    if behind.gap is None:
        return None
    lengths = resample(ahead.time, ahead.position, behind.time) - behind.position - behind.gap
    lengths = lengths[np.isfinite(lengths)]
    length = float(np.median(lengths)) if len(lengths) else -1.0
    return max(length, 0.0) if -0.05 <= length <= MAX_LENGTH else None
