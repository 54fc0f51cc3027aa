"""A range reading, and where it puts the vehicle ahead."""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.history import History, Moment, look_back
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

_RESOLUTION = 4e-6  # m: a Range has 32 bits
_LEAST_PATIENCE = 0.25  # s without a reading after which the sensor counts as blind,
_MISSED_READINGS = 3.0  # or so many of its intervals, if that is longer


@dataclass(slots=True)
class Reading:
    """What the range sensor saw at `time`."""

    time: float = 0.0
    gap: float = 0.0  # NaN for no reading, and infinite for nothing in reach
    rate: float = 0.0  # positive when the gap opens; NaN for none
    reach: float = 0.0  # as the message states it; infinite if it does not


@dataclass(slots=True)
class RangeSensor:
    """What the scenario declares of the sensor. The timing is only a first guess."""

    fitted: bool = False
    gives_rate: bool = False
    noise: float = 0.0
    rate_noise: float = 0.0
    reach: float = 0.0
    period: float = 0.0  # these two in whole control periods
    latency: float = 0.0


@dataclass(slots=True)
class Fix:
    """The newest reading, added to where the vehicle was at its stamp."""

    count: int = 0  # readings so far
    clear: bool = False  # nothing is in reach, and `rear` is where the reach ends
    arrived: float = 0.0
    patience: float = 0.0  # s after `arrived` from which the sensor is blind
    rear: float = 0.0  # the predecessor's bumper, on the odometer
    rear_error: float = 0.0
    speed: float = 0.0  # the predecessor's; NaN without a range rate
    speed_error: float = 0.0
    own: Moment = part(Moment)


def range_sensor(spec: PlatoonSpec, vehicle: VehicleSettings) -> RangeSensor:
    step = spec.controller.period
    return RangeSensor(
        fitted=vehicle.range_sensor,
        gives_rate=vehicle.range_rate_noise is not None,
        noise=vehicle.range_noise + _RESOLUTION,
        rate_noise=vehicle.range_rate_noise or 0.0,
        reach=vehicle.max_range,
        period=step * max(whole_steps(vehicle.range_period or 0.0, step), 1),
        latency=step * whole_steps(vehicle.range_latency, step),
    )


def whole_steps(seconds: float, step: float) -> int:
    return math.ceil(seconds / step - 1e-9)


@kernel
def start_fix(fix: Fix, sensor: RangeSensor, time: float) -> None:
    fix.arrived = fix.own.time = time
    fix.patience = sensor.latency + max(_LEAST_PATIENCE, _MISSED_READINGS * sensor.period)


@kernel
def take_reading(
    fix: Fix, sensor: RangeSensor, drive: Drive, history: History, reading: Reading, now: float
) -> bool:
    """Return False for no reading, or for one that is no newer than the last: each is used once."""
    if math.isnan(reading.gap) or (fix.count > 0 and reading.time <= fix.own.time):
        return False
    # A long dropout must not teach it to wait longer still.
    interval = max(min(reading.time - fix.own.time, fix.patience), sensor.period)
    fix.count += 1
    fix.arrived, fix.patience = now, max(_LEAST_PATIENCE, _MISSED_READINGS * interval)
    speed_error, road_error = look_back(history, drive, reading.time, fix.own)
    fix.clear = reading.gap == math.inf
    fix.rear = fix.own.odometer + (min(reading.reach, sensor.reach) if fix.clear else reading.gap)
    fix.rear_error = sensor.noise + road_error
    fix.speed = fix.own.speed + reading.rate if sensor.gives_rate else math.nan
    fix.speed_error = sensor.rate_noise + drive.speed_noise + speed_error
    return True


@kernel
def is_blind(fix: Fix, now: float) -> bool:
    return now - fix.arrived > fix.patience
