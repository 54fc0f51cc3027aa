"""The coordinator: it starts the run when every node is ready, and stops or ends it."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rclpy.node import Node
from sensor_msgs.msg import TimeReference
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from platoon_common.errors import RunError
from platoon_common.ros import qos
from platoon_common.ros.clock import now, to_seconds, to_stamp, wall_timer
from platoon_control.ros import diagnostics, topics
from platoon_control.ros.roll_call import NO_ANSWER, REFUSED, Answer, RollCall, describe
from platoon_control.ros.status import RunStatus, encode_status

TICK = 0.2  # s between roll calls before the start
TICKS_PER_CALL = 5  # after the start
TICKS_PER_REMINDER = 50
SETTLING_TICKS = 2  # so that a second node of one name is heard, and the line-up is fresh
TICKS_TO_TELL = 10  # for which a node must have stated an obstacle before it is logged
TICKS_TO_FAIL = 50  # for which a refusal must have stood before it ends a run with a timeout
CALL_NUMBERS = (
    1000  # a call's number is in the last digits of its stamp, since time may stand still
)
START_NOTICE = 0.2  # s, so that every vehicle knows of the start before it comes


@dataclass(frozen=True)
class StartRules:
    members: Iterable[str]
    autostart: bool
    timeout: float | None  # s to wait for the members
    max_clock_offset: float | None  # None under a simulated clock


class Coordinator:
    def __init__(
        self, node: Node, rules: StartRules, own_clock: Callable[[], float] | None = None
    ) -> None:
        """`own_clock` is that of a simulator which holds time at 0 until the start."""
        self.status = RunStatus()
        self.line_up: Callable[[], dict[str, str]] = dict  # more obstacles to the first start
        self.absent: set[str] = set()  # vehicles out of the lane, for which nobody waits
        self._rules = rules
        self._now = own_clock or (lambda: now(node))
        self._notice = 0.0 if own_clock else START_NOTICE
        self._log = node.get_logger()
        self._roll = RollCall(rules.members, rules.max_clock_offset)
        self._ticks = self._ready_ticks = self._stated_ticks = self._refused_ticks = 0
        self._began = time.monotonic()
        self._told = ""
        self._diagnostics = diagnostics.Diagnostics(node, "platoon/coordinator")
        self._statuses = node.create_publisher(String, topics.STATUS, qos.LATCHED)
        self._calls = node.create_publisher(Header, topics.ROLL_CALL, qos.SENSOR)
        node.create_subscription(TimeReference, topics.READY, self._on_answer, qos.stream(False))
        node.create_service(Trigger, topics.START, self._on_start)
        node.create_service(Trigger, topics.STOP, self._on_stop)
        wall_timer(node, TICK, self._tick)
        self._announce()

    def end(self, completed: bool, reason: str) -> None:
        driven, took = self._now() - (self.status.start_time or 0.0), time.monotonic() - self._began
        self._log.info(f"drove {driven:.1f} s in {took:.1f} s, {driven / took:.2f} times real time")
        self._announce(state="ended", completed=completed, reason=reason)

    def _announce(self, **changes: object) -> None:
        self.status = self.status.model_copy(update=changes)
        self._statuses.publish(String(data=encode_status(self.status)))

    def _on_answer(self, message: TimeReference) -> None:
        called, answered = to_seconds(message.time_ref), to_seconds(message.header.stamp)
        answer = Answer(
            called, answered, self._now(), message.source, message.time_ref.nanosec % CALL_NUMBERS
        )
        self._roll.note(message.header.frame_id, answer, time.monotonic())

    def _obstacles(self) -> dict[str, str]:
        stated = self._roll.obstacles(time.monotonic()).items()
        obstacles = {name: why for name, why in stated if name.partition("/")[0] not in self.absent}
        if self.status.start_time is None and NO_ANSWER not in obstacles.values():
            return self.line_up() | obstacles
        return obstacles

    def _tick(self) -> None:
        self._ticks += 1
        obstacles = self._obstacles()
        waiting = self.status.state == "waiting"
        if waiting:
            self._wait(obstacles)
        if waiting or self._ticks % TICKS_PER_CALL == 0:
            self._report(obstacles)
            stamp = to_stamp(self._now())
            stamp.nanosec += self._ticks % CALL_NUMBERS - stamp.nanosec % CALL_NUMBERS
            self._calls.publish(Header(stamp=stamp))

    def _wait(self, obstacles: dict[str, str]) -> None:
        reasons, timeout = obstacles.values(), self._rules.timeout
        refused = any(reason.startswith(REFUSED) for reason in reasons)
        self._ready_ticks = 0 if obstacles else self._ready_ticks + 1
        self._stated_ticks = self._stated_ticks + 1 if set(reasons) - {NO_ANSWER} else 0
        self._refused_ticks = self._refused_ticks + 1 if refused else 0
        if not obstacles:
            if not self._rules.autostart:
                self._tell(f"every node is ready: call {topics.START}")
            elif self._ready_ticks >= SETTLING_TICKS:
                self._start()
        elif timeout is not None and self._refused_ticks > TICKS_TO_FAIL:
            raise RunError(f"cannot start: {describe(obstacles)}")
        elif timeout is not None and self._ticks * TICK > timeout:
            raise RunError(f"not ready after {timeout:g} s: {describe(obstacles)}")
        elif self._refused_ticks % TICKS_PER_REMINDER == TICKS_TO_TELL:
            self._log.error(f"cannot start: {describe(obstacles)}")
        elif not refused and (
            self._ticks % TICKS_PER_REMINDER == 0 or self._stated_ticks == TICKS_TO_TELL
        ):
            self._tell(f"waiting for {describe(obstacles)}")

    def _tell(self, news: str) -> None:
        if news != self._told:
            self._log.info(news)
        self._told = news

    def _report(self, obstacles: dict[str, str]) -> None:
        offsets = {f"clock_offset/{name}": lead for name, lead in self._roll.offsets().items()}
        if self._diagnostics.is_due(self._now(), (self.status.state, *obstacles, *offsets)):
            level = diagnostics.WARN if obstacles else diagnostics.OK
            message = describe(obstacles) or self.status.state
            values = {"state": self.status.state, **offsets}
            self._diagnostics.publish(self._now(), level, message, values)

    def _start(self) -> None:
        start_time = self.status.start_time
        if start_time is None:
            start_time, self._began = self._now() + self._notice, time.monotonic()
        self._announce(state="running", start_time=start_time, reason="")

    def _on_start(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self.status.state == "ended":
            response.message = "the run has ended"
        elif obstacles := self._obstacles():
            response.message = f"not ready: {describe(obstacles)}"
        else:
            self._start()
            response.success, response.message = True, "running"
        return response

    def _on_stop(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self.status.state != "ended":
            self._announce(state="stopped", reason=f"stopped by {topics.STOP}")
        response.success, response.message = True, self.status.state
        return response
