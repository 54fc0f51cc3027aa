"""Control laws. A user's own needs only the names here."""

from typing import Protocol

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation

__all__ = ["Law", "Observation", "kernel"]


class Law(Protocol):
    """One follower's law. It may also have `steady_gap(speed)`, which places it at the start."""

    def command(self, seen: Observation) -> float:
        """Return the acceleration to command, in m/s²."""
