"""The speed cap: a follower drives only a little faster than the road, or than others did.

For each speed profile v*(s) it allows the acceleration that leads to the profile and then along it,

    a* = (v* − v)/T_s + v·dv*/ds,

and the highest of them counts. The profiles are the reference times (1 + overspeed), and what the
leader and the predecessor drove here, where that was faster.
"""

import math

from platoon_common.kernels import kernel
from platoon_control.estimation.drive import Drive, command_for
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.track import Passage

SETTLING = 4.0  # T_s in the drive's responses, which damps the speed loop critically
_LEADER_SHARE = 0.6  # of the overspeed, allowed above a leader that outruns the reference
_FASTEST = 0.01  # the least pace that is believed of another vehicle, as a share of the road's
_QUEUE_GAIN = 2.0  # in 1/T_s: a queue moves off as a whole, and does not crawl up to where it stood


@kernel
def cap_speed(drive: Drive, seen: Observation, overspeed: float, queued: bool) -> float:
    """Return the highest command that keeps to the cap."""
    settling, schedule = SETTLING * drive.response, seen.schedule
    wanted = _approach(seen, schedule.pace, schedule.slope, 1.0 + overspeed, settling)
    wanted = max(wanted, _match(seen, seen.leader.here, 1.0 + _LEADER_SHARE * overspeed, settling))
    wanted = max(wanted, _match(seen, seen.predecessor.here, 1.0, settling))
    if queued:
        wanted = max(wanted, _QUEUE_GAIN * (seen.speed_ahead - seen.soon.speed) / settling)
    return command_for(drive, wanted, seen.soon.acceleration, drive.response)


@kernel
def _match(seen: Observation, other: Passage, margin: float, settling: float) -> float:
    schedule = seen.schedule
    if other.pace_error >= 0.0:
        return -math.inf
    pace = max(schedule.pace + other.pace_error, _FASTEST * schedule.pace)
    return _approach(seen, pace, schedule.slope + other.slope_error, margin, settling)


@kernel
def _approach(
    seen: Observation, pace: float, slope: float, margin: float, settling: float
) -> float:
    profile, speed = 1.0 / pace, seen.soon.speed
    return (margin * profile - speed) / settling - slope * margin * profile * profile * speed
