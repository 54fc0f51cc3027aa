"""The controller node in lockstep: it steps once it has everything that belongs to the step."""

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Range
from std_msgs.msg import Header, Int64MultiArray

from platoon_control.ros import cdr, qos, topics
from platoon_control.ros.membership import answer_roll_call, follow_status
from platoon_control.ros.onboard import Onboard
from platoon_control.ros.range_input import range_gap
from platoon_control.ros.status import RunStatus
from platoon_control.spec import PlatoonSpec


class LockstepController:
    """Topics arrive in any order, so the relay says how many beacons each step delivers."""

    def __init__(self, node: Node, spec: PlatoonSpec, onboard: Onboard) -> None:
        self._onboard = onboard
        self._period = spec.controller.period
        self._has_range = onboard.index > 0 and spec.fleet[onboard.index].range_sensor
        self._inbox: dict[str, list[bytes]] = {link: [] for link in topics.links_of(onboard.index)}
        self._status = RunStatus()
        self._pose: cdr.Pose | None = None
        self._range: cdr.RangeReading | None = None
        self._beacons: int | None = None  # how many this step delivers
        self._arrived = 0

        profile = qos.stream(lockstep=True)
        self._no_beacon = node.create_publisher(Header, topics.NO_BEACON, profile)
        node.create_subscription(Odometry, topics.ODOM, self._on_odometry, profile, raw=True)
        if self._has_range:
            node.create_subscription(Range, topics.RANGE, self._on_range, profile, raw=True)
        # The leader waits for the relay too, or its next beacon could overtake the relay's step.
        node.create_subscription(
            Int64MultiArray, topics.DELIVERIES, self._on_counts, profile, raw=True
        )
        onboard.radio.listen(self._on_beacon, profile)
        follow_status(node, self._on_status)
        answer_roll_call(node, onboard.name, onboard.gains_obstacle)

    def _on_status(self, status: RunStatus) -> None:
        self._status = status
        self._step_if_complete()

    def _on_odometry(self, data: bytes) -> None:
        self._pose = cdr.decode_odometry(data)
        self._step_if_complete()

    def _on_range(self, data: bytes) -> None:
        self._range = cdr.decode_range(data)
        self._step_if_complete()

    def _on_counts(self, data: bytes) -> None:
        first = 2 * max(self._onboard.index - 1, 0)
        self._beacons = sum(cdr.decode_counts(data, first, len(self._inbox)))
        self._step_if_complete()

    def _on_beacon(self, link: str, data: bytes) -> None:
        self._inbox[link].append(data)
        self._arrived += 1
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        pose, beacons = self._pose, self._beacons
        if pose is None or beacons is None or (self._has_range and self._range is None):
            return
        if self._arrived < beacons or self._status.state == "waiting":
            return
        gap = range_gap(self._range) if self._range else None
        self._pose = self._range = self._beacons = None
        self._arrived = 0
        self._step(pose, gap)

    def _step(self, pose: cdr.Pose, gap: float | None) -> None:
        onboard, stamp = self._onboard, pose.stamp
        # The engine's time to the last bit, which a stamp in nanoseconds is not.
        time = round(stamp / self._period) * self._period
        for link, messages in self._inbox.items():
            for data in messages:
                onboard.receive(link, data, time)
            messages.clear()
        if self._status.state == "stopped":
            command = onboard.controller.hold(time, pose.x, pose.speed)
            onboard.report(stamp, self._status.reason)
        else:
            command = onboard.controller.step(time, pose.x, pose.speed, gap)
            onboard.report(stamp)
        if not onboard.send_beacon(stamp):
            self._no_beacon.publish(cdr.encode_header(stamp, topics.vehicle_name(onboard.index)))
        onboard.drive.command(stamp, command, pose.speed, 0.0)
