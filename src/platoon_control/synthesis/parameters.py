"""What a certificate holds for, and what is asked of it."""

import math
from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, Settings, setting
from platoon_common.errors import InputError
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.settings import MAX_FOLLOWERS
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_control.synthesis.vehicles import Running

MAX_DELAY = 10_000.0  # m
MAX_PACE_WEIGHT = 1000.0  # m


class Parameters(Settings):
    """The loop and the vehicles. In a mixed fleet, the longest lag and the lowest limits."""

    law: Literal["sampled", "predictive"] = setting(REQUIRED, "", "The control law.")
    sample_distance: float = setting(REQUIRED, "m", "h.", ge=0.001, le=100)
    pace_weight: float = setting(REQUIRED, "m", "ε.", ge=0.001, le=MAX_PACE_WEIGHT)
    leader_weight: float = setting(REQUIRED, "", "ε₀.", ge=0, lt=1)
    fade_length: float | None = setting(None, "m", "Null for `sampled`.", gt=0)
    time_gap: float = setting(REQUIRED, "s", "ΔT.", gt=0)
    lag: float = setting(REQUIRED, "s", "ζ.", gt=0)
    max_acceleration: float = setting(REQUIRED, "m/s²", "Largest command.", gt=0)
    max_braking: float = setting(REQUIRED, "m/s²", "Hardest braking command.", gt=0)
    top_speed: float = setting(REQUIRED, "m/s", "Highest reference speed.", gt=0, le=1e4)
    period: float = setting(REQUIRED, "s", "Time between commands.", gt=0, le=10)
    hears_leader: bool = setting(True, "", "If not, the leader weight is in effect 0.")
    relays: int = setting(0, "", "Vehicles that pass the leader's news on.", ge=0, le=MAX_FOLLOWERS)
    relay_time: float = setting(0.0, "s", "For which each may keep it.", ge=0, le=100)
    running: Running | None = setting(None, "", "Null where the ideal loop alone is judged.")

    @classmethod
    def of(cls, spec: PlatoonSpec) -> "Parameters":
        law = spec.controller.law
        if law not in SPATIAL_LAWS:
            raise InputError(
                f"controller.law: '{law}' has no gains to synthesize or certify. "
                f"Use {' or '.join(SPATIAL_LAWS)}."
            )
        direct = spec.leader_links or spec.platoon.followers == 1
        hears_leader = direct or spec.forwarding
        relays = spec.platoon.followers - 1 if hears_leader and not direct else 0
        return cls.model_validate(
            {
                "law": law,
                "sample_distance": spec.platoon.sample_distance,
                "pace_weight": spec.platoon.pace_weight,
                "leader_weight": spec.platoon.leader_weight if hears_leader else 0.0,
                "fade_length": spec.controller.fade_length if law == "predictive" else None,
                "time_gap": spec.platoon.time_gap,
                "lag": max(vehicle.lag for vehicle in spec.fleet),
                "max_acceleration": min(vehicle.max_acceleration for vehicle in spec.fleet),
                "max_braking": min(vehicle.max_braking for vehicle in spec.fleet),
                "top_speed": max(spec.reference.top_speed, spec.leader_reference.top_speed),
                "period": spec.controller.period,
                "hears_leader": hears_leader,
                "relays": relays,
                "relay_time": spec.beacon_interval + spec.controller.period if relays else 0.0,
                "running": Running.of(spec),
            }
        )

    @property
    def step_length(self) -> float:
        """The most road that passes between two commands."""
        return self.top_speed * self.period

    @property
    def relay_delay(self) -> float:
        """By how much road the leader's news is late at the last vehicle, with no attack."""
        return self.relays * max(self.relay_time - self.time_gap, 0.0) * self.top_speed

    def feedback_age(self, max_delay: float) -> float:
        """Return how far back the state that the law feeds back can lie, τ̄."""
        if self.law == "predictive":
            return 0.0
        return max_delay + self.sample_distance + self.step_length

    def decay_rate(self, decay: float) -> float:
        """Return α: errors shrink like exp(−αs) when their square does by `decay` per sample."""
        return -math.log(decay) / (2 * self.sample_distance)

    def latency(self, delay: float) -> float:
        """Return the latency on each link that causes this delay at top speed.

        Where the leader's news is passed on, the latencies of its hops add up.
        """
        spare = delay / self.top_speed
        return self.time_gap + min(
            spare, (spare - self.relays * self.relay_time) / (self.relays + 1)
        )


@dataclass(frozen=True)
class Request:
    """A question to the synthesis. It is hashable, so that answers can be kept."""

    parameters: Parameters
    targets: SynthesisSettings
    max_delay: float
    gentle: bool = False  # prefer drivable gains even where no `initial_error` demands them

    def __post_init__(self) -> None:
        if self.parameters.law == "predictive" and self.targets.method != "any-delay":
            raise InputError(
                f"synthesis.method: '{self.targets.method}' covers the sampled law only. "
                "Use any-delay for the predictive law."
            )

    @property
    def decay_rate(self) -> float:
        return self.parameters.decay_rate(self.targets.decay)

    @property
    def feedback_age(self) -> float:
        return self.parameters.feedback_age(self.max_delay)
