"""What surrounds a spatial law:  u = min(law without its jumps, gap keeper, speed cap)."""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.observation import Observation
from platoon_control.modes import GAP, LAW, LOW_SPEED, SPEED_CAP
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.gap_keeper import keep_gap
from platoon_control.supervision.gap_policy import GapPolicy, Headway
from platoon_control.supervision.handover import Handover, without_jump
from platoon_control.supervision.low_speed import has_left_queue, spatial_share
from platoon_control.supervision.speed_cap import cap_speed

_LEAST_OUTAGE = 0.5  # s of silence after which news is let in gently,
_ROUNDING = 1e-6  # s, of a stamp
_OUTAGE_BEACONS = 3.5  # or so many beacon intervals, if that is longer


@dataclass(slots=True)
class Rules:
    assisted: bool = False  # else only low speed is supervised, as the paper's law needs
    crawl_speed: float = 0.0
    overspeed: float = 0.0
    outage: float = 0.0
    policy: GapPolicy = part(GapPolicy)
    wary_policy: GapPolicy = part(GapPolicy)  # behind a vehicle that is not known


@dataclass(slots=True)
class Supervisor:
    queued: bool = False
    headway: Headway = part(Headway)
    handover: Handover = part(Handover)


def supervision_rules(spec: PlatoonSpec, policy: GapPolicy, wary_policy: GapPolicy) -> Rules:
    outage = max(_LEAST_OUTAGE, _OUTAGE_BEACONS * spec.beacon_interval)
    return Rules(
        assisted=spec.assisted,
        crawl_speed=spec.crawl_speed,
        overspeed=spec.controller.overspeed,
        outage=outage + _ROUNDING if spec.assisted else math.inf,
        policy=policy,
        wary_policy=wary_policy,
    )


@kernel
def supervise(
    state: Supervisor,
    rules: Rules,
    policy: GapPolicy,
    drive: Drive,
    seen: Observation,
    command: float,
) -> tuple[float, int]:
    """Return the command, and the mode that says where it came from."""
    handover, ahead, leader = state.handover, seen.predecessor, seen.leader
    share = spatial_share(seen, rules.crawl_speed) if seen.place > 0 else 1.0
    if share == 0.0:
        state.queued = True
    elif state.queued and share == 1.0 and has_left_queue(drive, seen, rules.overspeed):
        state.queued, handover.due = False, True
    handover.due = handover.due or max(ahead.silence, leader.silence) > rules.outage
    ahead.silence = leader.silence = 0.0
    limited = clip(command, -drive.max_braking, drive.max_acceleration)
    seen.bounded = seen.bounded or limited != command
    command = without_jump(handover, limited, seen.elapsed)
    slow = state.queued or share < 1.0
    if not (slow or rules.assisted):
        return command, LAW
    keeping = keep_gap(policy, drive, seen, state.headway.value, slow)
    capped = cap_speed(drive, seen, rules.overspeed, state.queued)
    ceiling = min(keeping, capped, drive.max_acceleration)
    if slow:
        if state.queued:
            handover.command = ceiling
        return ceiling + share * min(handover.command - ceiling, 0.0), LOW_SPEED
    if min(keeping, capped) < command:
        return ceiling, GAP if keeping < capped else SPEED_CAP
    return min(command, ceiling), LAW


@kernel
def drive_alone(
    state: Supervisor, policy: GapPolicy, drive: Drive, seen: Observation
) -> tuple[float, int]:
    """Outside the platoon: the road's speed, and the time gap to whoever is ahead."""
    keeping = keep_gap(policy, drive, seen, state.headway.value, True)
    capped = cap_speed(drive, seen, 0.0, False)
    state.handover.command = min(keeping, capped, drive.max_acceleration)
    return state.handover.command, GAP if keeping < capped else SPEED_CAP
