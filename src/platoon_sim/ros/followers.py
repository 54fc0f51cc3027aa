"""The kinematic plant behind a leader that is played back from a bag."""

import functools
import math
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Range

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import wall_timer
from platoon_common.ros.distributions import encode_range
from platoon_control.ros import topics
from platoon_control.ros.coordinator import Coordinator, StartRules
from platoon_control.spec import PlatoonSpec
from platoon_sim.plant import KinematicPlant
from platoon_sim.ros.plant_topics import FRAME

IDLE_PERIOD = 0.1  # s between readings while the bag has not begun


class FollowerPlant:
    """Steps with the leader's odometry, and lines up anew whenever that jumps back in time."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        new_plant: Callable[[], KinematicPlant],
        rules: StartRules,
        until: float | None,
    ) -> None:
        self._spec, self._new_plant, self._until = spec, new_plant, until
        self._line_up()
        self._coordinator = Coordinator(node, rules, own_clock=lambda: self._plant.time)
        profile = qos.stream(lockstep=False)
        self._sensors = {}
        for i in range(1, len(spec.fleet)):
            self._sensors[i] = [
                node.create_publisher(kind, topics.of_vehicle(i, topic), profile)
                for kind, topic in ((Odometry, topics.ODOM), (Range, topics.RANGE))
            ]
            topic, take = topics.of_vehicle(i, topics.CMD_ACCEL), functools.partial(self._take, i)
            node.create_subscription(AccelStamped, topic, take, profile, raw=True)
        leader = topics.of_vehicle(0, topics.ODOM)
        node.create_subscription(Odometry, leader, self._follow, profile, raw=True)
        wall_timer(node, IDLE_PERIOD, self._idle)

    def _line_up(self) -> None:
        self._plant = self._new_plant()
        self._commands = np.zeros(len(self._spec.fleet))

    def _idle(self) -> None:
        if self._plant.time == 0:
            self._publish()

    def _take(self, index: int, data: bytes) -> None:
        stamp, acceleration, _ = cdr.decode_motion(data)
        # Not those from before the start, nor those of the pass before a loop.
        if (
            math.isfinite(acceleration)
            and 0 < stamp < self._plant.time + self._spec.controller.period
        ):
            self._commands[index] = acceleration

    def _follow(self, data: bytes) -> None:
        leader, period = cdr.decode_odometry(data), self._spec.controller.period
        if leader.stamp < self._plant.time - period:
            self._line_up()
        plant = self._plant
        while plant.time < leader.stamp - period / 2:
            plant.advance(self._commands.tolist(), period)
        plant.positions[0] = leader.x + leader.speed * (plant.time - leader.stamp)
        plant.speeds[0] = leader.speed
        self._publish()
        if self._until is not None and leader.stamp >= self._until:
            self._until = None
            self._coordinator.end(True, "the bag has ended")

    def _publish(self) -> None:
        time = self._plant.time
        positions, speeds, gaps = self._plant.measure()
        for i, (odometry, ranges) in self._sensors.items():
            vehicle, body = self._spec.fleet[i], f"{topics.vehicle_name(i)}/base_link"
            if vehicle.range_sensor:
                ranges.publish(encode_range(time, body, vehicle.max_range, gaps[i]))
            odometry.publish(cdr.encode_odometry(time, FRAME, body, positions[i], speeds[i]))
