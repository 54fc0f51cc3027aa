"""The leader's cruise control, which tracks the reference r in time, from rest to rest.

    a* = a_r + (v_r + (s_r − s)/4T_s − v)/T_s,    T_s = 4T

with T the drive's response. The reference point waits for a leader that has fallen behind it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.drive import Drive, command_for
from platoon_control.estimation.observation import Observation
from platoon_control.road.tables import Knot, find

_CATCH_UP = 0.015  # largest fraction by which the leader outruns its reference
_HEADROOM = 0.7  # of the acceleration limit; the rest is left to the followers
_SLOWER = 4.0  # each loop is so many times slower than the one inside it, for critical damping
_TRIM = 0.1  # of the acceleration limit, allowed beyond the reference's own acceleration
_SHORTEST_LEASH = 4.0  # in crawl speeds: at rest too, the point may be a little off
_STANDING = 0.25  # of the crawl speed: below it the brakes finish the stop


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
    settling = _SLOWER * drive.response
    reach = _SLOWER * settling * _CATCH_UP  # s of travel by which the point may lead or trail
    if cruise.anchored:
        _move_to(cruise, knots, cruise.clock + seen.elapsed)
    else:
        _anchor(cruise, knots, seen, reach * crawl)
    lead = cruise.position - seen.soon.position
    leash = reach * max(cruise.speed, _SHORTEST_LEASH * crawl)
    if cruise.speed > crawl and abs(lead) > leash:  # lost time is forgiven, not made up
        slip = (lead - clip(lead, -leash, leash)) / cruise.speed
        _move_to(cruise, knots, cruise.clock - clip(slip, -settling, settling))
    elif lead > leash and cruise.speed > seen.soon.speed + _STANDING * crawl:
        # The point waits, but not at rest, or a leader that starts behind it would never move off.
        _move_to(cruise, knots, cruise.clock - seen.elapsed)
    if cruise.speed <= 0.0 and cruise.jerk <= 0.0 and seen.soon.speed < _STANDING * crawl:
        return -drive.holding
    pull = clip(lead, -leash, leash) / (_SLOWER * settling)
    wanted = cruise.acceleration + (cruise.speed + pull - seen.soon.speed) / settling
    allowed = max(cruise.acceleration + _TRIM * drive.max_acceleration, 0.0)
    wanted = min(wanted, max(allowed, _HEADROOM * drive.max_acceleration))
    return (
        command_for(drive, wanted, seen.soon.acceleration, drive.response) + drive.lag * cruise.jerk
    )


@kernel
def _anchor(cruise: Cruise, knots: Sequence[Knot], seen: Observation, tolerance: float) -> None:
    """Set the clock to when the reference first gets to where the vehicle is."""
    cruise.anchored = True
    early, late = 0.0, knots[len(knots) - 1].start
    if seen.soon.position <= tolerance:
        late = 0.0
    while late - early > 1e-4:
        middle = 0.5 * (early + late)
        _move_to(cruise, knots, middle)
        if cruise.position < seen.soon.position:
            early = middle
        else:
            late = middle
    _move_to(cruise, knots, late)
    if cruise.speed > 0.0 and (late == 0.0 or cruise.knot == len(knots) - 1):  # off the road
        _move_to(cruise, knots, late + (seen.soon.position - cruise.position) / cruise.speed)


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
