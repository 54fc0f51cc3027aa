"""The platoon in MuJoCo: wheels with friction, motors with limits, and hulls that can touch."""

import math

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import RunError
from platoon_control.road.reference import GRAVITY
from platoon_control.route.line import Pose
from platoon_sim.settings import DisturbanceSettings
from platoon_sim.world.drive import Drive
from platoon_sim.world.physics import Motion, PhysicsPlant, yaw_of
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
_HULLS = np.array([0, 1, 0, 0, 0, 0], dtype=np.uint8)


class MujocoPlant(PhysicsPlant):
    def __init__(self, scene: Scene, disturbance: DisturbanceSettings, seed: int) -> None:
        super().__init__(scene, seed)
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
        self.description = f"MuJoCo {mujoco.__version__}"
        self._disturbance = disturbance
        self._drives = [Drive(vehicle.chassis) for vehicle in scene.vehicles]
        self._bodies = [self._model.body(vehicle.name).id for vehicle in scene.vehicles]
        self._joints = [self._data.joint(vehicle.name) for vehicle in scene.vehicles]
        self._hulls = {self._model.geom(v.name).id: n for n, v in enumerate(scene.vehicles)}
        self._observe(self._read_motions())

    def _move(self, commands: list[tuple[float, float]]) -> list[Motion]:
        self._data.ctrl[:] = [
            set_point
            for drive, command in zip(self._drives, commands, strict=True)
            for set_point in drive.set_points(*command, self.period)
        ]
        self._push()
        for _ in range(self._substeps):
            mujoco.mj_step(self._model, self._data)
            for first, second in self._data.contact.geom.tolist():
                if first in self._hulls and second in self._hulls:
                    self._note_touch(self._hulls[first], self._hulls[second])
        if abs(self._data.time - self.time) > self.period / 2:  # MuJoCo has reset itself
            raise RunError(f"MuJoCo diverged at {self.time:.2f} s. Check simulator.body.")
        return self._read_motions()

    def _cast_rays(self, index: int) -> FloatArray:
        vehicle = self.scene.vehicles[index]
        x, y, yaw = self.motions[index].pose.then(vehicle.lidar)
        source = np.array([x - self._origin.x, y - self._origin.y, vehicle.chassis.box_height])
        count, reach = len(self.angles), vehicle.settings.max_range
        rays = np.zeros((count, 3))
        rays[:, 0], rays[:, 1] = np.cos(yaw + self.angles), np.sin(yaw + self.angles)
        ranges, struck = np.empty(count), np.empty(count, dtype=np.int32)
        mujoco.mj_multiRay(
            *(self._model, self._data, source, rays.ravel(), _HULLS, False, self._bodies[index]),
            *(struck, ranges, None, count, reach),
        )
        ranges[struck < 0] = np.inf
        return ranges

    def _read_motions(self) -> list[Motion]:
        mujoco.mj_kinematics(self._model, self._data)
        motions = []
        for joint in self._joints:
            x, y, _, *orientation = joint.qpos.tolist()
            east, north, _, _, _, yaw_rate = joint.qvel.tolist()
            yaw = yaw_of(*orientation)
            pose = Pose(x + self._origin.x, y + self._origin.y, yaw)
            motions.append(Motion(pose, east * math.cos(yaw) + north * math.sin(yaw), yaw_rate))
        return motions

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
