"""Who is ready, and whose clock is off. This module imports no ROS."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

PATIENCE = 3.0  # s of wall time after which an answer no longer counts
REMINDER = 30.0  # s after which a node logs the same objection again
NO_ANSWER = "no answer"
REFUSED = "refused: "


def refusal(reason: str) -> str:
    """Mark an obstacle that waiting will not remove."""
    return REFUSED + reason


@dataclass(frozen=True)
class Answer:
    called: float  # by the coordinator's clock
    answered: float  # by the member's clock
    received: float  # by the coordinator's clock
    obstacle: str
    call: int | None = None  # the number of the call that it answers


class RollCall:
    def __init__(self, members: Iterable[str], max_offset: float | None) -> None:
        """`max_offset` is None where all share one simulated clock."""
        self._answers: dict[str, deque[Answer]] = {name: deque(maxlen=5) for name in members}
        self._heard: dict[str, float] = {}
        self._heard_twice: dict[str, float] = {}
        self._max_offset = max_offset

    def note(self, name: str, answer: Answer, wall_time: float) -> None:
        if name in self._answers:
            if answer.call is not None and any(a.call == answer.call for a in self._answers[name]):
                self._heard_twice[name] = wall_time
            self._answers[name].append(answer)
            self._heard[name] = wall_time

    def offsets(self) -> dict[str, float]:
        """Return how far each clock is provably ahead, where that is beyond the limit.

        A member read its clock between the call and the receipt of its answer. That bounds its
        offset from both sides however slow the link is, so delay is never taken for an offset.
        """
        if self._max_offset is None:
            return {}
        found = {}
        for name, answers in self._answers.items():
            least = max((a.answered - a.received for a in answers), default=0.0)
            most = min((a.answered - a.called for a in answers), default=0.0)
            if least > self._max_offset or most < -self._max_offset:
                found[name] = least if least > self._max_offset else most
        return found

    def obstacles(self, wall_time: float) -> dict[str, str]:
        """Return, by member, what keeps the platoon from starting."""
        offsets = self.offsets()
        found = {}
        for name, answers in self._answers.items():
            if not answers or wall_time - self._heard[name] > PATIENCE:
                found[name] = NO_ANSWER
            elif wall_time - self._heard_twice.get(name, -math.inf) <= PATIENCE:
                found[name] = refusal("two nodes answer to this name. Give each its own `index`")
            elif name in offsets:
                side = "ahead" if offsets[name] > 0 else "behind"
                found[name] = f"its clock is {abs(offsets[name]):.3f} s {side}; synchronise it"
            elif answers[-1].obstacle:
                found[name] = answers[-1].obstacle
        return found


def describe(obstacles: dict[str, str], most: int = 5) -> str:
    refusals_first = sorted(obstacles.items(), key=lambda item: not item[1].startswith(REFUSED))
    listed = [f"{name} ({reason})" for name, reason in refusals_first]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
