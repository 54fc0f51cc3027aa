"""The player: a bag's messages, byte for byte, at any rate and with `/clock`."""

import math
import time
from collections.abc import Collection, Iterator
from pathlib import Path

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock

from platoon_analysis.bags.storage import Bag, Message, Topic
from platoon_analysis.ros.message_types import message_class
from platoon_common.errors import InputError
from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import wall_timer
from platoon_common.ros.spinning import Finished
from platoon_control.ros import topics
from platoon_control.ros.participant import answer_roll_call, follow_status
from platoon_control.ros.status import RunStatus

TICK = 0.002  # s between looks at what is due
BURST = 0.02  # s of publishing before signals and other nodes get their turn
CLOCK_PERIOD = 0.01  # s of wall time; a faster /clock costs every Python node dearly
FAREWELL = 2.0  # s for subscribers to acknowledge the last messages


class Player:
    """Plays the bag's own `/clock` if it has one, and else makes one from the log times."""

    def __init__(
        self,
        node: Node,
        path: Path,
        rate: float,
        loop: bool = False,
        only: Collection[str] = (),
        delay: float | None = 1.0,
    ) -> None:
        """It begins after `delay` seconds, or with None as a member of a run.

        A member begins when the run does, never catches up in bursts, which live controllers
        could not follow, and stays until the run has ended.
        """
        self._member = delay is None
        self.passes = 0
        self._bag, self._rate, self._loop = Bag(path), rate, loop
        self._log = node.get_logger()
        self._publishers = self._advertise(node, only)
        self._clock = None
        if topics.CLOCK not in self._publishers:
            self._clock = node.create_publisher(Clock, topics.CLOCK, qos.RELIABLE)
        self._began = math.inf if delay is None else time.monotonic() + delay
        self._ticked = -math.inf
        self._rewind()
        if self._next is None:
            raise InputError(f"{path}: has no message to play.")
        if self._member:
            answer_roll_call(node, "replay")
            follow_status(node, self._on_status)
        wall_timer(node, TICK, self._play)

    def _advertise(self, node: Node, only: Collection[str]) -> dict[str, Publisher]:
        present = self._bag.list_topics()
        for note in self._bag.notes:
            self._log.warning(note)
        if missing := [name for name in only if name not in present]:
            raise InputError(
                f"{self._bag.path}: has no topic {missing[0]}. It has {', '.join(present):.500}."
            )
        publishers = {}
        for name, topic in present.items():
            if only and name not in (*only, topics.CLOCK):
                continue
            if (kind := message_class(topic.type)) is None:
                self._log.warning(f"{name} is skipped: {topic.type} is not installed")
                continue
            try:
                profile = qos.LATCHED if topic.latched else qos.stream(lockstep=False)
                publishers[name] = node.create_publisher(kind, name, profile)
            except Exception as error:  # rclpy's errors for a bad name share no narrower base
                self._log.warning(f"{name!r} is skipped: {str(error).splitlines()[0]}")
        return publishers

    def _on_status(self, status: RunStatus) -> None:
        if status.state == "running" and not self.passes:
            self._began = min(self._began, time.monotonic())

    def _wanted(self, topic: Topic) -> bool:
        return topic.name in self._publishers

    def _rewind(self) -> None:
        self._messages: Iterator[Message] = self._bag.messages(self._wanted)
        self._next = next(self._messages, None)
        self._first = self._next[1] if self._next else 0

    def _play(self) -> None:
        now = time.monotonic()
        if now <= self._began:
            return
        due = (now - self._began) * self._rate * 1e9
        if self._member and self._next and self._next[1] - self._first < due:
            due = self._next[1] - self._first
            self._began = min(now, max(self._began, now - BURST - due / 1e9 / self._rate))
        while self._next and self._next[1] - self._first <= due:
            topic, logged, data = self._next
            self._tick(logged, now)
            self._publishers[topic.name].publish(data)
            self._next = next(self._messages, None)
            if time.monotonic() > now + BURST:
                return
        if self._next:
            self._tick(self._first + round(due), now)
        else:
            self._end_pass()

    def _tick(self, nanoseconds: int, now: float) -> None:
        if self._clock is not None and now >= self._ticked + CLOCK_PERIOD:
            self._clock.publish(cdr.encode_clock(nanoseconds / 1e9))
            self._ticked = now

    def _end_pass(self) -> None:
        self.passes += 1
        if self._loop:
            self._rewind()
            self._began, self._ticked = time.monotonic(), -math.inf
            return
        self._began = math.inf
        if self._member:
            return
        deadline = time.monotonic() + FAREWELL
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.0)))
        raise Finished
