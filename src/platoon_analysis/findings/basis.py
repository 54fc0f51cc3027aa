"""What a recording is measured against: its scenario if it has one, else defaults and options."""

from dataclasses import dataclass
from typing import Any

from platoon_analysis.recording import Recording
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.road.reference import Reference
from platoon_control.settings import PlatoonSettings, VehicleSettings

LATE = 0.1  # s: a beacon period of V2V radios, and far above the latency of a healthy one
LOG_WINDOW = 0.5  # s: field logs are noisy, and are differentiated over this long
RUN_WINDOW = 0.1  # s: the coarsest step at which a run is recorded

_PLATOON = {key: field.default for key, field in PlatoonSettings.model_fields.items()}
_LENGTH = VehicleSettings.model_fields["length"].default


@dataclass(frozen=True)
class Basis:
    """The yardsticks of one analysis."""

    time_gap: float | None  # None: each follower's own median
    min_speed: float  # timing errors are left out below it
    late: float  # a beacon that takes longer counts as delayed
    window: float  # for derivatives
    reference: Reference | None = None
    leader_has_schedule: bool = False
    spatial_law: bool = False
    leader_weight: float = 0.0
    pace_weight: float = 0.0
    sample_distance: float = 0.0
    period: float = 0.0


def choose_basis(recording: Recording, time_gap: float | None, late: float | None) -> Basis:
    context = recording.context
    if context is None:
        top_speed = max(float(log.speed.max(initial=0.0)) for log in recording.vehicles)
        return Basis(time_gap, 0.1 * top_speed, late or LATE, LOG_WINDOW)
    platoon = {**_PLATOON, **section(recording, "platoon")}
    controller, simulator = section(recording, "controller"), section(recording, "simulator")
    spatial = controller.get("law") in SPATIAL_LAWS
    period = float(controller.get("period", 0.0))
    stepped = simulator.get("pacing") == "lockstep" and simulator.get("plant") == "kinematic"
    length = section(recording, "vehicle").get("length", _LENGTH)
    # Below this speed the time gap would leave less than the standstill gap, so it is not kept.
    crawl = (length + platoon["standstill_gap"]) / platoon["time_gap"]
    return Basis(
        time_gap=time_gap or (platoon["time_gap"] if spatial else None),
        min_speed=min(crawl, 0.5 * context.reference.top_speed),
        late=late or (1.5 * period if stepped else period + LATE),
        window=RUN_WINDOW if simulator.get("plant") == "kinematic" else LOG_WINDOW,
        reference=context.reference,
        leader_has_schedule=not follows_a_trace(recording),
        spatial_law=spatial,
        leader_weight=platoon["leader_weight"],
        pace_weight=platoon["pace_weight"],
        sample_distance=platoon["sample_distance"],
        period=period,
    )


def follows_a_trace(recording: Recording) -> bool:
    """Whether the leader drives a motion that the followers' reference does not hold."""
    leader = section(recording, "leader")
    return bool(leader.get("trace")) or not leader.get("announced", True)


def section(recording: Recording, name: str) -> dict[str, Any]:
    """Return a group of the run's scenario; empty for a recording that is not ours."""
    return dict(recording.context.scenario.get(name) or {}) if recording.context else {}
