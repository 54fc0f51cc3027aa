"""Building a controller's state and the road tables that it reads, and changing its role."""

import functools
import math
from collections.abc import Sequence
from itertools import starmap

from platoon_common.plugins import Plugin
from platoon_control.beacon import Sample
from platoon_control.estimation.detector import Watch
from platoon_control.estimation.neighbour import Neighbour
from platoon_control.estimation.track import Passage
from platoon_control.laws.loading import build_law
from platoon_control.laws.spatial import SpatialLaw
from platoon_control.membership.role import Role
from platoon_control.road.tables import Knot, Segment, knot_table, segment_table
from platoon_control.spec import PlatoonSpec
from platoon_control.step import ControllerState
from platoon_control.supervision.events import plan_manoeuvres
from platoon_control.tuning import Tuner, Tuning


def build_state(
    spec: PlatoonSpec,
    tuner: Tuner,
    index: int,
    gains: Sequence[float] | None,
    role: Role | None = None,
) -> ControllerState:
    tuning = tuner.tuning(index, role)
    state = ControllerState(tuning=tuning, manoeuvres=plan_manoeuvres(spec, index))
    state.seen.index, state.seen.place = index, tuning.place
    state.law = law_plugin(spec, index, gains)
    return state


def change_role(state: ControllerState, tuning: Tuning, old: Role, new: Role) -> None:
    """Forget what was heard of a sender that it no longer follows. What the sensor saw stays."""
    seen, target = state.seen, state.ahead.target
    state.tuning, seen.place = tuning, new.place
    if new.predecessor != old.predecessor:
        _forget(seen.predecessor)
        state.detector.predecessor = Watch()
        seen.offset = seen.opening = 0.0
        state.ahead.offsets, state.ahead.beacon_time = 0, -math.inf
        # The old one may have vanished from the sensor already, or may still be in the way.
        between = 0 if old.alone else max(target.between + 1, 0)
        target.unknown, target.between, state.detector.screened = True, between, True
        target.in_front = target.in_front or between > 0
    if new.leader != old.leader:
        _forget(seen.leader)
        state.detector.leader, state.detector.warned = Watch(), False
    if new._replace(opening=old.opening) != old:
        state.supervisor.handover.due, state.cruise.anchored = True, False


def _forget(neighbour: Neighbour) -> None:
    neighbour.heard = neighbour.doubted = False
    neighbour.newest, neighbour.here = Sample(), Passage()
    neighbour.taken = neighbour.contradicted = neighbour.track.count = neighbour.track.cursor = 0
    neighbour.silence = math.inf  # so that the first news is let in gently


def law_plugin(spec: PlatoonSpec, index: int, gains: Sequence[float] | None) -> Plugin:
    law = build_law(spec, index)
    if gains and isinstance(law, SpatialLaw):
        law.k1, law.k2, law.k3 = gains
    name = f"The law {type(law).__name__} of vehicle {index}"
    return Plugin(method=law.command, name=name, answers=True)


@functools.lru_cache(maxsize=2)
def road_records(spec: PlatoonSpec) -> tuple[list[Segment], list[Knot]]:
    """Return the road that all know, and the motion that the leader sets out to drive."""
    segments = segment_table(spec.reference, spec.crawl_speed).tolist()
    knots = knot_table(spec.leader_reference).tolist()
    return list(starmap(Segment, segments)), list(starmap(Knot, knots))
