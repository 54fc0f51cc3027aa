"""One vehicle on a route: its road position, its steering, and the gap ahead of it."""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.route.line import Pose, Route
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import VehicleSettings

_MAX_LANE_SAMPLES = 200


class Place(NamedTuple):
    position: float  # of the front bumper along the road; it keeps rising from lap to lap
    lateral_error: float  # to the left of the route
    off_route: bool  # out of its lane, or facing backward


class Viewpoint(NamedTuple):
    """Where odometry's origin was: in the plane, and along the route."""

    pose: Pose
    distance: float

    def toward(self, later: "Viewpoint", share: float) -> "Viewpoint":
        (x, y, yaw), end = self.pose, later.pose
        turn = math.remainder(end.yaw - yaw, math.tau)
        pose = Pose(x + share * (end.x - x), y + share * (end.y - y), yaw + share * turn)
        return Viewpoint(pose, self.distance + share * (later.distance - self.distance))


def front_offset(settings: RouteSettings, vehicle: VehicleSettings) -> float:
    return vehicle.length / 2 if settings.front_offset is None else settings.front_offset


class RouteFollower:
    """Projects odometry onto the route, and steers along it by pure pursuit."""

    def __init__(
        self,
        route: Route,
        settings: RouteSettings,
        vehicle: VehicleSettings,
        index: int,
        start: float,
    ) -> None:
        """`start` is the vehicle's road position in the line-up."""
        self._route, self._settings = route, settings
        self._front = front_offset(settings, vehicle)
        self._lookahead = settings.lookahead or vehicle.length
        self._half_lane = (settings.lane_width or vehicle.length) / 2
        self._frame = Pose(0.0, 0.0, 0.0)
        if settings.odometry == "spawn":
            given = settings.start_poses.get(index)
            self._frame = Pose(*given) if given else route.pose_at(start - self._front)
        self._distance = start - self._front
        self._pose: Pose | None = None
        self.curvature = 0.0  # the latest steering, in 1/m to the left

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self._pose or self._route.pose_at(self._distance), self._distance)

    def expect(self, position: float) -> None:
        """Say roughly where the vehicle is, after a restart: a pose alone cannot tell the lap."""
        self._distance, self._pose = position - self._front, None

    def locate(self, x: float, y: float, yaw: float) -> Place:
        """Take a pose from odometry."""
        if not math.isfinite(x + y + yaw):
            return Place(self._distance + self._front, math.nan, off_route=True)
        pose, last = self._frame.then(Pose(x, y, yaw)), self._pose
        if last is None or math.hypot(pose.x - last.x, pose.y - last.y) > self._lookahead:
            self._distance = self._route.search(pose, self._distance, self._half_lane)
        self._pose = pose
        self._distance, offset = self._route.project(pose.x, pose.y, self._distance)
        backward = math.cos(pose.yaw - self._route.pose_at(self._distance).yaw) < 0
        return Place(
            self._distance + self._front, offset, backward or abs(offset) > self._half_lane
        )

    def yaw_rate(self, speed: float) -> float:
        """Return the yaw rate that, at this speed, follows the arc to a point on the route."""
        if self._pose is None:
            return 0.0
        reach = max(self._lookahead, self._settings.lookahead_time * abs(speed))
        target = self._route.pose_at(self._distance + reach)
        east, north = target.x - self._pose.x, target.y - self._pose.y
        left = north * math.cos(self._pose.yaw) - east * math.sin(self._pose.yaw)
        self.curvature = 2 * left / max(east**2 + north**2, 1e-12)
        if radius := self._settings.min_turn_radius:
            self.curvature = min(max(self.curvature, -1 / radius), 1 / radius)
        return speed * self.curvature

    def gap(
        self,
        angles: FloatArray,
        ranges: FloatArray,
        sensor_offset: float = 0.0,
        seen_from: Viewpoint | None = None,
    ) -> float:
        """Return the road between the front bumper and the first echo in the lane, or infinity.

        A range of ∞ or NaN is no echo, and −∞ one too near to measure. The sensor sits
        `sensor_offset` behind the bumper. `seen_from` is where the vehicle was at the scan's stamp,
        if that is not its latest pose.
        """
        ranges = np.maximum(ranges, 0.0)
        echoes = np.isfinite(ranges)
        if not echoes.any():
            return math.inf
        angles, ranges = angles[echoes], ranges[echoes]
        pose, origin = seen_from or self.viewpoint
        sensor = pose.then(Pose(self._front - sensor_offset, 0.0, 0.0))
        x = sensor.x + ranges * np.cos(sensor.yaw + angles)
        y = sensor.y + ranges * np.sin(sensor.yaw + angles)
        bumper = origin + self._front
        along = self._lane_samples(bumper, float(ranges.max()))
        lane = self._route.poses_at(along)
        slack = self._half_lane + along[1] - along[0]
        near = (x[:, None] - lane[:, 0]) ** 2 + (y[:, None] - lane[:, 1]) ** 2 <= slack**2
        # The first sample near an echo, not the nearest: the route may come by again.
        distance = along[near.argmax(axis=1)]
        for _ in range(3):
            foot_x, foot_y, yaw = self._route.poses_at(distance).T
            distance = distance + (x - foot_x) * np.cos(yaw) + (y - foot_y) * np.sin(yaw)
        offset = (y - foot_y) * np.cos(yaw) - (x - foot_x) * np.sin(yaw)
        in_lane = near.any(axis=1) & (np.abs(offset) <= self._half_lane)
        in_lane &= distance > origin
        return max(float(distance[in_lane].min()) - bumper, 0.0) if in_lane.any() else math.inf

    def _lane_samples(self, start: float, farthest: float) -> FloatArray:
        reach = math.pi / 2 * farthest + self._half_lane  # a half circle, over its diameter
        count = min(math.ceil(reach / self._half_lane) + 1, _MAX_LANE_SAMPLES)
        return start + np.arange(count) * (reach / (count - 1))
