"""The controller node in lockstep: it steps once it has everything that belongs to the step."""

import math
from collections.abc import Callable

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Range
from std_msgs.msg import Header, Int64MultiArray

from platoon_common.ros import cdr, qos
from platoon_control.ros import topics
from platoon_control.ros.controller_io import ControllerIO
from platoon_control.ros.membership import is_tick
from platoon_control.ros.participant import answer_roll_call, follow_status
from platoon_control.ros.readings import read_range
from platoon_control.ros.status import RunStatus
from platoon_control.spec import PlatoonSpec


class LockstepController:
    """Topics arrive in any order, so the relay says how many beacons each step delivers."""

    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        io: ControllerIO,
        reading_arrives: Callable[[int], bool],
    ) -> None:
        """`reading_arrives` tells by a step's number whether the plant sends a range in it."""
        self._io, self._reading_arrives = io, reading_arrives
        self._period = spec.controller.period
        self._has_range = io.index > 0 and spec.fleet[io.index].range_sensor
        self._has_rate = self._has_range and spec.fleet[io.index].range_rate_noise is not None
        self._inbox: dict[str, list[bytes]] = {link: [] for link in topics.links_of(io.index)}
        self._status = RunStatus()
        self._pose: cdr.Pose | None = None
        self._range: cdr.RangeReading | None = None
        self._rate: float | None = None
        self._beacons: int | None = None  # how many this step delivers
        self._arrived = 0

        profile = qos.stream(lockstep=True)
        self._no_beacon = node.create_publisher(Header, topics.NO_BEACON, profile)
        node.create_subscription(Odometry, topics.ODOM, self._on_odometry, profile, raw=True)
        if self._has_range:
            node.create_subscription(Range, topics.RANGE, self._on_range, profile, raw=True)
        if self._has_rate:
            node.create_subscription(
                TwistStamped, topics.RANGE_RATE, self._on_rate, profile, raw=True
            )
        # The leader waits for the relay too, or its next beacon could overtake the relay's step.
        node.create_subscription(
            Int64MultiArray, topics.DELIVERIES, self._on_counts, profile, raw=True
        )
        io.radio.listen(self._on_beacon, profile)
        if io.membership is not None:
            io.membership.on_mail = self._step_if_complete
        follow_status(node, self._on_status)
        answer_roll_call(node, io.name, io.gains_obstacle)

    def _on_status(self, status: RunStatus) -> None:
        self._status = status
        self._step_if_complete()

    def _on_odometry(self, data: bytes) -> None:
        self._pose = cdr.decode_odometry(data)
        self._step_if_complete()

    def _on_range(self, data: bytes) -> None:
        self._range = cdr.decode_range(data)
        self._step_if_complete()

    def _on_rate(self, data: bytes) -> None:
        _, self._rate, _ = cdr.decode_motion(data)
        self._step_if_complete()

    def _on_counts(self, data: bytes) -> None:
        first = 2 * max(self._io.index - 1, 0)
        self._beacons = sum(cdr.decode_counts(data, first, len(self._inbox)))
        self._step_if_complete()

    def _on_beacon(self, link: str, data: bytes) -> None:
        self._inbox[link].append(data)
        self._arrived += 1
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        pose, beacons = self._pose, self._beacons
        if pose is None or beacons is None or self._awaits_reading(pose.stamp):
            return
        if self._arrived < beacons or self._status.state == "waiting":
            return
        membership = self._io.membership
        if membership and is_tick(self._exact(pose.stamp), self._period) and not membership.mail:
            return
        if self._range and (seen := read_range(self._range)):
            taken = self._exact(self._range.stamp)
            self._io.controller.measure(taken, seen.gap, self._rate, seen.reach)
        self._pose = self._range = self._rate = self._beacons = None
        self._arrived = 0
        self._step(pose)

    def _awaits_reading(self, stamp: float) -> bool:
        if self._range is None:
            return self._has_range and self._reading_arrives(round(stamp / self._period))
        return self._has_rate and self._rate is None and math.isfinite(self._range.range)

    def _exact(self, stamp: float) -> float:
        """Return the engine's time to the last bit, which a stamp in nanoseconds is not."""
        return round(stamp / self._period) * self._period

    def _step(self, pose: cdr.Pose) -> None:
        io, stamp, time = self._io, pose.stamp, self._exact(pose.stamp)
        io.shake_hands(time, pose.x)
        for link, messages in self._inbox.items():
            for data in messages:
                io.receive(link, data, time)
            messages.clear()
        if self._status.state == "stopped":
            command = io.controller.hold(time, pose.x, pose.speed)
            io.report(stamp, self._status.reason)
        else:
            command = io.controller.step(time, pose.x, pose.speed)
            io.report(stamp)
        if not io.send_beacon(stamp):
            self._no_beacon.publish(cdr.encode_header(stamp, topics.vehicle_name(io.index)))
        io.drive.command(stamp, command, pose.speed, 0.0)
