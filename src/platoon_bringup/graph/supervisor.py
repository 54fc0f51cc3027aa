"""Runs a graph with a process for each node, and leaves none of them behind."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from platoon_bringup.graph.node_description import NodeDescription
from platoon_common.supervised import SUPERVISOR_VARIABLE

# On loopback, Fast DDS looks for no more than 32 processes.
MAX_PROCESSES = 30
GRACE = 6.0  # s for the nodes to stop their vehicles and close the bag
POLL = 0.05  # s
# Each node is one thread of Python, and BLAS threads would only spin beside it.
SINGLE_THREADED = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def run_processes(nodes: Sequence[NodeDescription], environment: Mapping[str, str]) -> str | None:
    """Run until the recorder has finished. Return the cause if the run was cut short."""
    variables = {**SINGLE_THREADED, **os.environ, **environment}
    variables[SUPERVISOR_VARIABLE] = str(os.getpid())
    processes: dict[str, subprocess.Popen[bytes]] = {}
    with _noting_signals() as signals:
        try:
            for node in nodes:
                # In a session of its own a node gets Ctrl-C from us alone, and so only once.
                processes[node.label] = subprocess.Popen(
                    node.command(),
                    env=variables,
                    stdin=subprocess.DEVNULL,
                    stdout=sys.__stderr__,
                    start_new_session=True,
                )
            while not signals:
                ended = {
                    name: p.returncode for name, p in processes.items() if p.poll() is not None
                }
                if ended:
                    causes = [cause_of(name, code) for name, code in ended.items()]
                    return "; ".join(filter(None, causes)) or None
                time.sleep(POLL)
            return f"interrupted by {signals[0]}"
        finally:
            _end(list(processes.values()))


def cause_of(label: str, code: int) -> str | None:
    """Say why a node's exit cuts the run short. Only the recorder ends by itself."""
    if code < 0:
        return f"the node {label} was killed by {signal.Signals(-code).name}"
    if code > 0:
        return f"the node {label} failed with exit code {code}"
    return None if label == "recorder" else f"the node {label} was shut down"


@contextmanager
def _noting_signals() -> Iterator[list[str]]:
    names: list[str] = []

    def note(number: int, _frame: object) -> None:
        names.append(signal.Signals(number).name)

    former = {n: signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    try:
        yield names
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


def _end(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        # Unlike SIGINT, this gives no traceback in a node that is still importing.
        process.terminate()
    deadline = time.monotonic() + GRACE
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
