"""Keeps absurd odometry from the controller. This module imports no ROS."""

import math

from platoon_common.ros.cdr import Pose
from platoon_control.settings import VehicleSettings

# The limits are wide, because noise that nobody declared must pass.
TOP_SPEEDS = 3.0  # no vehicle is this many times faster than the road asks,
LEAST_LIMIT = 1.0  # m/s, plus this
SPEED_STEP = 0.5  # of the top speed, by which two speeds may differ beyond what the drive can do
TURN_STEP, TURN_RATE = 0.5, 5.0  # rad, and rad/s
FIRST_WITNESSES = 3  # Gazebo's first two speeds are wrong, and alike
WITNESSES = 2


class OdometryGate:
    """Passes a message that could follow the last one passed, or that the next ones bear out."""

    def __init__(self, vehicle: VehicleSettings, top_speed: float) -> None:
        self.jumped = False  # whether the last one passed broke with those before it
        self._vehicle, self._top_speed = vehicle, top_speed
        self._last: Pose | None = None
        self._doubted: list[Pose] = []

    def objection(self, pose: Pose) -> str:
        """Return why the message must not be used, or "" to use it."""
        if not math.isfinite(pose.x + pose.y + pose.yaw + pose.speed):
            return "its odometry is not finite"
        if abs(pose.speed) > TOP_SPEEDS * self._top_speed + LEAST_LIMIT + self._vehicle.speed_noise:
            return "its odometry gives a speed far beyond that of road.profile"
        follows = self._last is not None and self._can_follow(self._last, pose)
        if not follows:
            agrees = self._doubted and self._can_follow(self._doubted[-1], pose)
            self._doubted = [*self._doubted, pose] if agrees else [pose]
            if len(self._doubted) < (WITNESSES if self._last else FIRST_WITNESSES):
                return "its odometry jumps; see vehicle.position_noise and vehicle.speed_noise"
        self._last, self._doubted, self.jumped = pose, [], not follows
        return ""

    def _can_follow(self, last: Pose, pose: Pose) -> bool:
        vehicle, elapsed = self._vehicle, max(pose.stamp - last.stamp, 0.0)
        change = (vehicle.max_acceleration + vehicle.max_braking) * elapsed
        change += 2 * vehicle.speed_noise + SPEED_STEP * self._top_speed
        road = (max(abs(last.speed), abs(pose.speed)) + change) * elapsed
        road += 2 * vehicle.position_noise + vehicle.length
        turn = abs(math.remainder(pose.yaw - last.yaw, math.tau))
        return (
            abs(pose.speed - last.speed) <= change
            and math.hypot(pose.x - last.x, pose.y - last.y) <= road
            and turn <= TURN_STEP + TURN_RATE * elapsed
        )
