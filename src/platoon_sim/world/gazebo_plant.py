"""The platoon in Gazebo, which stands paused but for the periods that it is asked to simulate."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import RunError
from platoon_control.ros import topics
from platoon_control.route.line import Pose
from platoon_sim.world import gazebo
from platoon_sim.world.gazebo_install import Gazebo, private_transport
from platoon_sim.world.physics import Motion, PhysicsPlant, yaw_of
from platoon_sim.world.scene import Scene

_LINK = Path(__file__).with_name("gazebo_link.py")


class GazeboPlant(PhysicsPlant):
    """Poses, scans and contacts are Gazebo's. Call `close` to end it."""

    def __init__(self, scene: Scene, install: Gazebo, seed: int, window: bool = False) -> None:
        super().__init__(scene, seed)
        self._timing = gazebo.stepped_timing(scene)
        self._origin = scene.vehicles[0].pose
        self._indices = {vehicle.name: index for index, vehicle in enumerate(scene.vehicles)}
        self._scans: dict[str, bytes] = {}
        transport = private_transport()
        command = install.command(install.find_python(), str(_LINK))
        self._connection, theirs = Pipe()
        with theirs:
            self._link = subprocess.Popen(
                [*command, str(theirs.fileno())],
                env={**os.environ, **transport},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=sys.__stderr__,
                start_new_session=True,
            )
        try:
            with tempfile.TemporaryDirectory(prefix="platoon_gazebo_") as folder:
                world = Path(folder, "world.sdf")
                world.write_text(self._world(window), encoding="utf-8")
                self._observe(self._ask(self._plan(install, world, window)))
        except BaseException:
            self.close()
            raise
        self.description = f"gz-sim {install.version} in GZ_PARTITION={transport['GZ_PARTITION']}"

    def close(self) -> None:
        if self._link.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._link.pid, signal.SIGKILL)
            self._link.wait()
            self._connection.close()

    def _world(self, watched: bool) -> str:
        return gazebo.world_sdf(self.scene, stepped=True, watched=watched)

    def _plan(self, install: Gazebo, world: Path, window: bool) -> dict[str, Any]:
        table = gazebo.topic_table(self.scene)

        def named(gz_type: str) -> list[str]:
            return [topic.name for topic in table if topic.gz_type == gz_type]

        return {
            "server": install.server(world, paused=True),
            "window": install.window() if window else None,
            "transport": install.bindings[0],
            "messages": install.bindings[1],
            "control": gazebo.CONTROL,
            "ping": gazebo.PING,
            "echo": gazebo.ECHO,
            "commands": named("Twist"),
            "odometry": named("Odometry"),
            "scans": named("LaserScan"),
            "contacts": [topics.of_vehicle(i, gazebo.CONTACTS) for i in self._indices.values()],
            "step": round(self._timing.step * 1e9),
            "substeps": self._timing.substeps,
            "scan_stride": self._timing.scan_stride,
        }

    def _move(self, commands: list[tuple[float, float]]) -> list[Motion]:
        return self._ask((commands, self.steps % self._timing.scan_stride == 0))

    def _cast_rays(self, index: int) -> FloatArray:
        return np.frombuffer(self._scans[topics.of_vehicle(index, topics.SCAN)]).copy()

    def _ask(self, request: object) -> list[Motion]:
        try:
            self._connection.send(request)
            answer = self._connection.recv()
        except (EOFError, OSError):
            answer = "The link to Gazebo has ended"
        if isinstance(answer, str):
            advice = " Its lidar needs OpenGL: see docs/simulators.md." if not self.steps else ""
            raise RunError(f"{answer}, at {self.time:.2f} s.{advice}")
        poses, self._scans, touches = answer
        for pair in touches:
            first, second = (self._indices.get(name.split("::")[0]) for name in pair)
            if first is not None and second is not None:
                self._note_touch(first, second)
        return [self._motion(self._pose(*two[0]), self._pose(*two[-1])) for two in poses]

    def _pose(self, x: float, y: float, *orientation: float) -> Pose:
        return Pose(x + self._origin.x, y + self._origin.y, yaw_of(*orientation))

    def _motion(self, before: Pose, pose: Pose) -> Motion:
        """Take the last physics step. Gazebo's own twist is a mean over ten, and so is late."""
        east, north, step = pose.x - before.x, pose.y - before.y, self._timing.step
        speed = (east * math.cos(pose.yaw) + north * math.sin(pose.yaw)) / step
        return Motion(pose, speed, math.remainder(pose.yaw - before.yaw, math.tau) / step)
