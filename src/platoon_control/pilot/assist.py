"""What a follower needs around a spatial law: a gap keeper, a speed cap and a way to rest."""

import math
from dataclasses import dataclass

from platoon_control.kernels import clip, kernel
from platoon_control.pilot.motion import Drive, command_for
from platoon_control.pilot.observation import Observation
from platoon_control.pilot.track import Passage

CRAWL_SHARE = 0.7  # of the speed from which the spatial law is in full charge
_LEADER_SHARE = 0.6  # of the overspeed, allowed above a leader that outruns the reference
_CLOSE_ENOUGH = 0.1  # of the standstill gap


@dataclass(slots=True)
class GapPolicy:
    """The least gap that the keeper is content with."""

    rest_gap: float = 0.0
    headway: float = 0.0
    # The safety stage needs about delay·v + quadratic·v² − relief·v/(v + knee) beyond that.
    delay: float = 0.0
    quadratic: float = 0.0
    relief: float = 0.0
    knee: float = 0.0
    overspeed: float = 0.0


@kernel
def kept_gap(policy: GapPolicy, speed: float) -> float:
    braking = policy.delay + policy.quadratic * speed - policy.relief / (speed + policy.knee)
    return policy.rest_gap + speed * max(policy.headway, braking)


@kernel
def keep_gap(policy: GapPolicy, drive: Drive, seen: Observation) -> float:
    """Return the highest command under which the gap settles no lower than the policy's."""
    speed = max(seen.speed, 0.0)
    spare = seen.gap - kept_gap(policy, speed)
    headway = max(policy.headway, policy.delay + 2.0 * policy.quadratic * speed)
    rate = 0.4 / max(headway, 2.0 * drive.response)
    closing = rate * spare
    if spare > 0.0:  # from afar, approach at a gentle constant deceleration
        knee = 0.25 * drive.max_braking / rate
        closing = math.sqrt(knee * (knee + 2.0 * closing)) - knee
    wanted = (seen.speed_ahead - speed + closing) / headway
    creep = _CLOSE_ENOUGH * policy.rest_gap * rate + drive.rest_speed
    if speed < 2.0 * creep and seen.speed_ahead + closing < creep:
        return min(command_for(drive, wanted, seen.acceleration), -drive.holding)
    return command_for(drive, wanted, seen.acceleration)


@kernel
def cap_speed(policy: GapPolicy, drive: Drive, seen: Observation) -> float:
    """Return the highest command that keeps to the reference speed, or to what others did here."""
    settling = 4.0 * drive.response
    schedule = seen.schedule
    wanted = _approach(seen, schedule.pace, schedule.slope, 1.0 + policy.overspeed, settling)
    leader_margin = 1.0 + _LEADER_SHARE * policy.overspeed
    wanted = max(wanted, _match(seen, seen.leader.here, leader_margin, settling))
    wanted = max(wanted, _match(seen, seen.predecessor.here, 1.0, settling))
    return command_for(drive, wanted, seen.acceleration)


@kernel
def spatial_share(seen: Observation, crawl: float) -> float:
    """Return how far the spatial law is in charge: 0 at a crawl, rising to 1."""
    slower = max(seen.predecessor.here.pace_error, seen.leader.here.pace_error, 0.0)
    slowest = min(seen.speed, 1.0 / (seen.schedule.pace + slower))
    share = clip((slowest / crawl - 1.0) * CRAWL_SHARE / (1.0 - CRAWL_SHARE), 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)


@kernel
def _match(seen: Observation, other: Passage, margin: float, settling: float) -> float:
    schedule = seen.schedule
    if other.pace_error >= 0.0:
        return -math.inf
    pace = max(schedule.pace + other.pace_error, 0.01 * schedule.pace)
    return _approach(seen, pace, schedule.slope + other.slope_error, margin, settling)


@kernel
def _approach(
    seen: Observation, pace: float, slope: float, margin: float, settling: float
) -> float:
    """The acceleration that leads to `margin` times a speed profile, and then along it."""
    speed = margin / pace
    return (speed - seen.speed) / settling - slope * speed * seen.speed / pace
