"""The life of a process of nodes: start, spin, and a clean end on any signal or error."""

import gc
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from platoon_common.errors import InputError, RunError
from platoon_common.supervised import Supervisor

WIND_DOWN_STEP = 0.02  # s
WIND_DOWN_LIMIT = 3.0  # s

# Gives a bare node its job. As the process ends, with ROS still up, a job's `wind_down(elapsed)`
# is called again and again while it returns true, and then its `close()`. Both are optional.
Builder = Callable[[Node], object]


class Finished(Exception):
    """Raised in a callback by a node whose work is done. Its process then ends normally."""


_EXPECTED = (Finished, InputError, RunError)


def new_executor(context: rclpy.Context | None = None) -> Executor:
    """Return the fastest executor that this rclpy has."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


class _QuietNode(Node):  # type: ignore[misc]
    """Keeps the exceptions that we expect from the executor, which would log a traceback."""

    def __init__(self, name: str, arguments: Sequence[str], raised: list[Exception]) -> None:
        self._raised = raised
        super().__init__(name, cli_args=list(arguments))

    def create_subscription(
        self, kind: type, topic: str, callback: Callable[[Any], None], *more: Any, **options: Any
    ) -> Any:
        def guarded(message: Any) -> None:
            try:
                callback(message)
            except _EXPECTED as exception:
                self._raised.append(exception)

        return super().create_subscription(kind, topic, guarded, *more, **options)

    def create_timer(self, period: float, callback: Callable[[], None], **options: Any) -> Any:
        def guarded() -> None:
            try:
                callback()
            except _EXPECTED as exception:
                self._raised.append(exception)

        return super().create_timer(period, guarded, **options)


class NodeProcess:
    """The nodes of one process, on one executor."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.interruption: str | None = None
        self._cleanup = cleanup
        self._executor = new_executor()
        self._jobs: list[object] = []
        self._raised: list[Exception] = []
        self._supervisor = Supervisor()

    def add(self, name: str, build: Builder, arguments: Sequence[str] = ()) -> None:
        node = _QuietNode(name, arguments, self._raised)
        job = build(node)
        self._jobs.append(job)
        self._executor.add_node(node)
        if close := getattr(job, "close", None):
            self._cleanup.callback(close)

    def spin(self) -> None:
        """Run callbacks until a node has finished or the process is told to end."""
        # What is built by now stays, and a full collection of it would stall a control step.
        gc.freeze()
        # EventsExecutor's own spin() does not return for a signal.
        spin_once = self._executor.spin_once
        while self.interruption is None and not self._raised:
            spin_once(0.1)
            if self._supervisor.has_ended():
                self.interruption = "the process that started it has ended"
        if self._raised and not isinstance(self._raised[0], Finished):
            raise self._raised[0]

    def wind_down(self) -> None:
        """Let all vehicles of the process brake at once. The last step stops those still moving."""
        steps = [job.wind_down for job in self._jobs if hasattr(job, "wind_down")]
        deadline = time.monotonic() + WIND_DOWN_LIMIT
        while steps:
            elapsed = WIND_DOWN_STEP if time.monotonic() < deadline else math.inf
            steps = [step for step in steps if step(elapsed)]
            time.sleep(WIND_DOWN_STEP)

    def interrupt(self, number: int, _frame: object) -> None:
        self.interruption = f"interrupted by {signal.Signals(number).name}"


@contextmanager
def node_process(arguments: Sequence[str] = (), then_exit: bool = False) -> Iterator[NodeProcess]:
    """Start ROS. A signal only ends the spinning, so that nodes can still publish as they close.

    `then_exit` leaves SIGINT ignored: a second Ctrl-C while rclpy is torn down would abort Python.
    """
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start with these arguments: {error}") from None
    with ExitStack() as cleanup:
        cleanup.callback(rclpy.try_shutdown)
        closing = ExitStack()
        process = NodeProcess(closing)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            former = signal.signal(number, process.interrupt)
            is_ignored = then_exit and number == signal.SIGINT
            cleanup.callback(signal.signal, number, signal.SIG_IGN if is_ignored else former)
        with closing:
            try:
                yield process
            finally:
                process.wind_down()


def run_node(name: str, build: Builder, arguments: Sequence[str]) -> int:
    """Be the `main` of a node, and return its exit code: 0, 1 (failed) or 2 (bad input)."""
    try:
        with node_process(arguments, then_exit=True) as process:
            process.add(name, build)
            process.spin()
    except (InputError, RunError, OSError) as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        pass
    return 0
