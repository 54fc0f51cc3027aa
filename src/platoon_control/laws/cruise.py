"""The leader's tracking of its reference in time, from rest to rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.own_motion import Drive, command_for
from platoon_control.road.tables import Knot, find

_CATCH_UP = 0.015  # largest fraction by which the leader outruns its reference
_HEADROOM = 0.7  # of the acceleration limit; the rest is left to the followers


@dataclass(slots=True)
class Cruise:
    """A point that moves along the reference, and waits for a leader that has fallen behind."""

    anchored: bool = False
    clock: float = 0.0
    knot: int = 0
    position: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    jerk: float = 0.0


@kernel
def cruise_command(
    cruise: Cruise, drive: Drive, seen: Observation, knots: Sequence[Knot], crawl: float
) -> float:
    settling = 4.0 * drive.response
    reach = 4.0 * settling * _CATCH_UP  # s of travel by which the point may lead or trail
    if cruise.anchored:
        _move_to(cruise, knots, cruise.clock + seen.elapsed)
    else:
        _anchor(cruise, knots, seen, reach * crawl)
    lead = cruise.position - seen.position
    leash = reach * max(cruise.speed, 4.0 * crawl)
    if cruise.speed > crawl and abs(lead) > leash:  # lost time is forgiven, not made up
        slip = (lead - clip(lead, -leash, leash)) / cruise.speed
        _move_to(cruise, knots, cruise.clock - clip(slip, -settling, settling))
    elif lead > leash and cruise.speed > seen.speed:
        _move_to(cruise, knots, cruise.clock - seen.elapsed)
    if cruise.speed <= 0.0 and cruise.jerk <= 0.0 and seen.speed < 0.25 * crawl:
        return -drive.holding
    pull = clip(lead, -leash, leash) / (4.0 * settling)
    wanted = cruise.acceleration + (cruise.speed + pull - seen.speed) / settling
    allowed = max(cruise.acceleration + 0.1 * drive.max_acceleration, 0.0)
    wanted = min(wanted, max(allowed, _HEADROOM * drive.max_acceleration))
    return command_for(drive, wanted, seen.acceleration) + drive.lag * cruise.jerk


@kernel
def _anchor(cruise: Cruise, knots: Sequence[Knot], seen: Observation, tolerance: float) -> None:
    """Set the clock to when the reference first gets to where the vehicle is."""
    cruise.anchored = True
    early, late = 0.0, knots[len(knots) - 1].start
    if seen.position <= tolerance:
        late = 0.0
    while late - early > 1e-4:
        middle = 0.5 * (early + late)
        _move_to(cruise, knots, middle)
        if cruise.position < seen.position:
            early = middle
        else:
            late = middle
    _move_to(cruise, knots, late)
    if cruise.speed > 0.0 and (late == 0.0 or cruise.knot == len(knots) - 1):  # off the road
        _move_to(cruise, knots, late + (seen.position - cruise.position) / cruise.speed)


@kernel
def _move_to(cruise: Cruise, knots: Sequence[Knot], clock: float) -> None:
    cruise.clock, cruise.knot = clock, find(knots, cruise.knot, clock)
    knot = knots[cruise.knot]
    t = clock - knot.origin
    cruise.position = knot.position + t * (
        knot.speed + t * (0.5 * knot.acceleration + t * knot.jerk / 6.0)
    )
    cruise.speed = knot.speed + t * (knot.acceleration + 0.5 * t * knot.jerk)
    cruise.acceleration = knot.acceleration + t * knot.jerk
    cruise.jerk = knot.jerk
