"""What a certificate holds for, and what is asked of it."""

import math
from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, Settings, setting
from platoon_common.errors import InputError
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.settings import SynthesisSettings

MAX_DELAY = 10_000.0  # m


class Parameters(Settings):
    """The loop and the vehicles. In a mixed fleet, the longest lag and the lowest limits."""

    law: Literal["sampled", "predictive"] = setting(REQUIRED, "", "The control law.")
    sample_distance: float = setting(REQUIRED, "m", "h.", ge=0.001, le=100)
    pace_weight: float = setting(REQUIRED, "m", "ε.", ge=0.001, le=1000)
    leader_weight: float = setting(REQUIRED, "", "ε₀.", ge=0, lt=1)
    fade_length: float | None = setting(None, "m", "Null for `sampled`.", gt=0)
    time_gap: float = setting(REQUIRED, "s", "ΔT.", gt=0)
    lag: float = setting(REQUIRED, "s", "ζ.", gt=0)
    max_acceleration: float = setting(REQUIRED, "m/s²", "Largest command.", gt=0)
    max_braking: float = setting(REQUIRED, "m/s²", "Hardest braking command.", gt=0)
    top_speed: float = setting(REQUIRED, "m/s", "Highest reference speed.", gt=0, le=1e4)
    period: float = setting(REQUIRED, "s", "Time between commands.", gt=0, le=10)

    @classmethod
    def of(cls, spec: PlatoonSpec) -> "Parameters":
        law = spec.controller.law
        if law not in SPATIAL_LAWS:
            raise InputError(
                f"controller.law: '{law}' has no gains to synthesize or certify. "
                f"Use {' or '.join(SPATIAL_LAWS)}."
            )
        return cls.model_validate(
            {
                "law": law,
                "sample_distance": spec.platoon.sample_distance,
                "pace_weight": spec.platoon.pace_weight,
                "leader_weight": spec.platoon.leader_weight,
                "fade_length": spec.controller.fade_length if law == "predictive" else None,
                "time_gap": spec.platoon.time_gap,
                "lag": max(vehicle.lag for vehicle in spec.fleet),
                "max_acceleration": min(vehicle.max_acceleration for vehicle in spec.fleet),
                "max_braking": min(vehicle.max_braking for vehicle in spec.fleet),
                "top_speed": max(spec.reference.top_speed, spec.leader_reference.top_speed),
                "period": spec.controller.period,
            }
        )

    @property
    def step_length(self) -> float:
        """The most road that passes between two commands."""
        return self.top_speed * self.period

    def feedback_age(self, max_delay: float) -> float:
        """Return how far back the state that the law feeds back can lie, τ̄."""
        if self.law == "predictive":
            return 0.0
        return max_delay + self.sample_distance + self.step_length

    def decay_rate(self, decay: float) -> float:
        """Return α: errors shrink like exp(−αs) when their square does by `decay` per sample."""
        return -math.log(decay) / (2 * self.sample_distance)

    def latency(self, delay: float) -> float:
        """Return the latency on the predecessor's link that causes this delay at top speed."""
        return self.time_gap + delay / self.top_speed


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
