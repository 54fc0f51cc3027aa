"""The worst that the safety stage allows for."""

import math
from dataclasses import dataclass

from platoon_common.errors import InputError
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.readings import RangeSensor
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec


@dataclass(slots=True)
class Assumptions:
    min_gap: float = 0.0
    period: float = 0.0
    reaction_time: float = 0.0
    dead_time: float = 0.0
    shortest_lag: float = 0.0
    longest_lag: float = 0.0
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    disturbance: float = 0.0
    speed_noise: float = 0.0
    # Of the predecessor.
    braking_ahead: float = 0.0  # with the disturbance, and never below the vehicle's own
    declared_braking_ahead: float = 0.0  # that its beacons count their reserve from
    acceleration_ahead: float = 0.0  # with the disturbance
    length_ahead: float = 0.0
    lag_ahead: float = 0.0  # the least, and never above the own longest; 0 if it is not trusted
    dead_time_ahead: float = 0.0  # never beyond the own dead time and a period
    trusts_link: bool = False
    # Of the evidence.
    beacon_position_error: float = 0.0  # with that of the own position
    beacon_speed_error: float = 0.0
    beacon_interval: float = 0.0
    range_window: float = 0.0  # s between the two ranges that bound the speed ahead best
    rate_window: float = 0.0  # s between the two range rates that bound its braking best
    start_time: float = 0.0  # s until the evidence is at full strength
    scatter: float = 0.0  # m by which new evidence can prove less than old, through its errors


def assume_the_worst(
    spec: PlatoonSpec, drive: Drive, sensor: RangeSensor, ahead: VehicleSettings, trust: str
) -> Assumptions:
    safety, period, disturbance = spec.safety, spec.controller.period, spec.disturbance_bound
    braking = max(ahead.max_braking + disturbance, drive.max_braking)
    lag = min(ahead.lag * (1 - safety.lag_tolerance), drive.longest_lag)
    lag = 0.0 if trust == "sensors" else lag
    # A bound from readings T apart loses error/T + braking·T/2, which is least at these.
    range_window = 2 * math.sqrt(sensor.noise / braking)
    rate_window = 2 * math.sqrt(lag * (sensor.rate_noise + drive.speed_noise) / braking)
    start_time, window = 2 * period, rate_window if sensor.gives_rate else range_window
    speed_error = sensor.rate_noise + drive.speed_noise + ahead.speed_noise
    place_error = sensor.noise if sensor.fitted else ahead.position_error + drive.position_error
    if sensor.fitted:
        start_time += sensor.latency
        if trust != "link" and (lag > 0 or not sensor.gives_rate):
            start_time += window + sensor.period
    return Assumptions(
        min_gap=safety.min_gap,
        period=period,
        reaction_time=safety.reaction_time,
        dead_time=drive.dead_time,
        shortest_lag=drive.shortest_lag,
        longest_lag=drive.longest_lag,
        max_acceleration=drive.max_acceleration,
        max_braking=drive.max_braking,
        disturbance=disturbance,
        speed_noise=drive.speed_noise,
        braking_ahead=braking,
        declared_braking_ahead=ahead.max_braking,
        acceleration_ahead=ahead.max_acceleration + disturbance,
        length_ahead=ahead.length,
        lag_ahead=lag,
        dead_time_ahead=min(ahead.dead_time, drive.dead_time + period),
        trusts_link=trust == "link",
        # A beacon holds estimates, which are kept within the noise of what was measured.
        beacon_position_error=ahead.position_error + ahead.position_noise + drive.position_error,
        beacon_speed_error=2 * ahead.speed_noise,
        beacon_interval=spec.beacon_interval,
        range_window=range_window,
        rate_window=rate_window,
        start_time=start_time,
        scatter=4 * place_error + spec.top_speed * (period + window + 4 * speed_error / braking),
    )


def require_brakes(spec: PlatoonSpec, index: int) -> None:
    braking, disturbance = spec.fleet[index].max_braking, spec.disturbance_bound
    if braking <= disturbance:
        raise InputError(
            f"vehicle {index}: max_braking ({braking:g} m/s²) cannot overcome the "
            f"disturbance bound ({disturbance:g} m/s²), so no gap is safe. Raise it, or "
            "lower the disturbance or safety.disturbance_bound."
        )
