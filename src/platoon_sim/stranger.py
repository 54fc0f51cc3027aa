"""A vehicle with no radio that has cut in. Its driver is ideal: exact, and with no lag.

It holds its speed, brakes when its event says so, and keeps to the speed from which it can stop
behind the vehicle ahead (Krauß's rule): v ≤ −bτ + √(b²τ² + vₚ² + 2b·gap).
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel

STRANGER_LAG = 1e-3  # s
_REACTION = 0.1  # τ, s: no shorter than the longest control period


@dataclass(slots=True)
class Stranger:
    speed: float = 0.0  # that it wants
    rest_gap: float = 0.0
    braking_ahead: float = 0.0  # the hardest that it reckons with
    own_braking: float = 0.0
    brakes_from: float = 0.0
    deceleration: float = 0.0


@kernel
def stranger_command(
    driver: Stranger, time: float, speed: float, gap: float, speed_ahead: float
) -> float:
    braking = driver.own_braking
    room = gap - driver.rest_gap + 0.5 * speed_ahead * speed_ahead / driver.braking_ahead
    reaction = braking * _REACTION
    safe = math.sqrt(reaction * reaction + 2.0 * braking * max(room, 0.0)) - reaction
    if time >= driver.brakes_from:
        return min((safe - speed) / _REACTION, -driver.deceleration)
    return (min(safe, driver.speed) - speed) / _REACTION if safe > 0.0 else -math.inf
