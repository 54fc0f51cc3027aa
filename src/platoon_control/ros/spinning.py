"""The life of a process of nodes: start, spin, and a clean end on any signal or error."""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from platoon_control.errors import InputError, RunError

# Holds the id of the process that started this one; the nodes end when it is gone.
SUPERVISOR_VARIABLE = "PLATOON_SUPERVISOR"

# Gives a bare node its job. If the result has a `close()`, it is called while ROS is still up.
Builder = Callable[[Node], object]


class Finished(Exception):
    """Raised in a callback by a node whose work is done. Its process then ends normally."""


def new_executor(context: rclpy.Context | None = None) -> Executor:
    """Return the fastest executor that this rclpy has."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


class NodeProcess:
    """The nodes of one process, on one executor."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.interruption: str | None = None
        self._cleanup = cleanup
        self._executor = new_executor()
        self._jobs: list[object] = []
        self._supervisor = os.environ.get(SUPERVISOR_VARIABLE)

    def add(self, name: str, build: Builder, arguments: Sequence[str] = ()) -> None:
        node = Node(name, cli_args=list(arguments))
        job = build(node)
        self._jobs.append(job)
        self._executor.add_node(node)
        if close := getattr(job, "close", None):
            self._cleanup.callback(close)

    def spin(self) -> None:
        """Run callbacks until a node has finished or the process is told to end."""
        # EventsExecutor's own spin() does not return for a signal.
        spin_once = self._executor.spin_once
        try:
            while self.interruption is None:
                spin_once(0.1)
                if self._supervisor and str(os.getppid()) != self._supervisor:
                    self.interruption = "the process that started it has ended"
        except Finished:
            pass

    def interrupt(self, number: int, _frame: object) -> None:
        self.interruption = f"interrupted by {signal.Signals(number).name}"


@contextmanager
def node_process(arguments: Sequence[str] = ()) -> Iterator[NodeProcess]:
    """Start ROS. A signal only ends the spinning, so that nodes can still publish as they close."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start with these arguments: {error}") from None
    with ExitStack() as cleanup:
        cleanup.callback(rclpy.try_shutdown)
        closing = ExitStack()
        process = NodeProcess(closing)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            cleanup.callback(signal.signal, number, signal.signal(number, process.interrupt))
        with closing:
            yield process


def run_node(name: str, build: Builder, arguments: Sequence[str]) -> int:
    """Be the `main` of a node, and return its exit code: 0, 1 (failed) or 2 (bad input)."""
    try:
        with node_process(arguments) as process:
            process.add(name, build)
            process.spin()
    except (InputError, RunError, OSError) as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        pass
    return 0
