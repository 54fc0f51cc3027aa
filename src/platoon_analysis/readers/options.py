"""What a user can say about a recording that does not say it itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """Each overrides an assumption that the reader would otherwise make, and state."""

    vehicles: tuple[str, ...] = ()  # names or topics, front to back
    lengths: tuple[float, ...] = ()  # m: one for all, or one for each vehicle
    common_frame: bool | None = None
    clock: Literal["stamp", "log"] | None = None  # which of a bag's two times to use
    time_unit: str | None = None  # for a log's columns whose header gives none
    speed_unit: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a role such as `leader.speed`, and a log's column
    lane: str | None = None  # in which to look for the chain of followers
