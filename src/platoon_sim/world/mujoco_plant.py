"""The platoon in MuJoCo: wheels with friction, motors with limits, and hulls that can touch."""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import RunError
from platoon_control.road.reference import GRAVITY
from platoon_control.route.follower import Place, RouteFollower
from platoon_control.route.line import Pose
from platoon_sim.settings import DisturbanceSettings
from platoon_sim.world.drive import Drive
from platoon_sim.world.scene import Scene

try:
    import mujoco
except ImportError as error:
    raise RunError(
        f"simulator.plant is mujoco, which does not import here ({error}). "
        "Install it: pip install 'mujoco>=3.5'"
    ) from None

MAX_STEP = 0.004  # s
SERVO_TIME = 0.02  # s: time constant of the wheels' speed and steering loops
CONTACT_PAUSE = 1.0  # s apart, after which touching again is a new contact
_HULLS = np.array([0, 1, 0, 0, 0, 0], dtype=np.uint8)


class Motion(NamedTuple):
    pose: Pose
    speed: float
    yaw_rate: float


class MujocoPlant:
    """Takes velocity commands and gives odometry and scans, one control period at a time."""

    def __init__(self, scene: Scene, disturbance: DisturbanceSettings, seed: int) -> None:
        self.scene = scene
        self.period = scene.spec.controller.period
        self.angles = np.linspace(
            -scene.body.scan_angle, scene.body.scan_angle, scene.body.scan_rays
        )
        self.contacts = [0] * len(scene.vehicles)  # each counted for the vehicle behind
        self._substeps = math.ceil(self.period / MAX_STEP - 1e-9)
        self._origin = scene.vehicles[0].pose  # MuJoCo takes map coordinates for a divergence
        self._model = mujoco.MjModel.from_xml_string(
            scene.render(
                "mujoco.xml.j2",
                step=self.period / self._substeps,
                servo_time=SERVO_TIME,
                origin=self._origin,
            )
        )
        self._data = mujoco.MjData(self._model)
        self._steps = 0
        self._disturbance = disturbance
        self._random = np.random.default_rng(seed)
        self._drives = [Drive(vehicle.chassis) for vehicle in scene.vehicles]
        self._bodies = [self._model.body(vehicle.name).id for vehicle in scene.vehicles]
        self._joints = [self._data.joint(vehicle.name) for vehicle in scene.vehicles]
        self._hulls = {self._model.geom(v.name).id: n for n, v in enumerate(scene.vehicles)}
        self._last_touch: dict[tuple[int, int], float] = {}
        in_world = scene.route_settings.model_copy(update={"odometry": "world"})
        self._trackers = [
            RouteFollower(scene.route, in_world, vehicle.settings, index, vehicle.start)
            for index, vehicle in enumerate(scene.vehicles)
        ]
        self._observe()

    @property
    def time(self) -> float:
        return self._steps * self.period

    def command(self, index: int, speed: float, yaw_rate: float) -> None:
        self._drives[index].command(speed, yaw_rate)

    def advance(self) -> None:
        self._data.ctrl[:] = [x for drive in self._drives for x in drive.set_points(self.period)]
        self._push()
        for _ in range(self._substeps):
            mujoco.mj_step(self._model, self._data)
            self._count_contacts()
        self._steps += 1
        if abs(self._data.time - self.time) > self.period / 2:  # MuJoCo has reset itself
            raise RunError(f"MuJoCo diverged at {self.time:.2f} s. Check simulator.body.")
        self._observe()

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
        vehicle = self.scene.vehicles[index]
        x, y, yaw = self.motions[index].pose.then(Pose(vehicle.lidar_x, 0.0, 0.0))
        source = np.array([x - self._origin.x, y - self._origin.y, vehicle.chassis.box_height])
        count, reach = len(self.angles), vehicle.settings.max_range
        rays = np.zeros((count, 3))
        rays[:, 0], rays[:, 1] = np.cos(yaw + self.angles), np.sin(yaw + self.angles)
        ranges, struck = np.empty(count), np.empty(count, dtype=np.int32)
        mujoco.mj_multiRay(
            *(self._model, self._data, source, rays.ravel(), _HULLS, False, self._bodies[index]),
            *(struck, ranges, None, count, reach),
        )
        if noise := vehicle.settings.range_noise:
            ranges += self._random.uniform(-noise, noise, count)
        ranges[ranges < vehicle.min_range] = -np.inf
        ranges[(struck < 0) | (ranges > reach)] = np.inf
        return ranges

    def _observe(self) -> None:
        mujoco.mj_kinematics(self._model, self._data)
        self.motions: list[Motion] = []
        for joint in self._joints:
            x, y, _, qw, qx, qy, qz = joint.qpos.tolist()
            east, north, _, _, _, yaw_rate = joint.qvel.tolist()
            yaw = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
            pose = Pose(x + self._origin.x, y + self._origin.y, yaw)
            self.motions.append(
                Motion(pose, east * math.cos(yaw) + north * math.sin(yaw), yaw_rate)
            )
        self.places: list[Place] = [
            tracker.locate(*motion.pose)
            for tracker, motion in zip(self._trackers, self.motions, strict=True)
        ]

    def _push(self) -> None:
        """The ground is level, so grade and disturbance act as a force along each vehicle."""
        reference, wave = self.scene.spec.reference, self._disturbance
        for index, vehicle in enumerate(self.scene.vehicles):
            position, yaw = self.places[index].position, self.motions[index].pose.yaw
            grade = float(np.interp(position, reference.position, reference.grade))
            push = -GRAVITY * math.sin(math.atan(grade))
            if position >= 0 and (wave.vehicles == "all" or index in wave.vehicles):
                push += wave.amplitude * math.sin(
                    wave.wavenumber * position + index * wave.phase_step
                )
            # A vehicle that is told to stand holds its parking brake.
            force = push * vehicle.chassis.mass * self._drives[index].moving
            self._data.xfrc_applied[self._bodies[index], :2] = (
                force * math.cos(yaw),
                force * math.sin(yaw),
            )

    def _count_contacts(self) -> None:
        for first, second in self._data.contact.geom.tolist():
            if first in self._hulls and second in self._hulls:
                ahead, behind = sorted((self._hulls[first], self._hulls[second]))
                if self.time - self._last_touch.get((ahead, behind), -math.inf) > CONTACT_PAUSE:
                    self.contacts[behind] += 1
                self._last_touch[ahead, behind] = self.time
