"""One control step:  sensors, beacons → estimation → law → supervision → safety → command."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_common.plugins import Plugin, call_plugin
from platoon_control.beacon import Sample
from platoon_control.estimation.detector import (
    Detector,
    believes,
    compare_news,
    judge_senders,
    note_fix,
    stand_in,
)
from platoon_control.estimation.history import History, record_step, start_history, steps_back
from platoon_control.estimation.neighbour import admit, extend_track
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.own_motion import (
    Motion,
    follow_motion,
    predict_motion,
    start_motion,
)
from platoon_control.estimation.readings import Fix, Reading, is_blind, start_fix, take_reading
from platoon_control.estimation.vehicle_ahead import (
    VehicleAhead,
    look_ahead,
    start_vehicle_ahead,
    track_target,
)
from platoon_control.laws.cruise import Cruise, cruise_command
from platoon_control.modes import EVENT, HANDOVER, HOLD, LAW, SAFETY, SATURATED
from platoon_control.road.tables import Knot, Schedule, Segment, look_up
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.barrier import IDLE, take_fix
from platoon_control.safety.stage import (
    SafetyState,
    braking_reserve,
    find_room,
    safe_command,
    start_safety,
)
from platoon_control.safety.stopping import least_distance
from platoon_control.sampling import Sampler, start_sampler, take_samples, time_beacon
from platoon_control.supervision.events import Manoeuvres, manoeuvre_command
from platoon_control.supervision.gap_keeper import keep_gap
from platoon_control.supervision.gap_policy import GapPolicy, follow_evidence
from platoon_control.supervision.opening import open_gap
from platoon_control.supervision.recovery import recovery_braking
from platoon_control.supervision.supervisor import Supervisor, drive_alone, supervise
from platoon_control.tuning import Tuning

_FELT = 0.01  # of the acceleration limit: a handover that holds back less is over


@dataclass(slots=True)
class ControllerState:
    """All the state of one vehicle's controller."""

    tuning: Tuning = part(Tuning)
    started: bool = False
    mode: int = HOLD
    in_charge: int = HOLD
    now: Sample = part(Sample)  # what it tells the others
    motion: Motion = part(Motion)
    fix: Fix = part(Fix)
    ahead: VehicleAhead = part(VehicleAhead)
    law: Plugin = part(Plugin)
    cruise: Cruise = part(Cruise)
    supervisor: Supervisor = part(Supervisor)
    safety: SafetyState = part(SafetyState)
    sample_schedule: Schedule = part(Schedule)
    sampler: Sampler = part(Sampler)
    manoeuvres: Manoeuvres = part(Manoeuvres)
    seen: Observation = part(Observation)
    detector: Detector = part(Detector)
    history: History = part(History)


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
    checks = state.tuning.scrutiny.enabled
    if checks and not believes(state.detector, state.seen, from_leader, points[0], now):
        return False
    neighbour = state.seen.leader if from_leader else state.seen.predecessor
    plausible = state.tuning.leader_limits if from_leader else state.tuning.predecessor_limits
    news = admit(neighbour, plausible, points, count, now)
    if state.tuning.spatial:
        crawl = state.tuning.rules.crawl_speed
        for index in range(news - 1, -1, -1):
            extend_track(neighbour.track, neighbour.schedule, segments, points[index], crawl)
    return news > 0


@kernel
def hear_of_leader(
    state: ControllerState,
    segments: Sequence[Segment],
    taken: bool,
    doubted: bool,
    news: Sequence[Sample],
    count: int,
    now: float,
) -> None:
    """Take what came with a predecessor's beacon: its doubt of the leader, or one point.

    Even a liar's doubt is heeded, since doing without the leader is safe.
    """
    leader = state.seen.leader
    if taken or state.seen.predecessor.doubted:
        state.detector.warned = doubted
    if taken and count > 0 and state.seen.place > 1:
        compare_news(state.detector.leader, state.tuning.scrutiny, news[0])
        if not leader.heard or news[0].time > leader.newest.time:
            hear(state, True, segments, news, 1, now)


@kernel
def forwards_leader(state: ControllerState) -> bool:
    """Whether its beacons now carry the newest point that it has of the leader."""
    return state.tuning.forwards and state.seen.leader.heard


@kernel
def sense(
    state: ControllerState,
    segments: Sequence[Segment],
    time: float,
    position: float,
    speed: float,
    reading: Reading,
) -> None:
    """Take in the odometry, and a range reading that is stamped no later."""
    tuning, seen = state.tuning, state.seen
    _sense_itself(state, time, position, speed)
    look_up(seen.schedule, segments, seen.soon.position)
    seen.reference_speed = 1.0 / seen.schedule.pace
    if tuning.looks_ahead:
        _sense_ahead(state, segments, position, reading)
    take_samples(state.sampler, state.now, tuning.sample_distance)
    if tuning.keeps_samples:
        for index in range(state.sampler.count):
            sample, crawl = state.sampler.fresh[index], tuning.rules.crawl_speed
            extend_track(seen.track, state.sample_schedule, segments, sample, crawl)


@kernel
def decide(state: ControllerState, knots: Sequence[Knot]) -> float:
    """Return the command for this step."""
    tuning, seen, drive = state.tuning, state.seen, state.tuning.drive
    policy, state.mode, seen.bounded = _policy(state), LAW, False
    if tuning.alone:
        wanted, state.mode = drive_alone(state.supervisor, policy, drive, seen)
    elif tuning.cruises:
        wanted = cruise_command(state.cruise, drive, seen, knots, tuning.rules.crawl_speed)
    else:
        wanted = call_plugin(state.law, seen)
    if tuning.spatial:
        wanted, state.mode = supervise(state.supervisor, tuning.rules, policy, drive, seen, wanted)
    elif tuning.cruises and tuning.looks_ahead:
        wanted = min(wanted, keep_gap(policy, drive, seen, state.supervisor.headway.value, False))
    if tuning.compensates:
        wanted -= state.motion.disturbance
    if state.manoeuvres.count > 0:
        forced = manoeuvre_command(state.manoeuvres, drive, seen)
        if forced < math.inf:
            wanted, state.mode = forced if seen.place == 0 else min(forced, wanted), EVENT
    command = limited = clip(wanted, -drive.max_braking, drive.max_acceleration)
    if tuning.safety_on:
        command = _made_safe(state, limited)
    state.in_charge = _in_charge(state, limited != wanted)
    return _commit(state, command)


@kernel
def halt(state: ControllerState) -> float:
    """Return the command for a stop. Only full braking is safe whatever happens ahead."""
    drive = state.tuning.drive
    state.mode = state.in_charge = HOLD
    state.safety.reason = IDLE
    standing = steps_back(state.history, 0).speed <= drive.rest_speed
    return _commit(state, -drive.holding if standing else -drive.max_braking)


@kernel
def _made_safe(state: ControllerState, wanted: float) -> float:
    """After a cut-in the braking is limited, until the stage is content within that limit."""
    worst, safety, seen = _assumptions(state), state.safety, state.seen
    if not state.ahead.cut_in:
        command = safe_command(safety, worst, wanted)
        if -worst.scatter < safety.margin < 0.0:
            safety.margin = 0.0  # it brakes by a plan that earlier evidence has proved
        return command
    least = -recovery_braking(worst, seen) if state.mode != EVENT else -math.inf
    command = safe_command(safety, worst, max(wanted, least))
    state.ahead.cut_in = command < least or safety.margin < 0.0
    if state.ahead.cut_in and not safety.barrier.tracking:
        # The stranger counts as standing until its speed is proved. That overstates the shortfall.
        guessed = least_distance(worst, seen.speed_ahead, 0.0)
        unproved = guessed - least_distance(worst, safety.barrier.bounds.speed, 0.0)
        safety.margin = min(safety.margin + max(unproved, 0.0), -worst.scatter)
    return max(command, least)


@kernel
def _assumptions(state: ControllerState) -> Assumptions:
    return state.tuning.wary if state.ahead.target.unknown else state.tuning.worst


@kernel
def _policy(state: ControllerState) -> GapPolicy:
    rules = state.tuning.rules
    return rules.wary_policy if state.ahead.target.unknown else rules.policy


@kernel
def _sense_itself(state: ControllerState, time: float, position: float, speed: float) -> None:
    tuning, seen, motion, now = state.tuning, state.seen, state.motion, state.now
    drive, history = tuning.drive, state.history
    seen.elapsed = time - seen.time if state.started else 0.0
    seen.time, seen.position, seen.speed = time, position, speed
    if not state.started:
        _start(state)
    elif seen.elapsed > 0.0:
        gained = record_step(history, drive, time, position, speed, seen.command)
        follow_motion(motion, drive, history, gained, position, seen.elapsed)
        seen.position = motion.position
        if drive.speed_noise > 0.0:
            seen.speed = motion.speed
    seen.acceleration = motion.actuator + (motion.disturbance if tuning.measures else 0.0)
    now.time, now.position, now.speed = time, seen.position, seen.speed
    now.acceleration = seen.acceleration
    predict_motion(motion, drive, history, now, seen.soon)
    # The follower's safety stage needs a speed whose error has a bound.
    now.speed = clip(seen.speed, speed - drive.speed_noise, speed + drive.speed_noise)
    if motion.speed <= 0.0 and seen.acceleration < 0.0:
        now.acceleration = 0.0
    if tuning.promises:
        now.reserve = braking_reserve(tuning.worst, history)


@kernel
def _sense_ahead(
    state: ControllerState, segments: Sequence[Segment], position: float, reading: Reading
) -> None:
    tuning, seen, fix, history = state.tuning, state.seen, state.fix, state.history
    barrier, ahead = state.safety.barrier, seen.predecessor
    odometer, offsets = steps_back(history, 0).odometer, state.ahead.offsets
    if take_reading(fix, tuning.sensor, tuning.drive, history, reading, seen.time):
        same_target = track_target(state.ahead, tuning.ahead, seen, fix, odometer)
        if tuning.safety_on:
            take_fix(barrier, _assumptions(state), fix, same_target)
        note_fix(state.detector, fix, same_target, seen.position - odometer)
    if tuning.scrutiny.enabled:
        judge_senders(state.detector, tuning.scrutiny, seen, fix)
    look_ahead(state.ahead, tuning.ahead, seen, segments, fix, odometer)
    if ahead.doubted:
        stand_in(state.detector, tuning.scrutiny, seen, segments, tuning.rules.crawl_speed)
    blind = (not tuning.sensor.fitted and fix.count == 0) or is_blind(fix, seen.time)
    if tuning.ahead.position_error > 0.0 and offsets == 0:
        # Until the two positions are aligned, the law's timing error is mostly their difference.
        waiting = fix.count == 0 and not blind
        if waiting or state.ahead.offsets > 0:
            state.supervisor.handover.due = tuning.rules.assisted
    open_gap(tuning.opening, seen)
    if tuning.safety_on:
        _weigh_evidence(state, position, blind)


@kernel
def _weigh_evidence(state: ControllerState, position: float, blind: bool) -> None:
    """Place the barrier, and give the gap keeper a headway to match."""
    seen, ahead, worst = state.seen, state.seen.predecessor, _assumptions(state)
    believed = not (ahead.doubted or state.ahead.target.in_front)
    heard = believed and ahead.heard
    find_room(state.safety, worst, state.history, ahead.newest, heard, position, blind)
    uses_beacons = believed and (worst.trusts_link or not state.safety.barrier.tracking)
    beacon_age = seen.time - ahead.newest.time if uses_beacons else math.inf
    headway, range_age = state.supervisor.headway, seen.time - state.fix.own.time
    follow_evidence(headway, _policy(state), seen.time, seen.elapsed, range_age, beacon_age)


@kernel
def _start(state: ControllerState) -> None:
    tuning, seen, now = state.tuning, state.seen, state.now
    state.started, state.supervisor.headway.value = True, tuning.rules.policy.headway
    now.time, now.position, now.speed = seen.time, seen.position, seen.speed
    start_history(state.history, seen.time, seen.position, seen.speed)
    start_motion(state.motion, tuning.drive, seen.position, seen.speed)
    start_fix(state.fix, tuning.sensor, seen.time)
    start_sampler(state.sampler, now, tuning.sample_distance)
    start_vehicle_ahead(state.ahead, tuning.ahead, seen)
    if tuning.safety_on:
        start_safety(state.safety, tuning.worst, state.history)


@kernel
def _in_charge(state: ControllerState, saturated: bool) -> int:
    if state.safety.reason != IDLE:
        return SAFETY
    if state.mode != LAW:
        return state.mode
    if saturated or state.seen.bounded:
        return SATURATED
    held_back = abs(state.supervisor.handover.jump)
    return HANDOVER if held_back > _FELT * state.tuning.drive.max_acceleration else LAW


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
