"""The controller's model of its own vehicle."""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

_SPEED_UP = 3.0  # acceleration feedback shortens the lag so many times, which little noise allows
_DELAYS = 3.0  # but to no less than so many of the loop's delays, which keeps it well damped
_REST_SHARE = 1e-3  # of the top speed: slower than this is standing
_HOLDING_SHARE = 0.2  # of the weaker limit: enough to stand, and quick to release


@dataclass(slots=True)
class Drive:
    lag: float = 0.0
    shortest_lag: float = 0.0
    longest_lag: float = 0.0
    dead_time: float = 0.0
    max_acceleration: float = 0.0
    max_braking: float = 0.0
    swing: float = 0.0  # m/s² between the hardest braking and acceleration, disturbed
    response: float = 0.0  # s: the lag that acceleration feedback achieves
    rest_speed: float = 0.0  # slower than this is standing
    holding: float = 0.0  # the braking that keeps it standing
    top_speed: float = 0.0
    speed_noise: float = 0.0
    position_noise: float = 0.0
    position_error: float = 0.0  # with the drift


def drive_model(spec: PlatoonSpec, vehicle: VehicleSettings) -> Drive:
    delay, tolerance = spec.controller.period + spec.safety.reaction_time, spec.safety.lag_tolerance
    gentle = _HOLDING_SHARE * min(vehicle.max_acceleration, vehicle.max_braking)
    return Drive(
        lag=vehicle.lag,
        shortest_lag=vehicle.lag * (1 - tolerance),
        longest_lag=vehicle.lag * (1 + tolerance),
        dead_time=vehicle.dead_time,
        max_acceleration=vehicle.max_acceleration,
        max_braking=vehicle.max_braking,
        swing=vehicle.max_acceleration + vehicle.max_braking + 2 * spec.disturbance_bound,
        response=max(vehicle.lag / _SPEED_UP, _DELAYS * delay),
        rest_speed=vehicle.speed_noise + _REST_SHARE * spec.top_speed,
        holding=min(spec.disturbance_bound + gentle, vehicle.max_braking),
        top_speed=spec.top_speed,
        speed_noise=vehicle.speed_noise,
        position_noise=vehicle.position_noise,
        position_error=vehicle.position_error,
    )


@kernel
def command_for(drive: Drive, wanted: float, acceleration: float, response: float) -> float:
    """Return u = a + (wanted − a)·ζ/T, under which a reaches `wanted` with the lag T."""
    return acceleration + (wanted - acceleration) * drive.lag / response
