"""Controllers, channel and a physics plant without ROS, in the order of the engine's step."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.beacon import Beacon, Point
from platoon_control.controller import Controller
from platoon_control.estimation.readings import whole_steps
from platoon_control.modes import IN_CHARGE
from platoon_control.route.follower import Place, RouteFollower, Viewpoint
from platoon_control.safety.barrier import REASONS
from platoon_dos.channel import Channel
from platoon_sim.ending import End, Ending
from platoon_sim.world.physics import PhysicsPlant


@dataclass(slots=True)
class SentBeacon:
    time: float
    points: Beacon
    arrivals: dict[int, float]  # by receiver
    told: dict[int, Point]  # by receiver, where an attack edited it


@dataclass(frozen=True, eq=False)
class PhysicsHistory:
    times: FloatArray
    # By vehicle: true position, lateral error, speed, command, safety reason, in charge, margin.
    states: FloatArray
    beacons: list[list[SentBeacon]]  # by sender
    end: End
    suspicions: list[tuple[float, int, tuple[int, ...]]]  # when a vehicle's suspects changed


def drive_platoon(
    plant: PhysicsPlant,
    controllers: Sequence[Controller],
    channel: Channel,
    ending: Ending,
    progress: Callable[[float], None],
) -> PhysicsHistory:
    """Run to the end. Controllers see what they would on the graph: odometry, scans and beacons."""
    drivers = [_Driver(plant, index, controller) for index, controller in enumerate(controllers)]
    beacons: list[list[SentBeacon]] = [[] for _ in drivers]
    rows, suspicions = [], []
    suspects: list[tuple[int, ...]] = [()] * len(controllers)
    while True:
        time = plant.time
        sensed = [driver.locate() for driver in drivers]
        for receiver, link, payload, told in channel.advance(time, [p.position for p, _ in sensed]):
            beacon = cast(SentBeacon, payload)
            beacon.arrivals[receiver] = time
            if told:
                beacon.told[receiver] = told
            heard = beacon.points.saying(told) if told else beacon.points
            controllers[receiver].receive(link, heard, time)
        rows.append(np.array([d.control(*own) for d, own in zip(drivers, sensed, strict=True)]))
        for sender, controller in enumerate(controllers):
            if controller.suspects != suspects[sender]:
                suspects[sender] = controller.suspects
                suspicions.append((time, sender, controller.suspects))
            if points := controller.beacon():
                beacons[sender].append(SentBeacon(time, points, {}, {}))
                channel.send(sender, beacons[sender][-1], points[-1], time)
        if end := ending.check(time, rows[-1][:, 0].tolist(), rows[-1][:, 2].tolist()):
            times = np.arange(len(rows), dtype=np.float64) * plant.period
            return PhysicsHistory(times, np.stack(rows, axis=-1), beacons, end, suspicions)
        progress(time)
        plant.advance()


class _Driver:
    def __init__(self, plant: PhysicsPlant, index: int, controller: Controller) -> None:
        self._plant, self._index, self._controller = plant, index, controller
        scene, vehicle = plant.scene, plant.scene.vehicles[index]
        self._reach = vehicle.settings.max_range
        # Where it stood in the latest periods, since a scan belongs to its own pose.
        depth = whole_steps(vehicle.settings.range_latency, plant.period) + 1
        self._past: deque[Viewpoint] = deque(maxlen=depth)
        self._follower = RouteFollower(
            scene.route, scene.route_settings, vehicle.settings, index, vehicle.start
        )

    def locate(self) -> tuple[Place, float]:
        pose, speed, _ = self._plant.odometry(self._index)
        place = self._follower.locate(*pose)
        self._past.append(self._follower.viewpoint)
        return place, speed

    def control(self, place: Place, speed: float) -> tuple[float, ...]:
        """Command the drive, and return this vehicle's row of the history."""
        plant, index, controller = self._plant, self._index, self._controller
        if place.off_route:
            command = controller.hold(plant.time, place.position, speed)
        else:
            self._measure()
            command = controller.step(plant.time, place.position, speed)
        set_point = controller.velocity_command
        plant.command(index, set_point, self._follower.yaw_rate(set_point))
        position, lateral_error, _ = plant.places[index]
        reason = REASONS.index(controller.safety_reason)
        in_charge, margin = IN_CHARGE.index(controller.in_charge), controller.safety_margin
        motion = position, lateral_error, plant.motions[index].speed
        return *motion, command, reason, in_charge, math.nan if margin is None else margin

    def _measure(self) -> None:
        plant, scan = self._plant, self._plant.scan(self._index)
        if scan is not None and self._index > 0:
            angles = plant.angles + plant.scene.vehicles[self._index].lidar.yaw
            offset = plant.scene.robot.range_offset
            then = self._past[scan.step - plant.steps - 1]
            gap = self._follower.gap(angles, scan.ranges, offset, seen_from=then)
            self._controller.measure(scan.step * plant.period, gap, scan.rate, self._reach - offset)
