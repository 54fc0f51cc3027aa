"""What a link has delivered, once hostile beacons are sifted out."""

from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.beacon import Sample, copy_sample
from platoon_control.estimation.track import Passage, Track, measure_passage, slot_for
from platoon_control.road.tables import Schedule, Segment, look_up
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec

CLOCK_TOLERANCE = 1.0  # s: how far in the future a beacon may be dated
_FARTHEST = 1e8  # m
_DOUBTS = 10  # beacons in a row that must contradict a lone first one to unseat it


@dataclass(slots=True)
class Plausible:
    """The limits of what an honest sender can report."""

    speed: float = 0.0
    acceleration: float = 0.0
    speed_slack: float = 0.0
    position_slack: float = 0.0
    age: float = 0.0


@dataclass(slots=True)
class Drops:
    """Beacons refused, by reason."""

    not_finite: int = 0
    oversized: int = 0
    duplicate: int = 0
    reordered: int = 0
    stale: int = 0
    impossible: int = 0


@dataclass(slots=True)
class Neighbour:
    """The predecessor or the leader. A law may read `heard` and `newest`."""

    heard: bool = False
    doubted: bool = False  # its beacons are not believed
    newest: Sample = part(Sample)
    here: Passage = part(Passage, internal=True)  # as the spatial law last saw it
    silence: float = 0.0  # s between the last two beacons taken; the reader clears it
    taken: int = 0
    contradicted: int = 0
    schedule: Schedule = part(Schedule, internal=True)
    drops: Drops = part(Drops, internal=True)
    track: Track = part(Track, internal=True)


def plausible_limits(spec: PlatoonSpec, sender: VehicleSettings, hops: int) -> Plausible:
    """Generous limits: a beacon beyond them is forged or broken, not merely noisy."""
    hardest = max(sender.max_acceleration, sender.max_braking) + spec.disturbance_bound
    return Plausible(
        speed=max(4 * spec.top_speed, 10 * sender.length),
        acceleration=2 * hardest,
        speed_slack=2 * sender.speed_noise + 0.1 * spec.top_speed,
        position_slack=2 * sender.position_error + 0.25 * sender.length,
        age=30.0 + 3 * hops * spec.platoon.time_gap,
    )


@kernel
def admit(
    neighbour: Neighbour, plausible: Plausible, points: Sequence[Sample], count: int, now: float
) -> int:
    """Judge a beacon, newest point first. Return how many points are news; 0 drops it."""
    newest, drops = points[0], neighbour.drops
    if neighbour.heard and newest.time <= neighbour.newest.time:
        if newest.time == neighbour.newest.time:
            drops.duplicate += 1
        else:
            drops.reordered += 1
        return 0
    if now - newest.time > plausible.age:
        drops.stale += 1
        return 0
    possible = newest.time <= now + CLOCK_TOLERANCE and _possible(newest, plausible)
    news = 1
    while possible and news < count:
        point = points[news]
        if neighbour.heard and point.time <= neighbour.newest.time:
            break
        possible = _possible(point, plausible) and _leads_to(point, points[news - 1], plausible)
        news += 1
    if (
        possible
        and neighbour.heard
        and not _leads_to(neighbour.newest, points[news - 1], plausible)
    ):
        neighbour.contradicted += 1
        possible = neighbour.taken == 1 and neighbour.contradicted >= _DOUBTS
        if possible:
            neighbour.taken = neighbour.track.count = neighbour.track.cursor = 0
    if not possible:
        drops.impossible += 1
        return 0
    if neighbour.heard:
        neighbour.silence = max(neighbour.silence, newest.time - neighbour.newest.time)
    neighbour.heard = True
    neighbour.taken += 1
    neighbour.contradicted = 0
    copy_sample(newest, neighbour.newest)
    return news


@kernel
def extend_track(
    track: Track, schedule: Schedule, segments: Sequence[Segment], point: Sample, crawl: float
) -> None:
    look_up(schedule, segments, point.position)
    moving = point.speed > crawl
    measure_passage(
        slot_for(track, point.position),
        schedule,
        point.time,
        point.position,
        point.speed if moving else crawl,
        point.acceleration if moving else 0.0,
    )


@kernel
def _possible(point: Sample, plausible: Plausible) -> bool:
    return (
        -plausible.speed_slack <= point.speed <= plausible.speed
        and abs(point.acceleration) <= plausible.acceleration
        and abs(point.command) <= plausible.acceleration
        and abs(point.position) <= _FARTHEST
        and abs(point.time) <= _FARTHEST
    )


@kernel
def _leads_to(earlier: Sample, later: Sample, plausible: Plausible) -> bool:
    """Whether a vehicle can get from one point to the other."""
    span = later.time - earlier.time
    change = plausible.acceleration * span
    travel = later.position - earlier.position
    expected = 0.5 * (earlier.speed + later.speed) * span
    return (
        span >= 0.0
        and travel >= -plausible.position_slack
        and abs(later.speed - earlier.speed) <= change + plausible.speed_slack
        and abs(travel - expected) <= 0.25 * (change * span + expected) + plausible.position_slack
    )
