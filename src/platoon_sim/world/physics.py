"""What MuJoCo and Gazebo have in common as plants: the sensors, ground truth and contacts."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.route.follower import Place, RouteFollower
from platoon_control.route.line import Pose
from platoon_sim.world.scene import Scene

CONTACT_PAUSE = 1.0  # s apart, after which touching again is a new contact


class Motion(NamedTuple):
    pose: Pose
    speed: float
    yaw_rate: float


def yaw_of(w: float, x: float, y: float, z: float) -> float:
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


class PhysicsPlant(ABC):
    """Takes velocity commands and gives odometry and scans, one control period at a time."""

    description: str  # the simulator and its version

    def __init__(self, scene: Scene, seed: int) -> None:
        self.scene = scene
        self.period = scene.spec.controller.period
        self.angles = scene.scan_angles
        self.contacts = [0] * len(scene.vehicles)  # each counted for the vehicle behind
        self.motions: list[Motion] = []
        self.places: list[Place] = []
        self._steps = 0
        self._random = np.random.default_rng(seed)
        self._commands = [(0.0, 0.0)] * len(scene.vehicles)
        self._last_touch: dict[tuple[int, int], float] = {}
        in_world = scene.route_settings.model_copy(update={"odometry": "world"})
        self._trackers = [
            RouteFollower(scene.route, in_world, vehicle.settings, index, vehicle.start)
            for index, vehicle in enumerate(scene.vehicles)
        ]

    @property
    def time(self) -> float:
        return self._steps * self.period

    def command(self, index: int, speed: float, yaw_rate: float) -> None:
        """The drive keeps a command until the next one."""
        if math.isfinite(speed + yaw_rate):
            self._commands[index] = speed, yaw_rate

    def advance(self) -> None:
        self._steps += 1
        self._observe(self._move(self._commands))

    def close(self) -> None:  # noqa: B027 - only a simulator outside this process needs it
        """End the simulator."""

    def odometry(self, index: int) -> Motion:
        """Return the motion as the vehicle measures it, in its odometry frame."""
        vehicle, (pose, speed, yaw_rate) = self.scene.vehicles[index], self.motions[index]
        along, faster = self._random.uniform(-1.0, 1.0, 2).tolist()
        pose = pose.then(Pose(along * vehicle.settings.position_noise, 0.0, 0.0))
        if self.scene.route_settings.odometry == "spawn":
            x, y, yaw = vehicle.pose
            pose = Pose(0.0, 0.0, -yaw).then(Pose(pose.x - x, pose.y - y, pose.yaw))
        return Motion(pose, speed + faster * vehicle.settings.speed_noise, yaw_rate)

    def scan(self, index: int) -> FloatArray:
        """Return the range along each of `angles`: ∞ for no echo, and −∞ for one too near."""
        vehicle, ranges = self.scene.vehicles[index], self._cast_rays(index)
        if noise := vehicle.settings.range_noise:
            ranges = ranges + self._random.uniform(-noise, noise, len(ranges))
        ranges[ranges < vehicle.min_range] = -np.inf
        ranges[ranges > vehicle.settings.max_range] = np.inf
        return ranges

    @abstractmethod
    def _move(self, commands: list[tuple[float, float]]) -> list[Motion]:
        """Simulate the period that ends at `time`, and return each vehicle's true motion."""

    @abstractmethod
    def _cast_rays(self, index: int) -> FloatArray:
        """Return the true ranges at this instant, with ∞ for no echo."""

    def _observe(self, motions: list[Motion]) -> None:
        self.motions = motions
        self.places = [
            tracker.locate(*motion.pose)
            for tracker, motion in zip(self._trackers, motions, strict=True)
        ]

    def _note_touch(self, first: int, second: int) -> None:
        ahead, behind = sorted((first, second))
        if self.time - self._last_touch.get((ahead, behind), -math.inf) > CONTACT_PAUSE:
            self.contacts[behind] += 1
        self._last_touch[ahead, behind] = self.time
