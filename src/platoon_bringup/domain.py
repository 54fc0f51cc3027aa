"""A ROS domain that one run has to itself, on this computer only."""

import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from platoon_control.errors import RunError

# Above 101 the DDS ports reach Linux's ephemeral range; people tend to use the lowest ids.
_DOMAINS = range(20, 102)


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserve a domain, and yield the environment variables that put a node into it."""
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as lock:
            # DDS leaves the port after a domain's two multicast ports unused. Holding it is a
            # lock that works across users, and that the system frees however the run ends.
            if _bind(lock, _port(domain, 2)) and _is_quiet(domain):
                yield {
                    "ROS_DOMAIN_ID": str(domain),
                    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                    "ROS_STATIC_PEERS": "",
                }
                return
    raise RunError("every ROS domain from 20 to 101 is in use. End some runs, and try again.")


def _port(domain: int, offset: int) -> int:
    return 7400 + 250 * domain + offset


def _is_quiet(domain: int) -> bool:
    """Whether the discovery ports of the domain's first participants are free."""
    for participant in range(16):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if not _bind(probe, _port(domain, 10 + 2 * participant)):
                return False
    return True


def _bind(endpoint: socket.socket, port: int) -> bool:
    try:
        endpoint.bind(("127.0.0.1", port))
    except OSError:
        return False
    return True
