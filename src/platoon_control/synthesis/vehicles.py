"""What the ideal loop leaves out: the vehicles' drives, and their estimators."""

import math

from platoon_common.declaration import REQUIRED, Settings, setting
from platoon_control.estimation.drive import Drive, drive_model
from platoon_control.estimation.own_motion import OBSERVER_RESPONSES, SCALE_ERROR
from platoon_control.settings import MAX_FOLLOWERS
from platoon_control.spec import CRAWL_SHARE, PlatoonSpec


class Vehicle(Settings):
    """One kind of vehicle, as its own controller models it."""

    lag: float = setting(REQUIRED, "s", "ζ.", ge=0.001, le=100)
    shortest_lag: float = setting(REQUIRED, "s", "The true lag is at least this,", ge=1e-4, le=100)
    longest_lag: float = setting(REQUIRED, "s", "and at most this.", ge=1e-4, le=100)
    dead_time: float = setting(REQUIRED, "s", "What the predictor bridges.", ge=0, le=100)
    observer_time: float = setting(REQUIRED, "s", "The observer's time constant.", gt=0, le=1000)
    filters_speed: bool = setting(REQUIRED, "", "Whether the observer smooths the speed too.")
    position_gain: float = setting(REQUIRED, "", "Of the position filter; 1 is none.", gt=0, le=1)

    @classmethod
    def of(cls, drive: Drive, period: float) -> "Vehicle":
        return cls(
            lag=drive.lag,
            shortest_lag=drive.shortest_lag,
            longest_lag=drive.longest_lag,
            dead_time=drive.dead_time,
            observer_time=OBSERVER_RESPONSES * drive.response,
            filters_speed=drive.speed_noise > 0,
            position_gain=_settled_gain(drive, period),
        )

    def own_rate(self, period: float) -> float:
        """Return the rate in 1/s of its slowest part that no gains can hurry."""
        position = -math.log1p(-self.position_gain) / period if self.position_gain < 1 else math.inf
        return min(1 / max(self.lag, self.longest_lag, self.observer_time), position)


class Running(Settings):
    """The loop as it runs."""

    vehicles: tuple[Vehicle, ...] = setting(
        REQUIRED, "", "Each kind that runs the law.", min_length=1, max_length=MAX_FOLLOWERS + 1
    )
    assisted: bool = setting(REQUIRED, "", "Whether the law uses the observed disturbance.")
    reaction_time: float = setting(REQUIRED, "s", "Most delay that is not predicted.", ge=0, le=100)
    lowest_speed: float = setting(REQUIRED, "m/s", "From which the law is in full charge.", gt=0)

    @classmethod
    def of(cls, spec: PlatoonSpec) -> "Running":
        period = spec.controller.period
        # An assisted leader drives with its cruise control.
        kinds = {id(each): each for each in spec.fleet[spec.assisted :]}.values()
        vehicles = dict.fromkeys(Vehicle.of(drive_model(spec, each), period) for each in kinds)
        return cls(
            vehicles=tuple(vehicles),
            assisted=spec.assisted,
            reaction_time=spec.safety.reaction_time,
            lowest_speed=spec.crawl_speed / CRAWL_SHARE,
        )


def _settled_gain(drive: Drive, period: float) -> float:
    """Return the gain that the position's Kalman filter tends to."""
    wander = (drive.speed_noise + SCALE_ERROR * drive.top_speed) * period
    return 2 / (1 + math.hypot(1, 2 * drive.position_noise / wander))
