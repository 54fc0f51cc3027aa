"""Opening a gap for a vehicle that leaves: the law is shown a predecessor that is x nearer.

x moves at an even rate between 0 and the room that is wanted, so it works with any law. The safety
stage sees the true gap.
"""

from dataclasses import dataclass

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.observation import Observation
from platoon_control.spec import PlatoonSpec

OPENING_TIME = 8.0  # s: at 1 s of time gap it then drives 5% slower
_ROOM = 0.4  # of the road driven in a time gap


@dataclass(slots=True)
class Opening:
    room: float = 0.0  # m
    wanted: bool = False


def opening(spec: PlatoonSpec, wanted: bool) -> Opening:
    return Opening(_ROOM * spec.platoon.time_gap * spec.top_speed, wanted)


@kernel
def open_gap(plan: Opening, seen: Observation) -> None:
    if plan.wanted or seen.opening > 0.0:
        step = plan.room * seen.elapsed / OPENING_TIME
        seen.opening = clip(seen.opening + (step if plan.wanted else -step), 0.0, plan.room)
        seen.gap -= seen.opening
