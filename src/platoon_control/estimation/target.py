"""Which vehicle the range sensor sees: the predecessor, a stranger before it, or one beyond it."""

from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation

NEARER, FARTHER = 1, -1  # a jump of the reading

_MISSED = 2.0  # s for which a predecessor must have been gone,
_LEADER_MISSED = 5.0  # and a leader, whose place cannot be given back


@dataclass(slots=True)
class Target:
    unknown: bool = False  # no beacon has placed the predecessor on it since the last jump
    between: int = 0  # vehicles before the predecessor; negative once that has vanished
    in_front: bool = False  # it may be a stranger, so that beacons do not show what comes first
    since: float = 0.0  # the last jump


@kernel
def note_jump(target: Target, direction: int, time: float) -> None:
    target.unknown, target.between, target.since = True, target.between + direction, time
    target.in_front = direction != FARTHER or target.between > 0


@kernel
def misses_predecessor(target: Target, seen: Observation) -> bool:
    """Whether it has vanished from the sensor, and its beacons do not put it ahead either."""
    if target.between >= 0:
        return False
    wait, newest = _LEADER_MISSED if seen.place == 1 else _MISSED, seen.predecessor.newest
    gone = seen.time - newest.time > wait or newest.position < seen.position
    return gone and seen.time - target.since > wait
