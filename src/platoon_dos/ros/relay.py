"""The relay node: every beacon crosses the attacked channel here.

It comes out byte for byte, unless an attack has edited it. Then it keeps its header.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import cast

from rclpy.node import Node
from std_msgs.msg import Header, Int64MultiArray
from trajectory_msgs.msg import JointTrajectory

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import now, wall_timer
from platoon_control.beacon import MAX_POINTS, Point
from platoon_control.ros import diagnostics, topics
from platoon_control.ros.fleet_odometry import FleetOdometry
from platoon_control.ros.membership import is_tick
from platoon_control.ros.participant import answer_roll_call, follow_status
from platoon_control.ros.status import RunStatus
from platoon_dos.channel import Channel
from platoon_dos.ros.handshake_relay import HandshakeRelay

NAME = "relay"
MAX_BEACON_BYTES = 256 + 80 * MAX_POINTS


class _Links:
    """The channel between its topics."""

    def __init__(
        self,
        node: Node,
        channel: Channel,
        followers: int,
        lockstep: bool,
        on_beacon: Callable[[int, bytes], None],
    ) -> None:
        self._channel = channel
        self._followers = followers
        self._malformed = 0
        self._diagnostics = diagnostics.Diagnostics(node, f"platoon/{NAME}")
        profile = qos.stream(lockstep)
        self._outputs = {
            (i, link): node.create_publisher(JointTrajectory, topics.of_vehicle(i, link), profile)
            for i in range(followers + 1)
            # Only running free can a vehicle of the front come back at the tail.
            for link in (topics.links_of(i) if lockstep else topics.LINKS)
        }
        for sender in range(followers + 1):
            topic = topics.of_vehicle(sender, topics.BEACON)
            receive = functools.partial(on_beacon, sender)
            node.create_subscription(JointTrajectory, topic, receive, profile, raw=True)
        answer_roll_call(node, NAME)

    def send(self, sender: int, data: bytes, time: float) -> None:
        message = _decoded(data)
        if message and math.isfinite(message.points[-1][1]):
            self._channel.send(sender, (sender, data), Point(*message.points[-1]), time)
        else:
            self._malformed += 1

    def deliver(self, stamp: float, time: float, positions: Sequence[float]) -> list[int]:
        """Publish what is due, and return how many beacons that was on each link."""
        counts = [0] * (2 * self._followers)
        for receiver, link, payload, told in self._channel.advance(time, positions):
            if (receiver, link) not in self._outputs:
                continue
            sender, data = cast(tuple[int, bytes], payload)
            self._outputs[receiver, link].publish(_edited(sender, data, told) if told else data)
            if link in topics.links_of(receiver):
                counts[topics.link_slot(receiver, link)] += 1
        if self._diagnostics.is_due(stamp, None):
            self._report(stamp)
        return counts

    def _report(self, stamp: float) -> None:
        links = self._channel.counts().values()
        values = {
            name: sum(getattr(link, name) for link in links)
            for name in ("sent", "delivered", "dropped", "held")
        }
        values["malformed"] = self._malformed
        self._diagnostics.publish(stamp, diagnostics.OK, "relaying", values)


def _decoded(data: bytes) -> cdr.BeaconMessage | None:
    try:
        return cdr.decode_whole_beacon(data, MAX_POINTS) if len(data) <= MAX_BEACON_BYTES else None
    except cdr.Malformed:
        return None


def _edited(sender: int, data: bytes, told: Point) -> bytes:
    _, _, leader, doubts = cdr.decode_whole_beacon(data, MAX_POINTS)
    edited = cdr.encode_beacon(0.0, topics.vehicle_name(sender), [told], leader, doubts)
    return cdr.with_stamp_of(data, edited)


class LockstepRelay:
    """Steps once it has each vehicle's odometry, and its beacon (or none) of the step before."""

    def __init__(
        self,
        node: Node,
        channel: Channel,
        handshakes: HandshakeRelay | None,
        followers: int,
        period: float,
    ) -> None:
        self._handshakes = handshakes
        self._handshakes_due = 0
        self._positions_before: list[float] = []
        if handshakes is not None:
            handshakes.on_message = self._on_handshake
        self._vehicles = followers + 1
        self._period = period
        self._step = 0
        self._odometry_due = self._vehicles
        self._beacons_due = 0
        self._beacons: list[tuple[int, bytes]] = []
        profile = qos.stream(lockstep=True)
        self._counts = node.create_publisher(Int64MultiArray, topics.DELIVERIES, profile)
        self._links = _Links(node, channel, followers, True, self._on_beacon)
        self._fleet = FleetOdometry(node, self._vehicles, topics.ODOM, profile, self._on_odometry)
        node.create_subscription(Header, topics.NO_BEACON, self._on_silence, profile, raw=True)

    def _on_odometry(self, _stamp: float) -> None:
        self._odometry_due -= 1
        self._step_if_complete()

    def _on_beacon(self, sender: int, data: bytes) -> None:
        self._beacons.append((sender, data))
        self._on_silence(data)

    def _on_silence(self, _data: bytes) -> None:
        self._beacons_due -= 1
        self._step_if_complete()

    def _on_handshake(self) -> None:
        self._handshakes_due -= 1
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        if self._odometry_due > 0 or self._beacons_due > 0 or self._handshakes_due > 0:
            return
        # In the engine's order, whatever the order of arrival, so that a seed gives one result.
        for sender, data in sorted(self._beacons):
            self._links.send(sender, data, (self._step - 1) * self._period)
        self._beacons.clear()
        time = self._step * self._period
        if self._handshakes is not None:
            self._handshakes.send(time - self._period, self._positions_before)
            if is_tick(time, self._period):
                self._handshakes.deliver(time, self._fleet.positions)
                self._handshakes_due = 2 * self._vehicles  # a standing and an outbox of each
                self._positions_before = list(self._fleet.positions)
        self._counts.publish(
            cdr.encode_counts(self._links.deliver(time, time, self._fleet.positions))
        )
        self._step += 1
        self._odometry_due = self._beacons_due = self._vehicles


class FreeRelay:
    """Delivers by the clock, and waits for nobody."""

    def __init__(
        self,
        node: Node,
        channel: Channel,
        handshakes: HandshakeRelay,
        followers: int,
        period: float,
        odometry_topic: str,
        awaited: bool = False,
    ) -> None:
        """A simulator for which it is `awaited` is told how far it has delivered."""
        self._progress = (
            node.create_publisher(Header, topics.RELAYED, qos.RELIABLE) if awaited else None
        )
        self._node = node
        self._channel, self._handshakes = channel, handshakes
        self._period = period
        self._start_time: float | None = None
        self._time = self._delivered = -math.inf
        self._links = _Links(node, channel, followers, False, self._on_beacon)
        self._fleet = FleetOdometry(
            node, followers + 1, odometry_topic, qos.SENSOR, self._on_odometry
        )
        follow_status(node, self._on_status)
        wall_timer(node, period / 2, self._deliver)

    def _on_status(self, status: RunStatus) -> None:
        if status.start_time is not None:
            self._start_time = status.start_time

    def _run_time(self) -> float:
        """Count from the run's start, or from the first use where no coordinator gives one."""
        if self._start_time is None:
            self._start_time = now(self._node)
        time = now(self._node) - self._start_time
        if time < self._time:
            self._channel.reset()
            self._handshakes.reset()
        self._time = time
        return time

    def _on_beacon(self, sender: int, data: bytes) -> None:
        self._links.send(sender, data, self._run_time())

    def _on_odometry(self, stamp: float) -> None:
        # The wall timer is too slow for a simulator that outruns the wall clock.
        if stamp - self._delivered > self._period:
            self._deliver()

    def _deliver(self) -> None:
        self._delivered = now(self._node)
        time, positions = self._run_time(), self._fleet.positions
        self._links.deliver(self._delivered, time, positions)
        self._handshakes.send(time, positions)
        self._handshakes.deliver(time, positions)
        if self._progress is not None:
            self._progress.publish(cdr.encode_header(self._delivered, NAME))
