"""A line in the plane, by the distance along it."""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError

MAX_SAMPLES = 2_000_000
_SAMPLES_PER_CORNER = 16
_SAMPLES_PER_RADIUS = 50
_TOLERANCE = 1e-7  # m


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def then(self, step: "Pose") -> "Pose":
        """Return where a step that is given in this pose's frame ends."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * step.x - sin * step.y, self.y + sin * step.x + cos * step.y
        return Pose(x, y, self.yaw + step.yaw)


class Route:
    """Evenly spaced samples of a smooth line. A loop repeats; an open line runs on straight."""

    def __init__(self, points: FloatArray, loop: bool) -> None:
        """`points` are close together; those of a loop end with the first again."""
        self.loop = loop
        self.points, self.length = _evenly_spaced(points, len(points) - 1)
        self.spacing = self.length / (len(self.points) - 1)
        tangents = np.gradient(self.points, axis=0)
        if loop:
            tangents[0] = tangents[-1] = self.points[1] - self.points[-2]
        self.headings = np.unwrap(np.arctan2(tangents[:, 1], tangents[:, 0]))
        self._samples = np.column_stack([self.points, self.headings])

    def pose_at(self, distance: float) -> Pose:
        inside = distance % self.length if self.loop else min(max(distance, 0.0), self.length)
        index = min(int(inside / self.spacing), len(self.points) - 2)
        part = inside / self.spacing - index
        (x, y, yaw), (next_x, next_y, next_yaw) = self._samples[index : index + 2].tolist()
        pose = Pose(x + part * (next_x - x), y + part * (next_y - y), yaw + part * (next_yaw - yaw))
        return pose if self.loop else pose.then(Pose(distance - inside, 0.0, 0.0))

    def poses_at(self, distances: FloatArray) -> FloatArray:
        """Return rows of x, y and yaw."""
        inside = distances % self.length if self.loop else distances.clip(0.0, self.length)
        index = np.minimum(inside / self.spacing, len(self.points) - 2).astype(np.int64)
        part = (inside / self.spacing - index)[:, None]
        poses: FloatArray = self._samples[index] * (1 - part) + self._samples[index + 1] * part
        if not self.loop:
            poses[:, 0] += (distances - inside) * np.cos(poses[:, 2])
            poses[:, 1] += (distances - inside) * np.sin(poses[:, 2])
        return poses

    def project(self, x: float, y: float, near: float) -> tuple[float, float]:
        """Slide from `near` to the foot of the point; return its distance and leftward offset.

        Sliding never jumps to another lap, or to the other branch of a crossing.
        """
        for _ in range(30):
            foot = self.pose_at(near)
            cos, sin = math.cos(foot.yaw), math.sin(foot.yaw)
            ahead = (x - foot.x) * cos + (y - foot.y) * sin
            near += ahead
            if abs(ahead) < _TOLERANCE:
                break
        return near, (y - foot.y) * cos - (x - foot.x) * sin

    def search(self, pose: Pose, expected: float, tolerance: float) -> float:
        """Find a pose on the whole route.

        Of the passes that face its way and are within `tolerance` of the closest, the one nearest
        to the `expected` distance is taken.
        """
        starts = [expected, *self._passes(pose, tolerance)]
        if not self.loop:
            starts += [0.0, self.length]
        found = []
        for start in starts:
            distance, _ = self.project(pose.x, pose.y, start)
            if self.loop:
                distance += self.length * round((expected - distance) / self.length)
            foot = self.pose_at(distance)
            miss = math.hypot(pose.x - foot.x, pose.y - foot.y)
            found.append((miss + 2 * tolerance * (1 - math.cos(pose.yaw - foot.yaw)), distance))
        good = [distance for miss, distance in found if miss <= min(found)[0] + tolerance]
        return min(good, key=lambda distance: abs(distance - expected))

    def _passes(self, pose: Pose, tolerance: float) -> list[float]:
        miss = np.hypot(self.points[:, 0] - pose.x, self.points[:, 1] - pose.y)
        padded = np.pad(miss, 1, constant_values=np.inf)
        closest = (miss <= padded[:-2]) & (miss < padded[2:])
        closest &= miss <= miss.min() + 5 * tolerance + self.spacing
        return [float(index * self.spacing) for index in np.flatnonzero(closest)]


def through_waypoints(waypoints: FloatArray, loop: bool, corner_length: float) -> Route:
    """Join the waypoints by straight lines, and round the corners by a moving average."""
    if loop:
        waypoints = np.vstack([waypoints, waypoints[:1]])
    length = float(np.hypot(*np.diff(waypoints, axis=0).T).sum())
    if length < 2 * corner_length:
        raise InputError(
            f"the route is {length:.3g} m long, under twice route.corner_length "
            f"({corner_length:g} m). Check the waypoints and their unit."
        )
    points, _ = _evenly_spaced(
        waypoints, _sample_count(length / corner_length * _SAMPLES_PER_CORNER)
    )
    half = _SAMPLES_PER_CORNER // 2
    if loop:
        padded = np.pad(points[:-1], ((half, half + 1), (0, 0)), mode="wrap")
    else:
        padded = np.pad(points, ((half, half), (0, 0)), mode="reflect", reflect_type="odd")
    weights = np.concatenate([[0.5], np.ones(2 * half - 1), [0.5]]) / (2 * half)
    route = Route(np.column_stack([np.convolve(a, weights, "valid") for a in padded.T]), loop)
    turns = np.abs(np.diff(route.headings))
    if turns.max() > math.pi / 3:
        x, y = route.points[turns.argmax()]
        raise InputError(
            f"the route doubles back near x = {x:.2f}, y = {y:.2f} m. Vehicles only go forward: "
            "remove that waypoint, or add a turn."
        )
    return route


def oval(straight: float, radius: float) -> Route:
    """Two straights and two left turns, from the origin along x."""
    half = straight + math.pi * radius
    along = np.linspace(0.0, half, _sample_count(half / radius * _SAMPLES_PER_RADIUS) + 1)
    angle = np.maximum(along - straight, 0.0) / radius
    x = np.minimum(along, straight) + radius * np.sin(angle)
    first = np.column_stack([x, radius * (1 - np.cos(angle))])
    return Route(np.vstack([first, first[-1] - first[1:]]), loop=True)


def _sample_count(wanted: float) -> int:
    if wanted > MAX_SAMPLES:
        raise InputError(
            f"the route needs more than {MAX_SAMPLES:,} samples. Shorten it, or raise "
            "route.corner_length (route.radius, for an oval)."
        )
    return math.ceil(wanted)


def _evenly_spaced(points: FloatArray, pieces: int) -> tuple[FloatArray, float]:
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    even = np.linspace(0.0, along[-1], pieces + 1)
    return np.column_stack([np.interp(even, along, axis) for axis in points.T]), float(along[-1])
