"""A ROS domain that one run has to itself."""

import itertools
import os
import random
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from platoon_bringup.graph.loopback import loopback_environment
from platoon_common.errors import InputError, RunError

# Above 101 the DDS ports reach Linux's ephemeral range; people tend to use the lowest ids.
_DOMAINS = range(20, 102)
_LAST_DOMAIN = 232
# Over Fast DDS's shared memory, publishing to a killed controller can block a robot's driver for
# seconds, just when it has to take the watchdog's commands.
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"


@contextmanager
def private_domain(preferred: int | None = None) -> Iterator[dict[str, str]]:
    """Reserve a domain, and yield the environment that puts a node into it, on this computer.

    It is the preferred one unless another run holds that, and otherwise one that nobody uses.
    """
    loopback = loopback_environment()
    unused = (domain for domain in random.sample(_DOMAINS, len(_DOMAINS)) if _is_quiet(domain))
    for domain in itertools.chain(() if preferred is None else [preferred], unused):
        with _locked(domain) as is_ours:
            if is_ours:
                yield {"ROS_DOMAIN_ID": str(domain), **loopback}
                return
    raise RunError("every ROS domain from 20 to 101 is in use. End some runs, and try again.")


@contextmanager
def run_domain(shared: bool) -> Iterator[dict[str, str]]:
    """Yield the environment of a run's nodes. A `shared` run keeps the shell's ROS settings."""
    if shared:
        # Holding the lock keeps simulations on this computer away from real vehicles.
        with _locked(_shell_domain() or 0):
            yield {_TRANSPORTS: os.environ.get(_TRANSPORTS, "UDPv4")}
    else:
        with private_domain(_shell_domain()) as environment:
            yield environment


def _shell_domain() -> int | None:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isdecimal() and int(text) <= _LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID: '{text}' is no domain. Use 0 to {_LAST_DOMAIN}.")
    return int(text) if text else None


def _locked(domain: int) -> AbstractContextManager[bool]:
    """Hold a port of the domain that DDS leaves unused.

    That is a lock which works across users, and which the system frees however the run ends.
    """
    return _bound(_port(domain, 2))


def _is_quiet(domain: int) -> bool:
    """Whether the discovery ports of the domain's first participants are free."""
    for participant in range(16):
        with _bound(_port(domain, 10 + 2 * participant)) as is_free:
            if not is_free:
                return False
    return True


def _port(domain: int, offset: int) -> int:
    return 7400 + 250 * domain + offset


@contextmanager
def _bound(port: int) -> Iterator[bool]:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as endpoint:
        try:
            endpoint.bind(("127.0.0.1", port))
            is_bound = True
        except OSError:
            is_bound = False
        yield is_bound
