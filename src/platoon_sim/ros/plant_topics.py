"""The topics of the kinematic plant: sensors out, commands in."""

import functools
import math
from collections.abc import Callable

from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Range

from platoon_common.ros import cdr, qos
from platoon_common.ros.distributions import encode_range
from platoon_control.ros import topics
from platoon_control.settings import VehicleSettings
from platoon_sim.plant import KinematicPlant

FRAME = "road"


class PlantTopics:
    def __init__(
        self,
        node: Node,
        fleet: tuple[VehicleSettings, ...],
        lockstep: bool,
        on_command: Callable[[int, float, float], None],
    ) -> None:
        """`on_command` gets the vehicle, the stamp and the acceleration of each finite command."""
        profile = qos.stream(lockstep)

        def publishers(kind: type, topic: str, indices: list[int]) -> dict[int, Publisher]:
            return {
                i: node.create_publisher(kind, topics.of_vehicle(i, topic), profile)
                for i in indices
            }

        everyone = list(range(len(fleet)))
        noisy = [i for i in everyone if fleet[i].position_noise or fleet[i].speed_noise]
        self._fleet = fleet
        self._on_command = on_command
        self._bodies = [f"{topics.vehicle_name(i)}/base_link" for i in everyone]
        self._clock = node.create_publisher(Clock, topics.CLOCK, profile)
        self._odometry = publishers(Odometry, topics.ODOM, everyone)
        self._truth = publishers(Odometry, topics.GROUND_TRUTH, noisy)
        self._ranges = publishers(
            Range, topics.RANGE, [i for i in everyone[1:] if fleet[i].range_sensor]
        )
        for i in everyone:
            topic, receive = (
                topics.of_vehicle(i, topics.CMD_ACCEL),
                functools.partial(self._take, i),
            )
            node.create_subscription(AccelStamped, topic, receive, profile, raw=True)

    def publish(self, plant: KinematicPlant) -> None:
        time, bodies = plant.time, self._bodies
        positions, speeds, gaps = plant.measure()
        self._clock.publish(cdr.encode_clock(time))
        for i, publisher in self._truth.items():
            position, speed = plant.positions[i], plant.speeds[i]
            publisher.publish(cdr.encode_odometry(time, FRAME, bodies[i], position, speed))
        for i, publisher in self._ranges.items():
            publisher.publish(encode_range(time, bodies[i], self._fleet[i].max_range, gaps[i]))
        for i, publisher in self._odometry.items():
            publisher.publish(cdr.encode_odometry(time, FRAME, bodies[i], positions[i], speeds[i]))

    def _take(self, index: int, data: bytes) -> None:
        stamp, acceleration, _ = cdr.decode_motion(data)
        if math.isfinite(acceleration):
            self._on_command(index, stamp, acceleration)
