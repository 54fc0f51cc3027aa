"""Building a state, and the road tables that it reads."""

import functools
from collections.abc import Sequence
from itertools import starmap

from platoon_common.plugins import Plugin
from platoon_control.laws.loading import build_law
from platoon_control.laws.spatial import SpatialLaw
from platoon_control.road.tables import Knot, Segment, knot_table, segment_table
from platoon_control.spec import PlatoonSpec
from platoon_control.step import ControllerState
from platoon_control.supervision.events import plan_manoeuvre
from platoon_control.tuning import Tuner


def build_state(
    spec: PlatoonSpec, tuner: Tuner, index: int, gains: Sequence[float] | None
) -> ControllerState:
    state = ControllerState(tuning=tuner.tuning(index))
    state.seen.index = index
    if not state.tuning.cruises:
        state.law = law_plugin(spec, index, gains)
    planned = [plan_manoeuvre(event) for event in spec.events if event.vehicle == index]
    state.manoeuvres.count = len(planned)
    state.manoeuvres.items[: len(planned)] = planned
    return state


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
