"""The kinematic plant behind a leader that is played back from a bag."""

from collections.abc import Callable

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import wall_timer
from platoon_control.ros import topics
from platoon_control.ros.coordinator import Coordinator, StartRules
from platoon_control.spec import PlatoonSpec
from platoon_sim.plant import KinematicPlant
from platoon_sim.ros.lane_keeper import LaneKeeper
from platoon_sim.ros.plant_topics import PlantTopics

IDLE_PERIOD = 0.1  # s between readings while the bag has not begun


class FollowerPlant:
    """Steps with the leader's odometry, and lines up anew whenever that jumps back in time."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        new_plant: Callable[[], KinematicPlant],
        rules: StartRules,
        keeper: LaneKeeper,
        until: float | None,
    ) -> None:
        self._spec, self._new_plant, self._until = spec, new_plant, until
        self._keeper = keeper
        self._line_up()
        self._coordinator = Coordinator(node, rules, own_clock=lambda: self._plant.time)
        strangers = len(self._plant.positions) - len(spec.fleet)
        self._topics = PlantTopics(
            node, spec.fleet, False, self._on_command, leads=False, strangers=strangers
        )
        leader = topics.of_vehicle(0, topics.ODOM)
        node.create_subscription(Odometry, leader, self._follow, qos.stream(False), raw=True)
        wall_timer(node, IDLE_PERIOD, self._idle)

    def _line_up(self) -> None:
        self._plant = self._new_plant()
        self._commands = np.zeros(len(self._spec.fleet))

    def _idle(self) -> None:
        if self._plant.time == 0:
            self._topics.publish(self._plant)

    def _on_command(self, index: int, stamp: float, acceleration: float) -> None:
        # Not those from before the start, nor those of the pass before a loop.
        if 0 < stamp < self._plant.time + self._spec.controller.period:
            self._commands[index] = acceleration

    def _follow(self, data: bytes) -> None:
        leader, period = cdr.decode_odometry(data), self._spec.controller.period
        if leader.stamp < self._plant.time - period:
            self._line_up()
        plant = self._plant
        while True:
            if plant.time < leader.stamp - period / 2:
                plant.advance(self._commands.tolist(), period)
            plant.place(0, leader.x + leader.speed * (plant.time - leader.stamp), leader.speed)
            self._keeper.update(plant)
            if plant.time >= leader.stamp - period / 2:
                break
            self._topics.publish_ranges(plant)  # the sensors read in every step
        self._topics.publish(plant)
        if self._until is not None and leader.stamp >= self._until:
            self._until = None
            self._coordinator.end(True, "the bag has ended")
