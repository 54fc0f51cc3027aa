"""The spatial-domain law, fed either by held samples or by prediction (`docs/method.md`)."""

import math
from dataclasses import dataclass

from platoon_common.kernels import clip, kernel, part
from platoon_control.estimation.observation import Observation
from platoon_control.estimation.track import (
    Passage,
    Track,
    copy_passage,
    measure_passage,
    passage_at,
)

# Bounds of the assisted law, which leave its small-signal loop alone.
_PACE_CORRECTION = 0.1  # of the pace: the most that a timing error may ask for
_LEADER_PULL = 0.15  # of the time gap or the pace: beyond it, the predecessor counts for more


@dataclass(slots=True)
class Design:
    """The constants of the law."""

    predictive: bool = False
    bounded: bool = False
    time_gap: float = 0.0  # ΔT
    leader_weight: float = 0.0  # ε₀
    pace_weight: float = 0.0  # ε
    sample_distance: float = 0.0  # h
    fade_length: float = 0.0  # L_f
    lag: float = 0.0  # ζ
    crawl_speed: float = 0.0


@dataclass(slots=True)
class SpatialLaw:
    """`sampled` and `predictive`, which differ only in the errors that they feed back."""

    design: Design = part(Design)
    k1: float = 0.0
    k2: float = 0.0
    k3: float = 0.0
    holding: bool = False  # whether `held` is a complete sample
    held: Passage = part(Passage)
    fresh: Passage = part(Passage)

    @kernel
    def command(self, seen: Observation) -> float:
        design, fresh = self.design, self.fresh
        speed, acceleration = max(seen.speed, design.crawl_speed), seen.acceleration
        measure_passage(fresh, seen.schedule, seen.time, seen.position, speed, acceleration)
        ahead, leader = seen.predecessor.here, seen.leader.here
        if seen.index == 0:  # against the schedule itself
            ahead.lateness, leader.lateness = -design.time_gap, 0.0
        elif design.predictive:
            _view_neighbours(design, seen, fresh)
        else:
            _hold_newest_sample(self, seen)
        held = seen.index > 0 and not design.predictive
        own = self.held if held else fresh
        pace_gap, slope_ahead = _pace_to_match(design, seen, own)
        feedback = _feedback(self, seen, own, pace_gap) if self.holding or not held else 0.0
        virtual = feedback - (fresh.slope_error - slope_ahead) / design.pace_weight
        square = speed * speed
        return acceleration + design.lag * (
            3.0 * acceleration * acceleration / speed
            - square * square * (seen.schedule.curvature + virtual)
        )


@kernel
def _pace_to_match(design: Design, seen: Observation, own: Passage) -> tuple[float, float]:
    """Return the own δ₁ less the neighbours' weighted δ₁, and their weighted δ₂."""
    ahead, leader, weight = seen.predecessor.here, seen.leader.here, design.leader_weight
    pace = seen.schedule.pace + own.pace_error
    apart = leader.pace_error - ahead.pace_error
    if design.bounded and abs(apart) > _LEADER_PULL * pace:
        agreement = _LEADER_PULL * pace / apart
        weight *= agreement * agreement
    pace_gap = own.pace_error - ahead.pace_error - weight * apart
    slope = ahead.slope_error + weight * (leader.slope_error - ahead.slope_error)
    if design.bounded and pace_gap < 0.0 < pace:
        # Pace magnifies what a slower neighbour did; match its speed and acceleration instead.
        ratio = pace / (pace - pace_gap)
        return pace_gap * ratio, slope * ratio * ratio * ratio
    return pace_gap, slope


@kernel
def _feedback(law: SpatialLaw, seen: Observation, own: Passage, pace_gap: float) -> float:
    """Return ū = −(k₁Γ + k₂E₁ + k₃E₂)."""
    design, ahead, leader = law.design, seen.predecessor.here, seen.leader.here
    timing = own.lateness - ahead.lateness - design.time_gap
    inherited = own.lateness - leader.lateness - seen.index * design.time_gap - timing  # Γ⁰ − Γ
    if design.bounded:
        limit = _LEADER_PULL * design.time_gap
        inherited = clip(inherited, -limit, limit)
    combined = timing + design.leader_weight * inherited + design.pace_weight * own.pace_error
    correction = law.k1 * timing + law.k2 * combined
    if design.bounded:
        limit = abs(law.k3 * _PACE_CORRECTION * (seen.schedule.pace + own.pace_error))
        correction = clip(correction, -limit, limit)
    return -(correction + law.k3 * (pace_gap + design.pace_weight * own.slope_error))


@kernel
def _view_neighbours(design: Design, seen: Observation, own: Passage) -> None:
    """Place both neighbours at `own`'s position. One that was never heard causes no error."""
    ahead, leader = seen.predecessor, seen.leader
    if ahead.heard:
        passage_at(ahead.track, own.position, design.fade_length, ahead.here)
    if leader.heard:
        passage_at(leader.track, own.position, design.fade_length, leader.here)
    between = (seen.index - 1) * design.time_gap
    if not ahead.heard:
        if leader.heard:
            copy_passage(leader.here, ahead.here)
            ahead.here.lateness += between
        else:
            ahead.here.lateness = own.lateness - design.time_gap
    if not leader.heard:
        copy_passage(ahead.here, leader.here)
        leader.here.lateness -= between


@kernel
def _hold_newest_sample(law: SpatialLaw, seen: Observation) -> None:
    """Move on to the newest multiple of h at which every vehicle's state is known."""
    if not (seen.predecessor.heard or seen.leader.heard):
        return
    design = law.design
    known = min(_reach(seen.track), _reach(seen.predecessor.track), _reach(seen.leader.track))
    if seen.track.count == 0 or known < seen.track.passages[0].position:
        return
    position = math.floor(known / design.sample_distance + 1e-9) * design.sample_distance
    if not law.holding or position > law.held.position:
        law.holding = True
        passage_at(seen.track, position, design.fade_length, law.held)
        _view_neighbours(design, seen, law.held)


@kernel
def _reach(track: Track) -> float:
    return track.passages[track.count - 1].position if track.count > 0 else math.inf
