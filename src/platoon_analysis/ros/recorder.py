"""The recorder: every topic of a run, byte for byte, into a rosbag2 MCAP bag."""

import time
from bisect import bisect_right
from collections.abc import Callable, Iterable
from operator import itemgetter
from pathlib import Path

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from platoon_analysis.bags import cdr
from platoon_analysis.bags.storage import Topic
from platoon_analysis.bags.writer import BagWriter
from platoon_analysis.ros.message_types import message_class, message_fields
from platoon_common.errors import RunError
from platoon_common.ros.clock import wall_timer
from platoon_common.ros.spinning import Finished
from platoon_control.ros import topics
from platoon_control.ros.participant import answer_roll_call
from platoon_control.ros.status import decode_status

POLL = 0.1  # s between emptyings of the queues
FLUSH = 0.4  # s between writes to disk
SETTLE = 0.2  # s that a message waits for those that were published before it
LINGER = 0.5  # s of listening after the run has ended
DISCOVER = 1.0  # s between looks for new topics, once those that a run needs are there
MATCH = 0.5  # s allowed for a subscription to match, where rclpy does not tell
DEPTH = 5000  # messages that may wait on one topic
CLOCK_MEMORY = 20_000  # ticks kept, for messages that arrive late

_LATCHED = (topics.RUN, topics.STATUS, topics.GAINS, topics.ROUTE, topics.LANE)
_SHARED = (topics.CLOCK, topics.DIAGNOSTICS, topics.HANDSHAKES, *_LATCHED)
_OF_A_VEHICLE = (
    *(topics.ODOM, topics.ROAD_ODOM, topics.GROUND_TRUTH, topics.RANGE, topics.RANGE_RATE),
    *(topics.CMD_ACCEL, topics.CMD_VEL, topics.SUPERVISION, topics.BEACON, *topics.LINKS),
    *(topics.MEMBERSHIP, topics.HANDSHAKE),
)


class Recorder:
    """Records until the run ends or the process is told to.

    A callback for each of 30,000 messages a second would slow the run that it records. So the
    subscriptions belong to a hidden node that no executor spins, and a timer empties their queues
    in bulk. Messages are then put in the order of their DDS source timestamps. Under simulated
    time each is logged at the last `/clock` published before it, which in lockstep is its step.
    """

    def __init__(
        self,
        node: Node,
        folder: Path,
        followers: int,
        sim_time: bool,
        extra_topics: Iterable[str] = (),
        strangers: int = 0,
    ) -> None:
        self._node, self._sim_time = node, sim_time
        vehicles = range(followers + 1)
        everyone = range(followers + 1 + strangers)
        names = [*_SHARED, *(topics.of_vehicle(i, t) for i in everyone for t in _OF_A_VEHICLE)]
        # A remapped topic is stored under its usual name, which is what the reader looks for.
        self._unheard = {name: node.resolve_topic_name(name) for name in (*names, *extra_topics)}
        self._needed = [topics.of_vehicle(index, topics.BEACON) for index in vehicles]
        self._needed += [topics.CLOCK] if sim_time else []
        self._writer: BagWriter | None = BagWriter(folder)
        self._listener = Node(
            f"_{node.get_name()}_listener",
            namespace=node.get_namespace(),
            context=node.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._subscriptions: dict[str, tuple[Subscription, int]] = {}
        self._pending: list[tuple[int, int, bytes]] = []  # published at, channel, bytes
        self._tick_published, self._tick_time = [0], [0]
        self._flushed = self._looked = self._subscribed = 0.0
        self._ended: float | None = None
        self._started = False
        answer_roll_call(node, "recorder", self._obstacle)
        wall_timer(node, POLL, self._poll)

    def close(self) -> None:
        """Write what is still queued, then the index."""
        if self._writer is not None:
            self._on_disk(self._finish)
            self._writer = None
            self._listener.destroy_node()

    def _obstacle(self) -> str:
        self._on_disk(self._discover)
        unmatched = (n for n, (s, _) in self._subscriptions.items() if not self._is_matched(s))
        waiting = [*(name for name in self._needed if name in self._unheard), *unmatched]
        return f"waiting to hear {waiting[0]}" if waiting else ""

    def _is_matched(self, subscription: Subscription) -> bool:
        if hasattr(subscription, "get_publisher_count"):  # Humble lacks it
            return bool(subscription.get_publisher_count())
        return time.monotonic() > self._subscribed + MATCH

    def _poll(self) -> None:
        self._on_disk(self._record)
        if self._ended is not None and time.monotonic() > self._ended + LINGER:
            raise Finished

    def _on_disk(self, action: Callable[[BagWriter], None]) -> None:
        if (writer := self._writer) is None:
            return
        try:
            action(writer)
        except OSError as error:
            self._writer = None
            writer.abandon()
            raise RunError(
                f"{writer.folder}: cannot be written ({error.strerror}). What was recorded until "
                "now is kept; `platoon analyze` reads it."
            ) from None

    def _record(self, writer: BagWriter) -> None:
        now = time.monotonic()
        if not self._started or now > self._looked + DISCOVER:
            self._discover(writer)
        self._take()
        self._write(writer, before=time.time_ns() - round(SETTLE * 1e9))
        if now > self._flushed + FLUSH:
            writer.flush()
            self._flushed = now

    def _finish(self, writer: BagWriter) -> None:
        self._take()
        self._write(writer, before=2**63)
        writer.close()

    def _discover(self, writer: BagWriter) -> None:
        """Subscribe to each topic that has appeared, with the QoS that its publishers offer."""
        self._looked = time.monotonic()
        present = dict(self._node.get_topic_names_and_types())
        for name, actual in list(self._unheard.items()):
            offers = self._node.get_publishers_info_by_topic(actual) if actual in present else []
            if not offers:
                continue
            del self._unheard[name]
            kind = message_class(offers[0].topic_type)
            if kind is None:
                self._node.get_logger().warning(
                    f"{actual} is not recorded: its type is not installed"
                )
                continue
            qos = _matching(offer.qos_profile for offer in offers)
            subscription = self._listener.create_subscription(kind, actual, id, qos, raw=True)
            self._subscribed = time.monotonic()
            topic = Topic(name, offers[0].topic_type, name in _LATCHED)
            channel = writer.add_topic(topic, message_fields(topic.type))
            self._subscriptions[name] = subscription, channel

    def _take(self) -> None:
        now = time.time_ns()
        for name, (subscription, channel) in self._subscriptions.items():
            taken = []
            with subscription.handle:
                take, kind = subscription.handle.take_message, subscription.msg_type
                while message := take(kind, True):
                    # A computer whose clock runs ahead must not keep its messages off the disk.
                    published = message[1]["source_timestamp"] or now
                    taken.append((min(published, time.time_ns()), channel, message[0]))
            self._pending += taken
            if name == topics.CLOCK:
                self._note_ticks(taken)
            elif name == topics.STATUS:
                self._note_statuses(taken)

    def _note_ticks(self, taken: list[tuple[int, int, bytes]]) -> None:
        self._tick_published += [published for published, _, _ in taken]
        self._tick_time += [max(cdr.stamp(data)[0], 0) for _, _, data in taken]
        if len(self._tick_time) > 2 * CLOCK_MEMORY:
            del self._tick_published[:-CLOCK_MEMORY], self._tick_time[:-CLOCK_MEMORY]

    def _note_statuses(self, taken: list[tuple[int, int, bytes]]) -> None:
        for _, _, data in taken:
            if status := decode_status(cdr.string(data)):
                self._started = status.state != "waiting"
                self._ended = time.monotonic() if status.state == "ended" else None

    def _write(self, writer: BagWriter, before: int) -> None:
        self._pending.sort(key=itemgetter(0))
        due = bisect_right(self._pending, before, key=itemgetter(0))
        for logged, channel, data in self._pending[:due]:
            if self._sim_time:
                logged = self._tick_time[max(bisect_right(self._tick_published, logged) - 1, 0)]
            writer.write(channel, logged, data)
        del self._pending[:due]


def _matching(offers: Iterable[QoSProfile]) -> QoSProfile:
    """Return the strongest profile that every one of the publishers serves."""
    qos = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    for offer in offers:
        if offer.reliability != ReliabilityPolicy.RELIABLE:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if offer.durability != DurabilityPolicy.TRANSIENT_LOCAL:
            qos.durability = DurabilityPolicy.VOLATILE
    return qos
