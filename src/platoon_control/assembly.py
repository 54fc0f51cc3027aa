"""Building a pilot, and the road tables that it reads."""

import functools
from collections.abc import Sequence
from itertools import starmap

from platoon_common.plugins import build_plugin
from platoon_control.laws import Law
from platoon_control.road.tables import Knot, Segment, knot_table, segment_table
from platoon_control.spec import PlatoonSpec
from platoon_control.step import Pilot
from platoon_control.supervision.events import plan_manoeuvre
from platoon_control.tuning import PLUGIN, Tuner


def assemble_pilot(
    spec: PlatoonSpec, tuner: Tuner, index: int, gains: Sequence[float] | None
) -> Pilot:
    pilot = Pilot(tuning=tuner.tuning(index))
    law, seen = pilot.spatial, pilot.seen
    law.design = tuner.design(index)
    law.k1, law.k2, law.k3 = gains or (0.0, 0.0, 0.0)
    seen.index = index
    seen.predecessor.plausible = tuner.plausible(max(index - 1, 0), index)
    seen.leader.plausible = tuner.plausible(0, index)
    planned = [plan_manoeuvre(event) for event in spec.events if event.vehicle == index]
    pilot.manoeuvres.count = len(planned)
    pilot.manoeuvres.items[: len(planned)] = planned
    if pilot.tuning.law == PLUGIN:
        pilot.plugin = users_law(spec)
    return pilot


def users_law(spec: PlatoonSpec) -> Law:
    law: Law = build_plugin(
        spec.controller.law, spec.controller.options, "command", "controller.law"
    )
    return law


@functools.lru_cache(maxsize=2)
def road_records(spec: PlatoonSpec, crawl_speed: float) -> tuple[list[Segment], list[Knot]]:
    """Return the road that all know, and the motion that the leader sets out to drive."""
    segments = segment_table(spec.reference, crawl_speed).tolist()
    knots = knot_table(spec.leader_reference).tolist()
    return list(starmap(Segment, segments)), list(starmap(Knot, knots))
