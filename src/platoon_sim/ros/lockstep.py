"""Whom a physics plant in lockstep waits for."""

import math

PATIENCE = 20.0  # s of wall time, after which a silent node is taken for dead
REMINDER = 0.5  # s of wall time, after which a late vehicle is sent its odometry again


class Lockstep:
    """A node is waited for from its first word, until it has been silent for too long.

    The run then goes on without it, so that the fail-safes act as they would on robots.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._reached: dict[str, float] = {}
        self._waited = self._reminded = 0.0

    def note(self, name: str, time: float) -> None:
        """The node has done its work up to this simulated time."""
        self._reached[name] = max(time, self._reached.get(name, -math.inf))

    def late(self, time: float) -> list[str]:
        due = time - self._period / 2
        return [name for name, reached in self._reached.items() if reached < due]

    def wait(self, time: float, seconds: float) -> list[str]:
        """Count wall time spent at this simulated time, and return the nodes given up for dead."""
        self._waited += seconds
        dead = self.late(time) if self._waited > PATIENCE else []
        for name in dead:
            del self._reached[name]
        return dead

    def to_remind(self, time: float) -> list[str]:
        """Return the late nodes, once for each `REMINDER` of waiting."""
        if self._waited < self._reminded + REMINDER:
            return []
        self._reminded = self._waited
        return self.late(time)

    def stepped(self) -> None:
        self._waited = self._reminded = 0.0
