"""The gap keeper: it lets the margin to the barrier shrink no faster than at a set rate.

It sets the acceleration with the lag T, so z = v + Ta obeys ż = a*, the acceleration that it asks
for. With p the predecessor, and the policy's g₀, τ, b and B, the margin and the law are

    h = gap − g₀ − τz − z²/2b + vₚ²/2B,    ḣ ≥ −λh  ⇔  a* ≤ (vₚ − v + vₚaₚ/B + λh) / (τ + z/b).

A second margin, with the closing speed c = max(z − vₚ, 0), makes it approach at a gentle braking β:

    h′ = gap − g₀ − τz − (1/2b − 1/2B)·z² − c²/2β,    ḣ′ ≥ −λ′·max(h′, 0).

Along either, speed passes down the string through (1 + Vp)/(1 + Hp + HTp²), with H ≥ τ + V. That
never amplifies, since τ ≥ 2T. `docs/method.md` has the derivation.
"""

from platoon_common.kernels import kernel
from platoon_control.estimation.drive import Drive, command_for
from platoon_control.estimation.observation import Observation
from platoon_control.supervision.gap_policy import GapPolicy, kept_gap

_RATE = 1.0 / 3.0  # λT: well below the rate of the acceleration loop that it drives
_EASY_RATE = 1.0 / 6.0  # λ′T: comfort can wait longer than the barrier
_GENTLE = 0.25  # β/b
_CLOSE_ENOUGH = 0.1  # of the standstill gap: it does not creep up by less


@kernel
def keep_gap(
    policy: GapPolicy, drive: Drive, seen: Observation, headway: float, queued: bool
) -> float:
    """Return the highest command that keeps both margins, and in a queue the time gap too."""
    soon, response = seen.soon, policy.response
    gap, headway = seen.gap - (soon.position - seen.position), headway - drive.dead_time
    ahead, opening = seen.speed_ahead, seen.speed_ahead - soon.speed
    z, easy = max(soon.speed + response * soon.acceleration, 0.0), _EASY_RATE / response
    spare = gap - kept_gap(policy, z, headway)
    stopping_time, stopping_time_ahead = z / policy.braking, ahead / policy.braking_ahead

    margin = spare + 0.5 * (ahead * ahead - z * z) / policy.braking_ahead
    rise = opening + stopping_time_ahead * seen.acceleration_ahead + _RATE / response * margin
    wanted = rise / (headway + stopping_time)

    closing = max(z - ahead, 0.0)
    matching_time = closing / (_GENTLE * policy.braking)
    margin = max(spare - 0.5 * closing * matching_time, 0.0)
    rise = opening + matching_time * seen.acceleration_ahead + easy * margin
    slope = headway + stopping_time - z / policy.braking_ahead + matching_time
    wanted = min(wanted, rise / slope)

    if queued:  # where no spatial law minds the time gap
        margin = seen.gap + policy.length_ahead - policy.time_gap * seen.speed
        wanted = min(wanted, (opening + easy * margin) / policy.time_gap)
    command = command_for(drive, wanted, soon.acceleration, response)
    creep = _CLOSE_ENOUGH * policy.rest_gap * easy + drive.rest_speed
    if seen.speed < 2.0 * creep and ahead + easy * (seen.gap - policy.rest_gap) < creep:
        return min(command, -drive.holding)
    return command
