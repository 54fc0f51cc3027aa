"""Starts Gazebo paused, and steps it one control period for each request.

This is a program of its own. It runs in the Python that has Gazebo's bindings, which is seldom the
one that has rclpy, so it imports nothing of ours. It leads a process group with Gazebo in it, and
kills that group when its connection closes, however the plant's process has ended.
"""

import importlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from array import array
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

START_TIMEOUT = 100.0  # s
STEP_TIMEOUT = 60.0  # s
POLL = 0.25  # s
NANO = 10**9


class Failure(Exception):
    """Gazebo has not done what it was asked."""


class Link:
    def __init__(self, plan: dict[str, Any]) -> None:
        self._plan = plan
        self._server = subprocess.Popen(plan["server"])
        self._news = threading.Condition()
        self._latest: dict[str, list[tuple[int, Any]]] = {}  # by topic: two stamps and messages
        self._touches: set[tuple[str, str]] = set()
        self._pings = self._echoes = 0
        self._time = 0  # ns, that Gazebo has been asked to reach
        self._awaited: list[str] = []
        self._node = importlib.import_module(plan["transport"]).Node()
        self._twist = self._type("twist_pb2.Twist")
        self._empty = self._type("empty_pb2.Empty")
        self._control = self._type("world_control_pb2.WorldControl")
        self._boolean = self._type("boolean_pb2.Boolean")
        self._drives = [self._node.advertise(topic, self._twist) for topic in plan["commands"]]
        self._ping = self._node.advertise(plan["ping"], self._empty)

    def start(self) -> tuple[Any, ...]:
        """Step the standing vehicles until every topic delivers. The run counts from then."""
        plan, deadline = self._plan, time.monotonic() + START_TIMEOUT
        # A request keeps the interpreter's lock, so its answer comes only while no callback can.
        while not self._request(steps=0, timeout=1.0):
            self._check(deadline, "it has not loaded the world")
        if plan["window"]:
            subprocess.Popen(plan["window"])
        for topic in plan["odometry"]:
            self._subscribe(topic, "odometry_pb2.Odometry", self._keep)
        for topic in plan["scans"]:
            self._subscribe(topic, "laserscan_pb2.LaserScan", self._keep)
        for topic in plan["contacts"]:
            self._subscribe(topic, "contacts_pb2.Contacts", self._note_contacts)
        self._subscribe(plan["echo"], "empty_pb2.Empty", self._note_echo)
        while not (all(drive.has_connections() for drive in self._drives) and self._echoes):
            self._ping.publish(self._empty())
            time.sleep(POLL / 5)
            self._check(deadline, "its drives do not listen")
        patience = POLL
        while True:
            self._run(plan["scan_stride"], scanning=True)
            with self._news:
                if self._news.wait_for(self._is_complete, patience):
                    self._pings = self._echoes
                    return self._state()
            patience *= 1.5
            self._check(deadline, self._silence())

    def step(self, commands: list[tuple[float, float]], scanning: bool) -> tuple[Any, ...]:
        for drive, (speed, yaw_rate) in zip(self._drives, commands, strict=True):
            twist = self._twist()
            twist.linear.x, twist.angular.z = speed, yaw_rate
            drive.publish(twist)
        # A request could overtake the commands. A ping cannot, so its echo shows their arrival.
        self._pings += 1
        self._ping.publish(self._empty())
        self._wait(lambda: self._echoes >= self._pings)
        self._run(1, scanning)
        self._wait(self._is_complete)
        with self._news:
            return self._state()

    def _run(self, periods: int, scanning: bool) -> None:
        plan = self._plan
        self._time += periods * plan["substeps"] * plan["step"]
        self._awaited = [*plan["odometry"], *(plan["scans"] if scanning else ())]
        self._request(periods * plan["substeps"], timeout=0.0)

    def _request(self, steps: int, timeout: float) -> bool:
        request = self._control(pause=True, multi_step=steps)
        answered, _ = self._node.request(
            self._plan["control"], request, self._control, self._boolean, round(1000 * timeout)
        )
        return bool(answered)

    def _wait(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + STEP_TIMEOUT
        with self._news:
            while not self._news.wait_for(condition, POLL):
                self._check(deadline, self._silence())

    def _check(self, deadline: float, trouble: str) -> None:
        if (code := self._server.poll()) is not None:
            raise Failure(f"Gazebo has ended with code {code}")
        if time.monotonic() > deadline:
            raise Failure(f"Gazebo is stuck: {trouble}")

    def _missing(self) -> list[str]:
        latest = self._latest
        return [t for t in self._awaited if t not in latest or latest[t][-1][0] < self._time]

    def _is_complete(self) -> bool:
        return not self._missing()

    def _silence(self) -> str:
        return f"nothing comes on {(self._missing() or [self._plan['echo']])[0]}"

    def _state(self) -> tuple[Any, ...]:
        """Return each vehicle's last two poses, the scans by topic, and what has touched."""
        plan, latest = self._plan, self._latest
        if any(latest[topic][-1][0] != self._time for topic in self._awaited):
            raise Failure("Gazebo has run on by itself. Leave its play and step buttons alone")
        poses = [[_pose(message.pose) for _, message in latest[t]] for t in plan["odometry"]]
        scans = {
            topic: array("d", latest[topic][-1][1].ranges).tobytes()
            for topic in self._awaited[len(poses) :]
        }
        touches, self._touches = self._touches, set()
        return poses, scans, touches

    def _type(self, name: str) -> Any:
        module, kind = name.split(".")
        return getattr(importlib.import_module(f"{self._plan['messages']}.{module}"), kind)

    def _subscribe(self, topic: str, kind: str, take: Callable[[str, Any], bool]) -> None:
        """`take` returns whether the message may be one that is waited for."""

        def receive(message: Any) -> None:
            with self._news:
                if take(topic, message):
                    self._news.notify()

        self._node.subscribe(self._type(kind), topic, receive)

    def _keep(self, topic: str, message: Any) -> bool:
        stamp: int = message.header.stamp.sec * NANO + message.header.stamp.nsec
        self._latest[topic] = [*self._latest.get(topic, [])[-1:], (stamp, message)]
        return stamp >= self._time and self._is_complete()

    def _note_contacts(self, _topic: str, message: Any) -> bool:
        self._touches |= {(c.collision1.name, c.collision2.name) for c in message.contact}
        return False

    def _note_echo(self, _topic: str, _message: Any) -> bool:
        self._echoes += 1
        return True


def _pose(pose: Any) -> tuple[float, ...]:
    place, turn = pose.position, pose.orientation
    return place.x, place.y, turn.w, turn.x, turn.y, turn.z


def _end_all() -> None:
    """Gazebo has nothing to save, and sometimes ignores a gentler signal."""
    os.killpg(os.getpid(), signal.SIGKILL)


def _listen(connection: Connection, requests: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(connection.recv())
    except (EOFError, OSError):
        _end_all()


def main() -> None:
    """Answer with a state, or with the text of a failure."""
    connection = Connection(int(sys.argv[1]))
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, requests), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: _end_all())
    try:
        link = Link(requests.get())
        connection.send(link.start())
        while True:
            connection.send(link.step(*requests.get()))
    except Failure as failure:
        connection.send(str(failure))
    except Exception:
        traceback.print_exc()
    finally:
        _end_all()


if __name__ == "__main__":
    main()
