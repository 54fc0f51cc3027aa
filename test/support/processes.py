"""Watching the node processes that a test has started."""

import re
import time
from pathlib import Path


def wait_for(condition, timeout=90.0):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"waited {timeout:g} s"
        time.sleep(0.05)


def wait_for_recording(folder):
    """Wait until a run's bag holds more than what is published before the start."""
    wait_for(lambda: sum(file.stat().st_size for file in folder.glob("bag/*.mcap")) > 150_000)


def child_ids(pid):
    listings = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for listing in listings for child in listing.read_text().split()]


def children(pid):
    """Return the ids of a process's nodes, by label."""
    nodes = {}
    for child in child_ids(pid):
        arguments = Path(f"/proc/{child}/cmdline").read_text()
        if found := re.search(r"bringup\.ros\0(\w+)(?:.*__ns:=/(\w+))?", arguments):
            nodes["/".join(filter(None, (found[2], found[1])))] = child
    return nodes


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False
