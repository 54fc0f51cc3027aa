"""Low speed: the spatial law is singular at rest, so the gap keeper takes over from it gradually.

The law's share of the command is the smooth step 3x² − 2x³, where x runs from 0 at the crawl speed
to 1 at the crawl speed over `CRAWL_SHARE`. A vehicle that has crawled stays *queued*, under the
keeper, until it is back at the road's pace.
"""

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.observation import Observation
from platoon_control.spec import CRAWL_SHARE

_SLIGHT = 0.1  # of the acceleration limit: less than this is a steady speed
_BEHIND = 2.0  # in overspeeds: so far below the reference, it has made a stop of its own


@kernel
def spatial_share(seen: Observation, crawl: float) -> float:
    """The slower of its own speed and the predecessor's at this spot counts."""
    slowest = 1.0 / (seen.schedule.pace + max(seen.predecessor.here.pace_error, 0.0))
    excess = min(seen.speed, slowest) / crawl - 1.0 - 1e-9
    share = clip(excess * (CRAWL_SHARE / (1.0 - CRAWL_SHARE)), 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)


@kernel
def has_left_queue(drive: Drive, seen: Observation, overspeed: float) -> bool:
    """Whether it is back at the road's pace, and past where the reference brakes for the stop.

    After a stop that the road did not announce, it stays queued while the predecessor speeds up.
    A spatial law would fall behind there, since it filters over metres and not over seconds.
    """
    speed, slight = seen.reference_speed, _SLIGHT * drive.max_acceleration
    if seen.speed < (1.0 - _BEHIND * overspeed) * speed and seen.acceleration_ahead > slight:
        return False
    braking = seen.schedule.slope * speed * speed * speed
    pace = seen.schedule.pace + min(seen.leader.here.pace_error, 0.0)
    return seen.speed * pace <= 1.0 + overspeed and braking < slight
