"""Settings of the platoon, its vehicles and their controllers."""

from typing import Annotated, Any, Literal

from pydantic import field_validator

from platoon_common.declaration import AnyCase, Settings, setting
from platoon_control.law_registry import LAWS

MAX_FOLLOWERS = 20_000
BUILT_IN_LAWS = tuple(LAWS)

Gains = Annotated[tuple[float, float, float], "k1, k2, k3"]


class PlatoonSettings(Settings):
    """The spacing policy."""

    followers: int = setting(7, "", "Vehicles behind the leader.", ge=1, le=MAX_FOLLOWERS)
    time_gap: float = setting(1.0, "s", "Time between passages of one spot, ΔT.", gt=0, le=60)
    leader_weight: float = setting(0.5, "", "Weight of the error to the leader, ε₀.", ge=0, lt=1)
    pace_weight: float = setting(2.0, "m", "Weight of the pace error, ε.", ge=0.001, le=1000)
    sample_distance: float = setting(0.5, "m", "Road between samples, h.", ge=0.001, le=100)
    standstill_gap: float = setting(2.0, "m", "Bumper gap at rest.", gt=0, le=100)


class VehicleSettings(Settings):
    """One vehicle: its drive and its sensors."""

    lag: float = setting(0.54, "s", "Actuator lag in the controller's model, ζ.", ge=0.01, le=10)
    lag_error: float = setting(
        0.0, "", "The simulated lag is `lag` times (1 + this).", ge=-0.9, le=10
    )
    length: float = setting(4.0, "m", "Bumper to bumper.", gt=0, le=100)
    max_acceleration: float = setting(2.5, "m/s²", "Largest command.", gt=0, le=1e6)
    max_braking: float = setting(9.0, "m/s²", "Hardest braking command.", gt=0, le=1e6)
    range_sensor: bool = setting(True, "", "Whether it measures the gap ahead.")
    max_range: float = setting(200.0, "m", "Reach of the range sensor.", gt=0, le=10_000)
    position_noise: float = setting(0.0, "m", "Largest position error of odometry.", ge=0, le=10)
    speed_noise: float = setting(0.0, "m/s", "Largest speed error of odometry.", ge=0, le=10)
    range_noise: float = setting(0.0, "m", "Largest error of the range sensor.", ge=0, le=10)
    dead_time: float = setting(0.0, "s", "From a command to the start of the lag.", ge=0, le=2)
    range_period: float | None = setting(
        None, "s", "Between range readings; null is one for each command.", ge=0, le=2
    )
    range_latency: float = setting(
        0.0, "s", "From taking a range reading to having it.", ge=0, le=2
    )
    range_rate_noise: float | None = setting(
        None, "m/s", "Largest error of the range rate; null is a sensor with none.", ge=0, le=10
    )
    position_drift: float = setting(
        0.0, "m", "Largest offset of the position, which wanders slowly.", ge=0, le=100
    )

    @property
    def position_error(self) -> float:
        """The largest error of odometry's position, from noise and drift together."""
        return self.position_noise + self.position_drift


class ControllerSettings(Settings):
    """The control law."""

    law: str = setting(
        "predictive",
        "",
        "`sampled`, `predictive`, `acc`, `ploeg`, `path`, or your own as `module:Class` or "
        "`file.py:Class`.",
    )
    gains: Gains | None = setting(None, "", "k₁, k₂, k₃ of a spatial law; null synthesizes them.")
    design: str | None = setting(None, "", "A design file to take the gains from.")
    max_delay: float = setting(4.0, "m", "Spatial delay to certify the gains for.", ge=0, le=10_000)
    fade_length: float = setting(
        40.0, "m", "`predictive`: road over which a neighbour's pace error fades.", gt=0, le=10_000
    )
    period: float = setting(0.02, "s", "Time between commands.", ge=0.001, le=0.1)
    beacon_rate: float | None = setting(
        None, "Hz", "Beacons per second; null sends one for each new sample.", ge=0.1, le=1000
    )
    assist: bool | None = setting(
        None,
        "",
        "Surround a spatial law with the measured acceleration, bounded corrections, the speed cap "
        "and the gap keeper. Null: yes, except for `sampled` with the safety stage off.",
    )
    overspeed: float = setting(
        0.05, "", "Fraction above the reference speed allowed for closing a gap.", gt=0, le=1
    )
    headway: float | None = setting(
        None, "s", "`acc` and `ploeg`: time headway; null is 1.2 and 0.5.", ge=0.05, le=60
    )
    spacing: float = setting(5.0, "m", "`path`: the constant bumper gap.", gt=0, le=1000)
    options: dict[str, Any] = setting({}, "", "Keyword arguments for your own law.")

    @field_validator("law")
    @classmethod
    def _known_law(cls, law: str) -> str:
        if ":" in law:
            return law
        if law.strip().lower() not in BUILT_IN_LAWS:
            raise ValueError(f"should be {', '.join(BUILT_IN_LAWS)}, or module:Class")
        return law.strip().lower()


class SafetySettings(Settings):
    """The safety stage, and what its guarantee assumes."""

    enabled: bool = setting(True, "", "Whether the stage may change the command.")
    min_gap: float = setting(1.0, "m", "Bumper gap that is never given up.", gt=0, le=100)
    trust: Annotated[Literal["sensors", "lag", "link"], AnyCase] = setting(
        "sensors",
        "",
        "What the stage counts on: its own sensors; also the predecessor's declared lag; or also "
        "its beacons being honest.",
    )
    disturbance_bound: float | None = setting(
        None,
        "m/s²",
        "Largest acceleration from wind, grade and the like; null takes the scenario's "
        "disturbance plus its steepest grade.",
        ge=0,
        le=100,
    )
    lag_tolerance: float = setting(
        0.3, "", "Fraction by which the true lag may differ from `vehicle.lag`.", ge=0, le=0.9
    )
    reaction_time: float = setting(
        0.0,
        "s",
        "Delay from sensor to actuator, beyond `controller.period` and `vehicle.dead_time`.",
        ge=0,
        le=5,
    )
