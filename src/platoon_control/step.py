"""One control step: sense, ask the law, bound its command, and tell the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.errors import RunError
from platoon_common.kernels import clip, kernel, part, plugin_call
from platoon_common.plugins import describe_failure
from platoon_control.beacon import Sample
from platoon_control.estimation.neighbour import Neighbour, admit, extend_track
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.own_motion import Motion, follow_motion
from platoon_control.estimation.vehicle_ahead import Lookout, look_ahead, start_lookout
from platoon_control.laws import Law
from platoon_control.laws.baselines import Acc, Path, Ploeg
from platoon_control.laws.cruise import Cruise, cruise_command
from platoon_control.laws.spatial import SpatialLaw
from platoon_control.road.tables import Knot, Schedule, Segment, look_up
from platoon_control.safety.stage import (
    IDLE,
    Guard,
    bound_actuator,
    place_barrier,
    safe_command,
    start_guard,
)
from platoon_control.sampling import Sampler, start_sampler, take_samples, time_beacon
from platoon_control.supervision.events import Manoeuvres, manoeuvre_command
from platoon_control.supervision.gap_keeper import (
    cap_speed,
    has_left_queue,
    keep_gap,
    spatial_share,
)
from platoon_control.tuning import ACC, CRUISE, PATH, PLOEG, SPATIAL, Tuning

MODES = ("hold", "law", "gap", "speed_cap", "low_speed", "event")
HOLD, LAW, GAP, SPEED_CAP, LOW_SPEED, EVENT = range(6)

_HANDOVER = 1.5  # s over which a jump in the law's command is let through

# Compiled code cannot call methods.
_spatial_command = SpatialLaw.command
_acc_command, _ploeg_command, _path_command = Acc.command, Ploeg.command, Path.command


@dataclass(slots=True)
class Pilot:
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
    lookout: Lookout = part(Lookout)
    guard: Guard = part(Guard)
    cruise: Cruise = part(Cruise)
    spatial: SpatialLaw = part(SpatialLaw)
    sample_schedule: Schedule = part(Schedule)
    sampler: Sampler = part(Sampler)
    manoeuvres: Manoeuvres = part(Manoeuvres)
    seen: Observation = part(Observation)
    plugin: Law | None = None


@kernel
def hear(
    pilot: Pilot,
    neighbour: Neighbour,
    segments: Sequence[Segment],
    points: Sequence[Sample],
    count: int,
    now: float,
) -> bool:
    """Take a beacon, newest point first, unless it has to be dropped."""
    news = admit(neighbour, points, count, now)
    if pilot.tuning.law == SPATIAL:
        crawl = pilot.tuning.crawl_speed
        for index in range(news - 1, -1, -1):
            extend_track(neighbour.track, neighbour.schedule, segments, points[index], crawl)
    return news > 0


@kernel
def sense(
    pilot: Pilot,
    segments: Sequence[Segment],
    time: float,
    position: float,
    speed: float,
    gap: float,
) -> None:
    """Take in the sensors. `gap` is NaN without a reading, and infinite with nothing in range."""
    tuning, seen, motion = pilot.tuning, pilot.seen, pilot.motion
    elapsed = time - seen.time if pilot.started else 0.0
    seen.time, seen.elapsed, seen.position, seen.speed = time, elapsed, position, speed
    if not pilot.started:
        _start(pilot)
    elif elapsed > 0.0:
        follow_motion(motion, tuning.drive, seen.command, elapsed, speed)
        if tuning.guarded:
            bound_actuator(pilot.guard, tuning.worst, seen.command, elapsed)
        if tuning.drive.speed_noise > 0.0:
            seen.speed = motion.speed
    seen.acceleration = motion.actuator + (motion.disturbance if tuning.measures else 0.0)
    if motion.speed <= 0.0 and seen.acceleration < 0.0:
        pilot.now.acceleration = 0.0
    else:
        pilot.now.acceleration = seen.acceleration
    pilot.now.time, pilot.now.position, pilot.now.speed = time, position, speed
    look_up(seen.schedule, segments, position)
    seen.reference_speed = 1.0 / seen.schedule.pace
    if seen.index > 0:
        look_ahead(pilot.lookout, tuning.sight, seen, segments, gap)
        if tuning.guarded:
            place_barrier(pilot.guard, tuning.worst, seen, gap)
    take_samples(pilot.sampler, pilot.now, tuning.sample_distance)
    if tuning.keeps_samples:
        for index in range(pilot.sampler.count):
            sample = pilot.sampler.fresh[index]
            extend_track(seen.track, pilot.sample_schedule, segments, sample, tuning.crawl_speed)


@kernel
def decide(pilot: Pilot, knots: Sequence[Knot]) -> float:
    """Return the command for this step."""
    tuning, seen = pilot.tuning, pilot.seen
    drive = tuning.drive
    pilot.mode = LAW
    wanted = _ask_law(pilot, knots)
    if tuning.compensates:
        wanted -= pilot.motion.disturbance
    if pilot.manoeuvres.count > 0:
        forced = manoeuvre_command(pilot.manoeuvres, drive, seen)
        if forced < math.inf:
            wanted, pilot.mode = forced if seen.index == 0 else min(forced, wanted), EVENT
    wanted = clip(wanted, -drive.max_braking, drive.max_acceleration)
    if tuning.guarded:
        wanted = safe_command(pilot.guard, tuning.worst, pilot.now, wanted)
    return _commit(pilot, wanted)


@kernel
def halt(pilot: Pilot) -> float:
    """Return the command for a stop. Only full braking is safe whatever happens ahead."""
    drive = pilot.tuning.drive
    pilot.mode, pilot.guard.reason = HOLD, IDLE
    standing = pilot.now.speed <= drive.rest_speed
    return _commit(pilot, -drive.holding if standing else -drive.max_braking)


@kernel
def _start(pilot: Pilot) -> None:
    tuning, seen, now = pilot.tuning, pilot.seen, pilot.now
    pilot.started = True
    now.time, now.position, now.speed = seen.time, seen.position, seen.speed
    pilot.motion.speed = pilot.motion.set_point = max(seen.speed, 0.0)
    start_sampler(pilot.sampler, now, tuning.sample_distance)
    start_lookout(pilot.lookout, tuning.sight, seen)
    if tuning.guarded:
        start_guard(pilot.guard, tuning.worst, seen)


@kernel
def _commit(pilot: Pilot, command: float) -> float:
    tuning, sampler = pilot.tuning, pilot.sampler
    pilot.seen.command = command
    # Brakes that merely hold a standing vehicle are nothing for others to copy.
    pilot.now.command = max(command, 0.0) if pilot.motion.speed <= 0.0 else command
    for index in range(sampler.count):
        sampler.fresh[index].command = pilot.now.command
    time_beacon(sampler, pilot.now, tuning.beacon_interval, tuning.sends_every_sample)
    return command


@kernel
def _ask_law(pilot: Pilot, knots: Sequence[Knot]) -> float:
    tuning, seen = pilot.tuning, pilot.seen
    if tuning.law == SPATIAL:
        return _assisted(pilot, _spatial_command(pilot.spatial, seen))
    if tuning.law == CRUISE:
        return cruise_command(pilot.cruise, tuning.drive, seen, knots, tuning.crawl_speed)
    if tuning.law == ACC:
        return _acc_command(tuning.acc, seen)
    if tuning.law == PLOEG:
        return _ploeg_command(tuning.ploeg, seen)
    if tuning.law == PATH:
        return _path_command(tuning.path, seen)
    return _plugin_command(pilot)


@kernel
def _assisted(pilot: Pilot, command: float) -> float:
    """Hand a follower over between its spatial law and the gap keeper, and bound the law."""
    tuning, seen = pilot.tuning, pilot.seen
    drive, policy = tuning.drive, tuning.policy
    share = spatial_share(seen, tuning.crawl_speed) if seen.index > 0 else 1.0
    if share == 0.0:
        pilot.queued = True
    elif pilot.queued and share == 1.0 and has_left_queue(policy, drive, seen):
        pilot.queued, pilot.handing_over = False, True
    command = _without_jump(pilot, command)
    if share == 1.0 and not (tuning.compensates or pilot.queued):
        return command
    slow = pilot.queued or share < 1.0
    keeping = keep_gap(policy, drive, seen, slow)
    capped = cap_speed(policy, drive, seen, pilot.queued)
    ceiling = min(keeping, capped, drive.max_acceleration)
    if slow:
        pilot.mode = LOW_SPEED
        if pilot.queued:
            pilot.law_command = ceiling
        return ceiling + share * min(pilot.law_command - ceiling, 0.0)
    if min(keeping, capped) < command:
        pilot.mode = GAP if keeping < capped else SPEED_CAP
    return min(command, ceiling)


@kernel
def _without_jump(pilot: Pilot, command: float) -> float:
    """Spread out the jump that new gains, or the first news after an outage, would cause."""
    tuning, ahead, leader = pilot.tuning, pilot.seen.predecessor, pilot.seen.leader
    drive = tuning.drive
    rejoined = max(ahead.silence, leader.silence) > tuning.outage
    ahead.silence = leader.silence = 0.0
    command = clip(command, -drive.max_braking, drive.max_acceleration)
    if pilot.handing_over or rejoined:
        pilot.handing_over = False
        pilot.jump = command - pilot.law_command
    elif pilot.jump != 0.0:
        pilot.jump *= _HANDOVER / (_HANDOVER + pilot.seen.elapsed)
        if abs(pilot.jump) < 1e-9:
            pilot.jump = 0.0
    pilot.law_command = command - pilot.jump
    return pilot.law_command


@plugin_call
def _plugin_command(pilot: Pilot) -> float:
    name = f"The law {type(pilot.plugin).__name__} of vehicle {pilot.seen.index}"
    try:
        command = float(pilot.plugin.command(pilot.seen)) if pilot.plugin else math.nan
    except Exception as error:
        raise RunError(f"{name} failed: {describe_failure(error)}") from None
    if math.isnan(command):
        raise RunError(f"{name} returned NaN at {pilot.seen.time:g} s.")
    return command
