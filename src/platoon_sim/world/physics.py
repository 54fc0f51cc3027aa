"""What MuJoCo and Gazebo have in common as plants: the sensors, ground truth and contacts."""

import copy
import math
from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.route.follower import Place, RouteFollower
from platoon_control.route.line import Pose
from platoon_sim import imperfections as model
from platoon_sim.world.scene import Scene

CONTACT_PAUSE = 1.0  # s apart, after which touching again is a new contact


class Motion(NamedTuple):
    pose: Pose
    speed: float
    yaw_rate: float


class Scan(NamedTuple):
    step: int  # the control period in which it was taken
    ranges: FloatArray  # along each of the scene's angles: ∞ for no echo, and −∞ for one too near
    rate: float | None  # of the gap to the predecessor, from a sensor that gives one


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
        self.steps = 0
        self._random = np.random.default_rng(seed)
        self._commands = [(0.0, 0.0)] * len(scene.vehicles)
        self._flaws = [
            model.imperfections(vehicle.settings, index, seed, self.period)
            for index, vehicle in enumerate(scene.vehicles)
        ]
        self._steering = copy.deepcopy(self._flaws)  # the yaw rate needs a delay line of its own
        self._under_way: list[deque[Scan]] = [deque() for _ in scene.vehicles]
        self._arrived: list[Scan | None] = []
        self._last_touch: dict[tuple[int, int], float] = {}
        in_world = scene.route_settings.model_copy(update={"odometry": "world"})
        self._trackers = [
            RouteFollower(scene.route, in_world, vehicle.settings, index, vehicle.start)
            for index, vehicle in enumerate(scene.vehicles)
        ]

    @property
    def time(self) -> float:
        return self.steps * self.period

    def command(self, index: int, speed: float, yaw_rate: float) -> None:
        """The drive keeps a command until the next one."""
        if math.isfinite(speed + yaw_rate):
            self._commands[index] = speed, yaw_rate

    def advance(self) -> None:
        acting = [
            (self._acting(self._flaws[index], speed), self._acting(self._steering[index], yaw_rate))
            for index, (speed, yaw_rate) in enumerate(self._commands)
        ]
        self.steps += 1
        self._observe(self._move(acting))

    def close(self) -> None:  # noqa: B027 - only a simulator outside this process needs it
        """End the simulator."""

    def odometry(self, index: int) -> Motion:
        """Return the motion as the vehicle measures it, in its odometry frame."""
        vehicle, (pose, speed, yaw_rate) = self.scene.vehicles[index], self.motions[index]
        flaws = self._flaws[index]
        pose = pose.then(Pose(model.position_error(flaws, self.steps), 0.0, 0.0))
        if self.scene.route_settings.odometry == "spawn":
            x, y, yaw = vehicle.pose
            pose = Pose(0.0, 0.0, -yaw).then(Pose(pose.x - x, pose.y - y, pose.yaw))
        return Motion(pose, speed + model.speed_error(flaws, self.steps), yaw_rate)

    def scan(self, index: int) -> Scan | None:
        """Return the scan that reaches the vehicle in this period, if one does."""
        return self._arrived[index]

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
        self._arrived = [self._sense(index) for index in range(len(motions))]

    def _acting(self, flaws: model.Imperfections, command: float) -> float:
        """Return the mean of what has waited out the dead time during the next period."""
        earlier, later = model.acting_commands(flaws, self.steps, command)
        return later + flaws.dead_share * (earlier - later)

    def _sense(self, index: int) -> Scan | None:
        flaws, under_way = self._flaws[index], self._under_way[index]
        if model.takes_reading(flaws, self.steps):
            under_way.append(self._take_scan(index))
        is_due = under_way and under_way[0].step + flaws.latency_steps <= self.steps
        return under_way.popleft() if is_due else None

    def _take_scan(self, index: int) -> Scan:
        flaws, ranges = self._flaws[index], self._cast_rays(index)
        if flaws.range_noise:
            ranges = ranges + self._random.uniform(-1.0, 1.0, len(ranges)) * flaws.range_noise
        ranges[ranges < self.scene.vehicles[index].min_range] = -np.inf
        ranges[ranges > flaws.max_range] = np.inf
        rate = None
        if flaws.gives_rate and index > 0 and np.isfinite(ranges).any():
            rate = self.motions[index - 1].speed - self.motions[index].speed
            rate += model.rate_error(flaws, self.steps)
        return Scan(self.steps, ranges, rate)

    def _note_touch(self, first: int, second: int) -> None:
        ahead, behind = sorted((first, second))
        if self.time - self._last_touch.get((ahead, behind), -math.inf) > CONTACT_PAUSE:
            self.contacts[behind] += 1
        self._last_touch[ahead, behind] = self.time
