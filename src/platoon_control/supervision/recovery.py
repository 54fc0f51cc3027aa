"""After a cut-in inside the safe gap: brake only as hard as the closing speed demands.

No command is safe there, so the stage would brake fully. Until one is safe again, the braking is

    d + β + κ·c²/2g,

where d is the stranger's own braking, and c and g are the closing speed and the spare gap once the
brakes have built up. So the gap always opens, and the harder the stranger brakes the harder the
vehicle does.
"""

from platoon_common.kernels import kernel
from platoon_control.estimation.observation import Observation
from platoon_control.safety.assumptions import Assumptions

_GENTLE = 0.25  # β, of full braking: an ordinary slowing in traffic
_RESERVE = 1.5  # κ: the speeds match with a third of the gap to spare, for errors of the estimate


@kernel
def recovery_braking(worst: Assumptions, seen: Observation) -> float:
    delay = worst.reaction_time + worst.dead_time + worst.period + worst.longest_lag
    braking_ahead = max(-seen.acceleration_ahead, 0.0)
    closing = seen.speed - seen.speed_ahead
    later = max(closing + (braking_ahead + seen.acceleration) * delay, 0.0)
    spare = seen.gap + seen.opening - worst.min_gap - 0.5 * max(closing + later, 0.0) * delay
    if spare <= 0.0:
        return worst.max_braking
    matching = _GENTLE * worst.max_braking + _RESERVE * 0.5 * later * later / spare
    return min(braking_ahead + matching + worst.disturbance, worst.max_braking)
