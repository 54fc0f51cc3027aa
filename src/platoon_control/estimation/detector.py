"""Which senders to believe, and what takes the place of one that lies.

About ten beacons a second of each sender go through the tests of `consistency.py`. The
predecessor's are held against the range sensor. The leader's are held against the vehicles between:
it cannot be where they are, it must agree with the news that they forward, and their doubt of it is
passed down the platoon, starting from the one whose sensor sees it.

A failure adds 1 to a sender's suspicion, and a pass takes off ¼. Above 1 it is doubted, so one wild
reading raises no alarm. It is believed again once it has passed every test for 3 s.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.beacon import Sample, copy_sample
from platoon_control.estimation.consistency import (
    Evidence,
    Honesty,
    Sighting,
    Sightings,
    add_sighting,
    agrees_with_itself,
    agrees_with_sensor,
    can_both_be_true,
    honesty,
    keep,
    keep_sighting,
    lies_beyond,
    sighting_at,
)
from platoon_control.estimation.neighbour import CLOCK_TOLERANCE, Neighbour, extend_track
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.readings import Fix, is_blind
from platoon_control.road.tables import Segment
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

_INTERVAL = 0.085  # s at least between the beacons that are tested: each one at 10 Hz
_FORGIVEN = 0.25  # of one failure, by one pass
_MOST_SUSPICION = 2.0
_PROBATION = 3.0  # s: longer than the tests take to find all but a faint lie again
_LONGEST_CREDIT = 1.0  # s of probation that one beacon can serve
_ABSURD = 1e9  # beyond this a beacon is not tested; `admit` drops it


@dataclass(slots=True)
class Scrutiny:
    """The detector's constants."""

    enabled: bool = False
    has_sensor: bool = False
    keeps_order: bool = False  # without the safety stage, simulated vehicles can pass each other
    shortest_length: float = 0.0  # of the platoon's vehicles
    predecessor: Honesty = part(Honesty)
    leader: Honesty = part(Honesty)


@dataclass(slots=True)
class Watch:
    """What is known of one sender's honesty."""

    heard: bool = False
    waiting: bool = False  # `tested` is yet to be judged
    convicted: bool = False
    contradicted: bool = False  # by forwarded news, since the last test
    due: float = 0.0  # the next beacon to test is no older
    suspicion: float = 0.0
    served: float = 0.0  # s of its probation
    latest: Sample = part(Sample)
    tested: Sample = part(Sample)
    evidence: Evidence = part(Evidence)


@dataclass(slots=True)
class Detector:
    warned: bool = False  # the predecessor says that it doubts the leader
    screened: bool = False  # the sensor has jumped to a target that may hide the predecessor
    next_passage: float = 0.0  # when the sensor's view is next added to the predecessor's track
    predecessor: Watch = part(Watch)
    leader: Watch = part(Watch)
    sighting: Sighting = part(Sighting)
    sightings: Sightings = part(Sightings)


def scrutiny(spec: PlatoonSpec, own: VehicleSettings, ahead: VehicleSettings) -> Scrutiny:
    return Scrutiny(
        enabled=spec.detection,
        has_sensor=own.range_sensor,
        keeps_order=spec.safety.enabled,
        shortest_length=spec.shortest_length,
        predecessor=honesty(spec, ahead, own),
        leader=honesty(spec, spec.fleet[0], own),
    )


@kernel
def believes(
    detector: Detector, seen: Observation, from_leader: bool, newest: Sample, now: float
) -> bool:
    """Note a beacon for the tests, and return whether it may be used."""
    if from_leader:
        if seen.place > 1:
            _overhear(detector.leader, newest, now)
        return not seen.leader.doubted
    _overhear(detector.predecessor, newest, now)
    if not detector.predecessor.convicted:  # only now, so that a beacon replaces the stand-in
        _set_doubt(seen.predecessor, False)
    return not seen.predecessor.doubted


@kernel
def compare_news(watch: Watch, rules: Scrutiny, forwarded: Sample) -> None:
    """Hold the leader's own newest beacon against what was forwarded of it."""
    if watch.heard and not can_both_be_true(rules.leader, forwarded, watch.latest):
        watch.contradicted = True


@kernel
def note_fix(detector: Detector, fix: Fix, same_target: bool, origin: float) -> None:
    """Take a new reading. `origin` is the road position of the odometer's zero."""
    touching = fix.rear <= fix.own.odometer  # the reading is cut off there
    detector.screened = detector.screened or (fix.count > 1 and not same_target)
    if touching or not same_target:
        detector.sightings.count = 0
        detector.predecessor.evidence.has_sighting = False
    if not (touching or fix.clear):
        add_sighting(detector.sightings, fix, origin)


@kernel
def judge_senders(detector: Detector, rules: Scrutiny, seen: Observation, fix: Fix) -> None:
    """Test the beacons that are due, and set `doubted` on both neighbours."""
    ahead, leader = detector.predecessor, detector.leader
    if _has_beacon(ahead):
        sightings = detector.sightings
        early = sightings.count > 0 and ahead.tested.time > sightings.newest
        if not early or is_blind(fix, seen.time):
            _test_predecessor(detector, rules)
    if seen.place > 1 and _has_beacon(leader):
        _test_leader(leader, rules, seen)
    if ahead.convicted:
        _set_doubt(seen.predecessor, True)
    behind_leader = seen.place == 1
    doubted = seen.predecessor.doubted if behind_leader else leader.convicted or detector.warned
    _set_doubt(seen.leader, doubted)


@kernel
def stand_in(
    detector: Detector,
    rules: Scrutiny,
    seen: Observation,
    segments: Sequence[Segment],
    crawl_speed: float,
) -> None:
    """Write what the sensors show in the place of a doubted predecessor's beacons.

    So every law drives on them, without knowing of lies.
    """
    ahead, newest = seen.predecessor, seen.predecessor.newest
    ahead.heard, newest.time, newest.speed = True, seen.time, seen.speed_ahead
    newest.position = seen.position + seen.offset + seen.gap + rules.predecessor.length
    newest.acceleration = newest.command = seen.acceleration_ahead
    newest.reserve = 0.0
    if seen.time >= detector.next_passage or ahead.track.count == 0:
        detector.next_passage = seen.time + _INTERVAL
        extend_track(ahead.track, ahead.schedule, segments, newest, crawl_speed)


@kernel
def _overhear(watch: Watch, newest: Sample, now: float) -> None:
    size = abs(newest.position) + abs(newest.speed) + abs(newest.acceleration)
    sane = size + abs(newest.command) < _ABSURD and -_ABSURD < newest.time <= now + CLOCK_TOLERANCE
    if sane and (not watch.heard or newest.time > watch.latest.time):
        if not watch.heard:
            watch.heard, watch.due = True, newest.time
        copy_sample(newest, watch.latest)


@kernel
def _has_beacon(watch: Watch) -> bool:
    if not watch.waiting and watch.heard and watch.latest.time >= watch.due:
        watch.waiting, watch.due = True, watch.latest.time + _INTERVAL
        copy_sample(watch.latest, watch.tested)
    return watch.waiting


@kernel
def _test_predecessor(detector: Detector, rules: Scrutiny) -> None:
    watch, honest, sighting = detector.predecessor, rules.predecessor, detector.sighting
    told, evidence = watch.tested, watch.evidence
    passed = agrees_with_itself(evidence, honest, told)
    was_seen = sighting_at(detector.sightings, honest, told.time, sighting)
    if was_seen and detector.screened:
        detector.screened = lies_beyond(honest, told, sighting)
        was_seen = not detector.screened
    if was_seen:
        passed = agrees_with_sensor(evidence, honest, told, sighting) and passed
    # A lie that agrees with itself must not clear its name while the sensor cannot look.
    if _weigh(watch, passed, was_seen or not rules.has_sensor):
        keep(evidence, told)
        if was_seen:
            keep_sighting(evidence, sighting)


@kernel
def _test_leader(watch: Watch, rules: Scrutiny, seen: Observation) -> None:
    honest, told = rules.leader, watch.tested
    age = max(seen.time - told.time, 0.0)
    driven = age * (seen.speed + honest.speed_error + 0.5 * honest.hardest * age)
    queue = seen.position - driven + seen.place * rules.shortest_length
    in_front = told.position + honest.position_error >= queue or not rules.keeps_order
    passed = agrees_with_itself(watch.evidence, honest, told)
    passed, watch.contradicted = passed and in_front and not watch.contradicted, False
    if _weigh(watch, passed, True):
        keep(watch.evidence, told)


@kernel
def _weigh(watch: Watch, passed: bool, conclusive: bool) -> bool:
    """Count one test. Return False for a lone failure, which the next is not held against."""
    watch.waiting = False
    watch.suspicion = clip(watch.suspicion + (-_FORGIVEN if passed else 1.0), 0.0, _MOST_SUSPICION)
    if not passed:
        watch.served, watch.convicted = 0.0, watch.convicted or watch.suspicion > 1.0
        return watch.convicted
    if watch.convicted and conclusive:
        watch.served += min(watch.tested.time - watch.evidence.beacon.time, _LONGEST_CREDIT)
        watch.convicted = watch.served < _PROBATION - 1e-6
    return True


@kernel
def _set_doubt(neighbour: Neighbour, doubted: bool) -> None:
    """What was believed of a liar is forgotten, and so is its stand-in once it is honest."""
    if doubted != neighbour.doubted:
        neighbour.doubted, neighbour.heard, neighbour.silence = doubted, False, math.inf
        neighbour.taken = neighbour.contradicted = 0
        if doubted:
            neighbour.track.count = neighbour.track.cursor = 0
