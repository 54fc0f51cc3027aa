"""What the two spatial-domain laws share. They differ only in the errors that they feed back.

    ū = −(k₁Γ + k₂E₁ + k₃E₂),    û = ū − (δ₂ − δ̄₂)/ε,    u = a + 3ζa²/v − ζv⁴((1/v_ref)″ + û)

From Gong, Murguia, Bayuwindra and Cao, *Resilient Controller Synthesis Against DoS Attacks for
Vehicular Platooning in Spatial Domain*. `docs/method.md` defines the errors.
"""

from dataclasses import dataclass
from typing import TypeVar

from platoon_common.kernels import clip, kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.track import Passage, copy_passage, measure_passage, passage_at
from platoon_control.spec import PlatoonSpec

LawT = TypeVar("LawT", bound="SpatialLaw")

# Bounds of the assisted law, which leave its small-signal loop alone.
_PACE_CORRECTION = 0.1  # of the pace: the most that a timing error may ask for
_LEADER_PULL = 0.15  # of the time gap or the pace: beyond it, the predecessor counts for more


@dataclass(slots=True)
class SpatialLaw:
    bounded: bool = False
    time_gap: float = 0.0  # ΔT
    leader_weight: float = 0.0  # ε₀
    pace_weight: float = 0.0  # ε
    sample_distance: float = 0.0  # h
    fade_length: float = 0.0  # L_f
    lag: float = 0.0  # ζ
    crawl_speed: float = 0.0
    k1: float = 0.0
    k2: float = 0.0
    k3: float = 0.0
    fresh: Passage = part(Passage)  # its own errors, now

    @classmethod
    def for_vehicle(cls: type[LawT], spec: PlatoonSpec, index: int) -> LawT:
        platoon = spec.platoon
        return cls(
            bounded=spec.assisted,
            time_gap=platoon.time_gap,
            leader_weight=platoon.leader_weight,
            pace_weight=platoon.pace_weight,
            sample_distance=platoon.sample_distance,
            fade_length=spec.controller.fade_length,
            lag=spec.fleet[index].lag,
            crawl_speed=spec.crawl_speed,
        )


@kernel
def measure_own_errors(law: SpatialLaw, seen: Observation) -> None:
    """They are those of the moment when the command takes effect, past the dead time."""
    soon = seen.soon
    speed = max(soon.speed, law.crawl_speed)
    measure_passage(law.fresh, seen.schedule, soon.time, soon.position, speed, soon.acceleration)


@kernel
def spatial_command(law: SpatialLaw, seen: Observation, own: Passage, feeds_back: bool) -> float:
    """Return u, with ū from the errors of `own` against the neighbours at the same position."""
    speed, acceleration = max(seen.soon.speed, law.crawl_speed), seen.soon.acceleration
    pace_gap, slope_ahead = _pace_to_match(law, seen, own)
    feedback = _feedback(law, seen, own, pace_gap) if feeds_back else 0.0
    virtual = feedback - (law.fresh.slope_error - slope_ahead) / law.pace_weight
    square = speed * speed
    return acceleration + law.lag * (
        3.0 * acceleration * acceleration / speed
        - square * square * (seen.schedule.curvature + virtual)
    )


@kernel
def _present_pace(law: SpatialLaw, seen: Observation) -> float:
    """It scales the bounds. A held δ₁ belongs to another spot's reference, and may exceed this."""
    return seen.schedule.pace + law.fresh.pace_error


@kernel
def _pace_to_match(law: SpatialLaw, seen: Observation, own: Passage) -> tuple[float, float]:
    """Return the own δ₁ less the neighbours' weighted δ₁, and their weighted δ₂."""
    ahead, leader, weight = seen.predecessor.here, seen.leader.here, law.leader_weight
    pace = _present_pace(law, seen)
    apart = leader.pace_error - ahead.pace_error
    if law.bounded and abs(apart) > _LEADER_PULL * pace:
        agreement = _LEADER_PULL * pace / apart
        weight *= agreement * agreement
        seen.bounded = True
    pace_gap = own.pace_error - ahead.pace_error - weight * apart
    slope = ahead.slope_error + weight * (leader.slope_error - ahead.slope_error)
    if law.bounded and pace_gap < 0.0:
        # Pace magnifies what a slower neighbour did; match its speed and acceleration instead.
        ratio = pace / (pace - pace_gap)
        return pace_gap * ratio, slope * ratio * ratio * ratio
    return pace_gap, slope


@kernel
def _feedback(law: SpatialLaw, seen: Observation, own: Passage, pace_gap: float) -> float:
    """Return ū = −(k₁Γ + k₂E₁ + k₃E₂)."""
    ahead, leader = seen.predecessor.here, seen.leader.here
    timing = own.lateness - ahead.lateness - law.time_gap
    inherited = own.lateness - leader.lateness - seen.place * law.time_gap - timing  # Γ⁰ − Γ
    if law.bounded:
        limit = _LEADER_PULL * law.time_gap
        seen.bounded = seen.bounded or abs(inherited) > limit
        inherited = clip(inherited, -limit, limit)
    combined = timing + law.leader_weight * inherited + law.pace_weight * own.pace_error
    correction = law.k1 * timing + law.k2 * combined
    if law.bounded:
        limit = abs(law.k3 * _PACE_CORRECTION * _present_pace(law, seen))
        seen.bounded = seen.bounded or abs(correction) > limit
        correction = clip(correction, -limit, limit)
    return -(correction + law.k3 * (pace_gap + law.pace_weight * own.slope_error))


@kernel
def view_neighbours(law: SpatialLaw, seen: Observation, own: Passage) -> None:
    """Place both neighbours at `own`'s position. One that was never heard causes no error."""
    ahead, leader = seen.predecessor, seen.leader
    if seen.place == 0:  # the leader runs against the schedule itself
        ahead.here.lateness, leader.here.lateness = -law.time_gap, 0.0
        return
    # The range sensor tells how far the others' positions are off its own.
    shift = (seen.offset + seen.opening) * seen.schedule.pace
    if ahead.heard:
        passage_at(ahead.track, own.position, law.fade_length, ahead.here)
        ahead.here.lateness += shift
    if leader.heard:
        passage_at(leader.track, own.position, law.fade_length, leader.here)
        leader.here.lateness += shift
    between = (seen.place - 1) * law.time_gap
    if not ahead.heard:
        if leader.heard:
            copy_passage(leader.here, ahead.here)
            ahead.here.lateness += between
        else:
            ahead.here.lateness = own.lateness - law.time_gap
    if not leader.heard:
        copy_passage(ahead.here, leader.here)
        leader.here.lateness -= between
