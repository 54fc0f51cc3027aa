"""One control step: sense, ask the law, bound its command, and tell the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_common.plugins import Plugin, call_plugin
from platoon_control.beacon import Sample
from platoon_control.estimation.neighbour import admit, extend_track
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.own_motion import Motion, follow_motion
from platoon_control.estimation.vehicle_ahead import VehicleAhead, look_ahead, start_vehicle_ahead
from platoon_control.laws.cruise import Cruise, cruise_command
from platoon_control.road.tables import Knot, Schedule, Segment, look_up
from platoon_control.safety.stage import (
    IDLE,
    SafetyState,
    bound_actuator,
    place_barrier,
    safe_command,
    start_safety,
)
from platoon_control.sampling import Sampler, start_sampler, take_samples, time_beacon
from platoon_control.supervision.events import Manoeuvres, manoeuvre_command
from platoon_control.supervision.gap_keeper import (
    cap_speed,
    has_left_queue,
    keep_gap,
    spatial_share,
)
from platoon_control.tuning import Tuning

MODES = ("hold", "law", "gap", "speed_cap", "low_speed", "event")
HOLD, LAW, GAP, SPEED_CAP, LOW_SPEED, EVENT = range(6)

_HANDOVER = 1.5  # s over which a jump in the law's command is let through


@dataclass(slots=True)
class ControllerState:
    """All the state of one vehicle's controller."""

    tuning: Tuning = part(Tuning)
    started: bool = False
    mode: int = HOLD
    queued: bool = False  # it has crawled, and is not yet back at the road's pace
    handing_over: bool = False  # the law's next command may jump
    law_command: float = 0.0
    jump: float = 0.0  # the part of it that is still held back
    now: Sample = part(Sample)
    motion: Motion = part(Motion)
    ahead: VehicleAhead = part(VehicleAhead)
    safety: SafetyState = part(SafetyState)
    cruise: Cruise = part(Cruise)
    law: Plugin = part(Plugin)
    sample_schedule: Schedule = part(Schedule)
    sampler: Sampler = part(Sampler)
    manoeuvres: Manoeuvres = part(Manoeuvres)
    seen: Observation = part(Observation)


@kernel
def hear(
    state: ControllerState,
    from_leader: bool,
    segments: Sequence[Segment],
    points: Sequence[Sample],
    count: int,
    now: float,
) -> bool:
    """Take a beacon, newest point first, unless it has to be dropped."""
    neighbour = state.seen.leader if from_leader else state.seen.predecessor
    plausible = state.tuning.leader_limits if from_leader else state.tuning.predecessor_limits
    news = admit(neighbour, plausible, points, count, now)
    if state.tuning.spatial:
        crawl = state.tuning.crawl_speed
        for index in range(news - 1, -1, -1):
            extend_track(neighbour.track, neighbour.schedule, segments, points[index], crawl)
    return news > 0


@kernel
def sense(
    state: ControllerState,
    segments: Sequence[Segment],
    time: float,
    position: float,
    speed: float,
    gap: float,
) -> None:
    """Take in the sensors. `gap` is NaN without a reading, and infinite with nothing in range."""
    tuning, seen, motion = state.tuning, state.seen, state.motion
    elapsed = time - seen.time if state.started else 0.0
    seen.time, seen.elapsed, seen.position, seen.speed = time, elapsed, position, speed
    if not state.started:
        _start(state)
    elif elapsed > 0.0:
        follow_motion(motion, tuning.drive, seen.command, elapsed, speed)
        if tuning.safety_on:
            bound_actuator(state.safety, tuning.worst, seen.command, elapsed)
        if tuning.drive.speed_noise > 0.0:
            seen.speed = motion.speed
    seen.acceleration = motion.actuator + (motion.disturbance if tuning.measures else 0.0)
    if motion.speed <= 0.0 and seen.acceleration < 0.0:
        state.now.acceleration = 0.0
    else:
        state.now.acceleration = seen.acceleration
    state.now.time, state.now.position, state.now.speed = time, position, speed
    look_up(seen.schedule, segments, position)
    seen.reference_speed = 1.0 / seen.schedule.pace
    if seen.index > 0:
        look_ahead(state.ahead, tuning.model, seen, segments, gap)
        if tuning.safety_on:
            place_barrier(state.safety, tuning.worst, seen, gap)
    take_samples(state.sampler, state.now, tuning.sample_distance)
    if tuning.keeps_samples:
        for index in range(state.sampler.count):
            sample = state.sampler.fresh[index]
            extend_track(seen.track, state.sample_schedule, segments, sample, tuning.crawl_speed)


@kernel
def decide(state: ControllerState, knots: Sequence[Knot]) -> float:
    """Return the command for this step."""
    tuning, seen = state.tuning, state.seen
    drive = tuning.drive
    state.mode = LAW
    wanted = _ask_law(state, knots)
    if tuning.compensates:
        wanted -= state.motion.disturbance
    if state.manoeuvres.count > 0:
        forced = manoeuvre_command(state.manoeuvres, drive, seen)
        if forced < math.inf:
            wanted, state.mode = forced if seen.index == 0 else min(forced, wanted), EVENT
    wanted = clip(wanted, -drive.max_braking, drive.max_acceleration)
    if tuning.safety_on:
        wanted = safe_command(state.safety, tuning.worst, state.now, wanted)
    return _commit(state, wanted)


@kernel
def halt(state: ControllerState) -> float:
    """Return the command for a stop. Only full braking is safe whatever happens ahead."""
    drive = state.tuning.drive
    state.mode, state.safety.reason = HOLD, IDLE
    standing = state.now.speed <= drive.rest_speed
    return _commit(state, -drive.holding if standing else -drive.max_braking)


@kernel
def _start(state: ControllerState) -> None:
    tuning, seen, now = state.tuning, state.seen, state.now
    state.started = True
    now.time, now.position, now.speed = seen.time, seen.position, seen.speed
    state.motion.speed = state.motion.set_point = max(seen.speed, 0.0)
    start_sampler(state.sampler, now, tuning.sample_distance)
    start_vehicle_ahead(state.ahead, tuning.model, seen)
    if tuning.safety_on:
        start_safety(state.safety, tuning.worst, seen)


@kernel
def _commit(state: ControllerState, command: float) -> float:
    tuning, sampler = state.tuning, state.sampler
    state.seen.command = command
    # Brakes that merely hold a standing vehicle are nothing for others to copy.
    state.now.command = max(command, 0.0) if state.motion.speed <= 0.0 else command
    for index in range(sampler.count):
        sampler.fresh[index].command = state.now.command
    time_beacon(sampler, state.now, tuning.beacon_interval, tuning.sends_every_sample)
    return command


@kernel
def _ask_law(state: ControllerState, knots: Sequence[Knot]) -> float:
    tuning, seen = state.tuning, state.seen
    if tuning.cruises:
        return cruise_command(state.cruise, tuning.drive, seen, knots, tuning.crawl_speed)
    command = call_plugin(state.law, seen)
    return _assisted(state, command) if tuning.spatial else command


@kernel
def _assisted(state: ControllerState, command: float) -> float:
    """Hand a follower over between its spatial law and the gap keeper, and bound the law."""
    tuning, seen = state.tuning, state.seen
    drive, policy = tuning.drive, tuning.policy
    share = spatial_share(seen, tuning.crawl_speed) if seen.index > 0 else 1.0
    if share == 0.0:
        state.queued = True
    elif state.queued and share == 1.0 and has_left_queue(policy, drive, seen):
        state.queued, state.handing_over = False, True
    command = _without_jump(state, command)
    if share == 1.0 and not (tuning.compensates or state.queued):
        return command
    slow = state.queued or share < 1.0
    keeping = keep_gap(policy, drive, seen, slow)
    capped = cap_speed(policy, drive, seen, state.queued)
    ceiling = min(keeping, capped, drive.max_acceleration)
    if slow:
        state.mode = LOW_SPEED
        if state.queued:
            state.law_command = ceiling
        return ceiling + share * min(state.law_command - ceiling, 0.0)
    if min(keeping, capped) < command:
        state.mode = GAP if keeping < capped else SPEED_CAP
    return min(command, ceiling)


@kernel
def _without_jump(state: ControllerState, command: float) -> float:
    """Spread out the jump that new gains, or the first news after an outage, would cause."""
    tuning, ahead, leader = state.tuning, state.seen.predecessor, state.seen.leader
    drive = tuning.drive
    rejoined = max(ahead.silence, leader.silence) > tuning.outage
    ahead.silence = leader.silence = 0.0
    command = clip(command, -drive.max_braking, drive.max_acceleration)
    if state.handing_over or rejoined:
        state.handing_over = False
        state.jump = command - state.law_command
    elif state.jump != 0.0:
        state.jump *= _HANDOVER / (_HANDOVER + state.seen.elapsed)
        if abs(state.jump) < 1e-9:
            state.jump = 0.0
    state.law_command = command - state.jump
    return state.law_command
