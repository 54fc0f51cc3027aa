"""The topics of the kinematic plant: sensors out, commands in."""

import functools
import math
from collections.abc import Callable

from geometry_msgs.msg import AccelStamped, TwistStamped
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
        leads: bool = True,
        strangers: int = 0,
    ) -> None:
        """`on_command` gets the vehicle, the stamp and the acceleration of each finite command.

        Unless it `leads`, the leader and the clock are somebody else's.
        """
        profile = qos.stream(lockstep)

        def publishers(kind: type, topic: str, indices: list[int]) -> dict[int, Publisher]:
            return {
                i: node.create_publisher(kind, topics.of_vehicle(i, topic), profile)
                for i in indices
            }

        ours = list(range(0 if leads else 1, len(fleet)))
        noisy = [i for i in ours if fleet[i].position_error or fleet[i].speed_noise]
        sensing = [i for i in ours if i > 0 and fleet[i].range_sensor]
        with_rate = [i for i in sensing if fleet[i].range_rate_noise is not None]
        self._on_command = on_command
        self._bodies = [
            f"{topics.vehicle_name(i)}/base_link" for i in range(len(fleet) + strangers)
        ]
        self._clock = node.create_publisher(Clock, topics.CLOCK, profile) if leads else None
        self._odometry = publishers(Odometry, topics.ODOM, ours)
        self._strangers = publishers(
            Odometry, topics.ODOM, [len(fleet) + k for k in range(strangers)]
        )
        self._truth = publishers(Odometry, topics.GROUND_TRUTH, noisy)
        self._ranges = publishers(Range, topics.RANGE, sensing)
        self._rates = publishers(TwistStamped, topics.RANGE_RATE, with_rate)
        for i in ours:
            topic, receive = (
                topics.of_vehicle(i, topics.CMD_ACCEL),
                functools.partial(self._take, i),
            )
            node.create_subscription(AccelStamped, topic, receive, profile, raw=True)

    def publish(self, plant: KinematicPlant) -> None:
        time, bodies = plant.time, self._bodies
        if self._clock is not None:
            self._clock.publish(cdr.encode_clock(time))
        positions, speeds = self.publish_ranges(plant)
        if self._truth:
            true_positions, true_speeds = plant.positions, plant.speeds
            for i, publisher in self._truth.items():
                position, speed = true_positions[i], true_speeds[i]
                publisher.publish(cdr.encode_odometry(time, FRAME, bodies[i], position, speed))
        present = [item for item in self._strangers.items() if item[0] in plant.lane.order]
        for i, publisher in (*present, *self._odometry.items()):
            publisher.publish(cdr.encode_odometry(time, FRAME, bodies[i], positions[i], speeds[i]))

    def publish_ranges(self, plant: KinematicPlant) -> tuple[list[float], list[float]]:
        """Send the readings that arrive in this step. Return the measured positions and speeds."""
        positions, speeds, _ = plant.measure()
        readings = plant.readings
        for i, publisher in self._ranges.items():
            reading, body = readings[i], self._bodies[i]
            if not math.isnan(reading.rate):
                self._rates[i].publish(cdr.encode_motion(reading.time, body, reading.rate))
            if not math.isnan(reading.gap):
                publisher.publish(encode_range(reading.time, body, reading.reach, reading.gap))
        return positions, speeds

    def _take(self, index: int, data: bytes) -> None:
        stamp, acceleration, _ = cdr.decode_motion(data)
        if math.isfinite(acceleration):
            self._on_command(index, stamp, acceleration)
