"""Low speed: the spatial law is singular at rest, so the gap keeper takes over from it gradually.

The law's share of the command is the smooth step 3x² − 2x³, where x runs from 0 at the crawl speed
to 1 at the crawl speed over `CRAWL_SHARE`. A vehicle that has crawled stays *queued*, under the
keeper, until it is back at the road's pace.
"""

from platoon_common.kernels import clip, kernel
from platoon_control.estimation.drive import Drive
from platoon_control.estimation.observation import Observation
from platoon_control.spec import CRAWL_SHARE

_SLIGHT = 0.1  # of the acceleration limit: the reference brakes less than this once past a stop


@kernel
def spatial_share(seen: Observation, crawl: float) -> float:
    """The slower of its own speed and the predecessor's at this spot counts."""
    slowest = 1.0 / (seen.schedule.pace + max(seen.predecessor.here.pace_error, 0.0))
    excess = min(seen.speed, slowest) / crawl - 1.0 - 1e-9
    share = clip(excess * (CRAWL_SHARE / (1.0 - CRAWL_SHARE)), 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)


@kernel
def has_left_queue(drive: Drive, seen: Observation, overspeed: float) -> bool:
    """Whether it is back at the road's pace, and past where the reference brakes for the stop."""
    speed = seen.reference_speed
    braking = seen.schedule.slope * speed * speed * speed
    pace = seen.schedule.pace + min(seen.leader.here.pace_error, 0.0)
    return seen.speed * pace <= 1.0 + overspeed and braking < _SLIGHT * drive.max_acceleration
