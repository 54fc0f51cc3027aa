"""What a follower needs around a spatial law: a gap keeper, a speed cap and a way to rest."""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.own_motion import Drive, command_for
from platoon_control.estimation.track import Passage
from platoon_control.spec import CRAWL_SHARE

_LEADER_SHARE = 0.6  # of the overspeed, allowed above a leader that outruns the reference
_GENTLE = 0.25  # of full braking
_NOTICED = 0.15  # of full braking
_SOON = 40.0  # response times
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
    time_gap: float = 0.0
    length_ahead: float = 0.0


@kernel
def kept_gap(policy: GapPolicy, speed: float) -> float:
    braking = policy.delay + policy.quadratic * speed - policy.relief / (speed + policy.knee)
    return policy.rest_gap + speed * max(policy.headway, braking)


@kernel
def keep_gap(policy: GapPolicy, drive: Drive, seen: Observation, queued: bool) -> float:
    """Return the highest command under which the gap settles no lower than the policy's.

    In a queue no spatial law minds the time gap, so the keeper does that too.
    """
    speed = max(seen.speed, 0.0)
    spare = seen.gap - kept_gap(policy, speed)
    steepest = max(policy.headway, policy.delay + 2.0 * policy.quadratic * speed)
    eased = policy.relief * policy.knee / ((speed + policy.knee) * (speed + policy.knee))
    headway = max(policy.headway, steepest - eased)  # the slope of the policy
    rate = 0.4 / max(steepest, 2.0 * drive.response)
    opening = seen.speed_ahead - speed
    wanted = (opening + _closing_speed(drive, spare, rate)) / headway
    if queued:
        spare = seen.gap + policy.length_ahead - policy.time_gap * speed
        wanted = min(wanted, opening / policy.time_gap + spare * rate / policy.time_gap)
    command = command_for(drive, min(wanted, _anticipate(policy, drive, seen)), seen.acceleration)
    creep = _CLOSE_ENOUGH * policy.rest_gap * rate + drive.rest_speed
    if speed < 2.0 * creep and seen.speed_ahead + rate * (seen.gap - policy.rest_gap) < creep:
        return min(command, -drive.holding)
    return command


@kernel
def cap_speed(policy: GapPolicy, drive: Drive, seen: Observation, queued: bool) -> float:
    """Return the highest command that keeps to the reference speed, or to what others did here.

    A queue moves off as a whole, rather than each vehicle crawling up to where it stood.
    """
    settling = 4.0 * drive.response
    schedule = seen.schedule
    wanted = _approach(seen, schedule.pace, schedule.slope, 1.0 + policy.overspeed, settling)
    leader_margin = 1.0 + _LEADER_SHARE * policy.overspeed
    wanted = max(wanted, _match(seen, seen.leader.here, leader_margin, settling))
    wanted = max(wanted, _match(seen, seen.predecessor.here, 1.0, settling))
    if queued:
        wanted = max(wanted, 2.0 * (seen.speed_ahead - seen.speed) / settling)
    return command_for(drive, wanted, seen.acceleration)


@kernel
def has_left_queue(policy: GapPolicy, drive: Drive, seen: Observation) -> bool:
    """Whether it is back at the road's pace, and past where the reference brakes for the stop."""
    speed = seen.reference_speed
    braking = seen.schedule.slope * speed * speed * speed
    pace = seen.schedule.pace + min(seen.leader.here.pace_error, 0.0)
    return seen.speed * pace <= 1.0 + policy.overspeed and braking < 0.1 * drive.max_acceleration


@kernel
def spatial_share(seen: Observation, crawl: float) -> float:
    """Return how far the spatial law is in charge: 0 at a crawl, rising to 1."""
    slowest = 1.0 / (seen.schedule.pace + max(seen.predecessor.here.pace_error, 0.0))
    excess = min(seen.speed, slowest) / crawl - 1.0 - 1e-9
    share = clip(excess * CRAWL_SHARE / (1.0 - CRAWL_SHARE), 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)


@kernel
def _anticipate(policy: GapPolicy, drive: Drive, seen: Observation) -> float:
    """Brake evenly toward where the predecessor will stop, if it brakes hard or will stop soon.

    Under the policy alone, a wave of braking would steepen down the string.
    """
    braking = -seen.acceleration_ahead
    if braking < 0.5 * _NOTICED * drive.max_braking or seen.speed <= 0.0:
        return math.inf
    stop_time = seen.speed_ahead / braking
    reaction = drive.response * clip(1.0 + seen.acceleration / braking, 0.0, 1.0)
    room = seen.gap + 0.5 * seen.speed_ahead * stop_time - policy.rest_gap - seen.speed * reaction
    needed = 0.5 * seen.speed * seen.speed / max(room, _CLOSE_ENOUGH * policy.rest_gap)
    # Each of these is positive while there is no call to brake yet, and lifts the limit.
    gentle = 3.0 * _GENTLE * drive.max_braking - 2.0 * needed
    distant = 4.0 * needed * (stop_time / (_SOON * drive.response) - 1.0)
    roomy = 4.0 * (0.8 * braking - needed)
    faint = 6.0 * (_NOTICED * drive.max_braking - braking)
    return max(min(gentle, max(distant, roomy)), max(faint, 0.0)) - 1.05 * needed


@kernel
def _closing_speed(drive: Drive, spare: float, rate: float) -> float:
    if spare <= 0.0:
        return rate * spare
    knee = _GENTLE * drive.max_braking / rate  # from afar, approach at a gentle deceleration
    return math.sqrt(knee * (knee + 2.0 * rate * spare)) - knee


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
