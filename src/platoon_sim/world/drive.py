"""From a velocity command to set-points for the wheels."""

import math

from platoon_sim.world.chassis import MAX_STEERING, Chassis


class Drive:
    """Ramps toward the commanded speed, as Gazebo's drives do."""

    def __init__(self, chassis: Chassis) -> None:
        self._chassis = chassis
        self._speed = self._curvature = 0.0

    @property
    def moving(self) -> bool:
        return self._speed != 0.0

    def set_points(self, speed: float, yaw_rate: float, step: float) -> list[float]:
        """Advance by `step`; return each wheel's rate, then each steered wheel's angle."""
        chassis, change = self._chassis, speed - self._speed
        self._speed += min(
            max(change, -chassis.max_braking * step), chassis.max_acceleration * step
        )
        if chassis.wheel_base:
            return self._ackermann(yaw_rate)
        return [(self._speed - w.y * yaw_rate) / chassis.wheel_radius for w in chassis.wheels]

    def _ackermann(self, yaw_rate: float) -> list[float]:
        chassis = self._chassis
        if self._speed:
            tightest = math.sin(MAX_STEERING) / chassis.wheel_base
            self._curvature = min(max(yaw_rate / self._speed, -tightest), tightest)
        rates, angles = [], []
        for wheel in chassis.wheels:
            forward = 1 - wheel.y * self._curvature
            sideways = chassis.wheel_base * self._curvature if wheel.steered else 0.0
            rates.append(self._speed * math.hypot(forward, sideways) / chassis.wheel_radius)
            if wheel.steered:
                angles.append(math.atan2(sideways, forward))
        return rates + angles
