"""The gap that the keeper holds at the speed v: just clear of what the safety stage needs.

    gap = g₀ + τv + (1/2b − 1/2B)·v²

b is the vehicle's own assured braking, and B its predecessor's hardest. The headway τ is the least
that the range sensor or the beacons allow. It rises at once when they are late, and falls back
slowly.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.readings import RangeSensor
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.needed_gap import gap_by_beacon, gap_by_range, range_age
from platoon_control.spec import PlatoonSpec

_CUSHION = 0.25  # of `min_gap`, since the stage's corrections are abrupt
_LEAST_RESPONSES = 1.8  # τ in the drive's responses, so that the keeper's τ/2 is hardly quicker
_LEAST_TIME_GAP = 0.15  # τ as a share of the time gap, so that a queue is not much denser
_LOST_BEACONS = 1  # in a row, that must not be felt
_LONGEST_EXTRA = 1.0  # s of τ for late evidence; beyond that the stage alone slows the vehicle
_HOLD = 2.0  # s for which τ stays up, so that evidence that is often late gives a steady gap
_RELEASE = 0.03  # s/s at which τ then falls: the gap closes at 3% of the speed
_SAME = 1e-3  # s


@dataclass(slots=True)
class GapPolicy:
    rest_gap: float = 0.0  # g₀
    braking: float = 0.0  # b
    braking_ahead: float = 0.0  # B
    headway: float = 0.0  # τ with all evidence on time, the dead time included
    by_range: float = 0.0  # τ with this evidence alone,
    range_age: float = 0.0  # while it is no older than this
    by_beacon: float = 0.0
    beacon_age: float = 0.0
    response: float = 0.0  # T: the lag with which the keeper sets the acceleration
    time_gap: float = 0.0
    length_ahead: float = 0.0


@dataclass(slots=True)
class Headway:
    value: float = 0.0
    needed: float = 0.0  # the last time at which it was


def gap_policy(
    spec: PlatoonSpec, drive: Drive, sensor: RangeSensor, worst: Assumptions
) -> GapPolicy:
    least = max(_LEAST_RESPONSES * drive.response, _LEAST_TIME_GAP * spec.platoon.time_gap)
    least += drive.dead_time
    policy = GapPolicy(
        rest_gap=spec.platoon.standstill_gap,
        braking=drive.max_braking,
        braking_ahead=drive.max_braking,
        headway=least,
        by_range=least,
        range_age=math.inf,
        by_beacon=math.inf,
        time_gap=spec.platoon.time_gap,
        length_ahead=worst.length_ahead,
    )
    if spec.safety.enabled and worst.max_braking > worst.disturbance:
        _clear_the_stage(policy, spec, sensor, worst)
    # τ ≥ 2T is what makes the keeper string stable.
    policy.response = min(drive.response, 0.5 * (policy.headway - drive.dead_time))
    return policy


def _clear_the_stage(
    policy: GapPolicy, spec: PlatoonSpec, sensor: RangeSensor, worst: Assumptions
) -> None:
    """What the stage needs beyond the v² term is convex in v, so the top speed decides τ."""
    speed, cushion, least = spec.top_speed, _CUSHION * worst.min_gap, policy.headway
    error = sensor.noise if sensor.fitted else worst.beacon_position_error
    policy.rest_gap = max(policy.rest_gap, worst.min_gap + cushion + 2 * error)
    policy.braking = worst.max_braking - worst.disturbance
    policy.braking_ahead = worst.braking_ahead
    pause = spec.beacon_interval
    if spec.controller.beacon_rate is None:
        pause = min(pause, spec.platoon.sample_distance / speed + worst.period)
    policy.beacon_age = (1 + _LOST_BEACONS) * pause
    policy.range_age = range_age(worst, sensor)

    def headway(gap: float) -> float:
        return max((gap + cushion - kept_gap(policy, speed, 0.0)) / speed, least)

    policy.by_beacon = headway(gap_by_beacon(worst, sensor, speed, policy.beacon_age))
    policy.by_range = headway(gap_by_range(worst, sensor, speed)) if sensor.fitted else math.inf
    by_link = worst.trusts_link or not sensor.fitted
    policy.headway = min(policy.by_range, policy.by_beacon) if by_link else policy.by_range


@kernel
def kept_gap(policy: GapPolicy, speed: float, headway: float) -> float:
    quadratic = 0.5 / policy.braking - 0.5 / policy.braking_ahead
    return policy.rest_gap + speed * (headway + quadratic * speed)


@kernel
def follow_evidence(
    headway: Headway,
    policy: GapPolicy,
    time: float,
    elapsed: float,
    range_age: float,
    beacon_age: float,
) -> None:
    """An infinite `beacon_age` stands for beacons that the stage does not use."""
    wanted = policy.by_range + max(range_age - policy.range_age, 0.0)
    wanted = min(wanted, policy.by_beacon + max(beacon_age - policy.beacon_age, 0.0))
    wanted = max(min(wanted, policy.headway + _LONGEST_EXTRA), policy.headway)
    if wanted > headway.value - _SAME:
        headway.value, headway.needed = max(wanted, headway.value), time
    elif time - headway.needed > _HOLD:
        headway.value = max(headway.value - _RELEASE * elapsed, wanted)
