"""Control laws. A user's own needs only `Law` and `Observation`."""

from typing import Protocol

from platoon_control.estimation.observation import Observation

__all__ = ["Law", "Observation"]


class Law(Protocol):
    """One follower's law. It may also have `steady_gap(speed)`, which places it at the start."""

    def command(self, seen: Observation) -> float:
        """Return the acceleration to command, in m/s²."""
