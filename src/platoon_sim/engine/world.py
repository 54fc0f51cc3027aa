"""Building a run's world, as Python objects or as arrays for compiled code."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from platoon_common.plugins import Plugin
from platoon_control.assembly import build_state, law_plugin, road_records
from platoon_control.beacon import HISTORY, Sample
from platoon_control.estimation.observation import Observation
from platoon_control.road.tables import Knot, Segment, knot_table, segment_table
from platoon_control.sampling import MAX_SAMPLES
from platoon_control.spec import PlatoonSpec
from platoon_control.step import ControllerState
from platoon_control.supervision.events import Manoeuvres, plan_manoeuvres
from platoon_control.tuning import Tuner, Tuning, shared_tuner
from platoon_dos.attacks import Message
from platoon_dos.attacks.spatial_delay import SpatialDelay
from platoon_dos.link import NOTHING, Edit, Effect, Link, Wires
from platoon_dos.radio.medium import Medium
from platoon_dos.settings import AttackSettings
from platoon_dos.wiring import (
    FAR_AWAY,
    IDEAL,
    Radio,
    aim_attacks,
    can_hold,
    lay_links,
    link_ends,
    python_wires,
)
from platoon_sim.body import Body
from platoon_sim.engine.linker import Linker
from platoon_sim.engine.records import blank, pack, table
from platoon_sim.engine.stepping import STINT, Moment, Rumour, Trail, World
from platoon_sim.plant import build_bodies
from platoon_sim.settings import DisturbanceSettings, InitialSettings
from platoon_sim.stranger import Stranger

_LONGEST_TRAIL = 1 << 20  # points


@dataclass(frozen=True, eq=False)
class Run:
    """All that the engine needs."""

    spec: PlatoonSpec
    gains: Sequence[float] | None
    attacks: Sequence[AttackSettings]
    initial: InitialSettings
    disturbance: DisturbanceSettings
    seed: int
    duration: float | None
    radio: Radio = IDEAL

    @property
    def stint(self) -> int:
        """The steps that a vehicle may take before those behind it take theirs."""
        return 1 if any(attack.carrier() is not None for attack in self.attacks) else STINT


def python_world(run: Run) -> World:
    spec, tuner = run.spec, shared_tuner(run.spec)
    ends = link_ends(spec.platoon.followers)
    bodies = build_bodies(spec, run.initial, run.disturbance, run.seed)
    links, length = lay_links(ends, run.seed, run.radio, can_hold(run.attacks))
    trails = _trails(run)
    return World(
        range(len(spec.fleet)),
        bodies,
        [Stranger() for _ in bodies[len(spec.fleet) :]],
        [build_state(spec, tuner, index, run.gains) for index in range(len(spec.fleet))],
        links,
        python_wires(
            aim_attacks(links, ends, run.attacks, run.radio), run.radio, len(trails), length
        ),
        trails,
        [Sample() for _ in range(trails[-1].base + trails[-1].mask + 1)],
        cast(Sequence[Rumour], defaultdict(Rumour)),
        [Sample() for _ in HISTORY],
        [Moment() for _ in range(run.stint)],
        [NOTHING] * (len(trails) * run.stint),
        *road_records(spec),
    )


def array_world(run: Run, linker: Linker) -> World:
    spec, tuner = run.spec, shared_tuner(run.spec)
    ends = link_ends(spec.platoon.followers)
    bodies = build_bodies(spec, run.initial, run.disturbance, run.seed)
    links, length = lay_links(ends, run.seed, run.radio, can_hold(run.attacks))
    effects, trails = aim_attacks(links, ends, run.attacks, run.radio), _trails(run)
    points = trails[-1].base + trails[-1].mask + 1
    wires: tuple[Any, ...] = (
        pack(Effect, effects),
        pack(Medium, [run.radio.medium] if run.radio.medium else []),
        np.full(len(trails), FAR_AWAY),
        blank(Edit, length // 2 if any(attack.edits for attack in run.attacks) else 0),
        *(np.empty(length), np.empty(length), np.empty(length, np.int64)),
    )
    linker.link(wires[0]["attack"], [effect.attack for effect in effects], Message)
    arrays: tuple[Any, ...] = (
        np.arange(len(spec.fleet)),
        pack(Body, bodies),
        blank(Stranger, len(bodies) - len(spec.fleet)),
        _controller_array(run, tuner, linker),
        pack(Link, links),
        Wires(*wires),
        pack(Trail, trails),
        blank(Sample, points),
        blank(Rumour, points),
        blank(Sample, len(HISTORY)),
        blank(Moment, run.stint),
        np.full(len(trails) * run.stint, NOTHING),
        table(Segment, segment_table(spec.reference, spec.crawl_speed)),
        table(Knot, knot_table(spec.leader_reference)),
    )
    return World(*arrays)


def _controller_array(run: Run, tuner: Tuner, linker: Linker) -> Any:
    """The same as `build_state` for each vehicle, without building its tracks in Python."""
    indices = range(len(run.spec.fleet))
    controllers = blank(ControllerState, len(indices))
    tunings = [tuner.tuning(index) for index in indices]
    controllers["tuning"], controllers["seen"]["index"] = pack(Tuning, tunings), indices
    controllers["seen"]["place"] = controllers["tuning"]["place"]
    laws = [
        Plugin() if tuning.cruises else law_plugin(run.spec, index, run.gains)
        for index, tuning in enumerate(tunings)
    ]
    linker.link(controllers["law"], laws, Observation)
    for index in {event.vehicle for event in run.spec.events}:
        controllers["manoeuvres"][index] = pack(Manoeuvres, [plan_manoeuvres(run.spec, index)])[0]
    return controllers


def _trails(run: Run) -> list[Trail]:
    """Give each sender a ring that outlasts the longest that a link can hold its beacons."""
    spec = run.spec
    top_speed = max(spec.reference.top_speed, spec.leader_reference.top_speed)
    per_second = 1.2 * top_speed / spec.platoon.sample_distance
    per_second += min(spec.controller.beacon_rate or 10.0, 1 / spec.controller.period)
    hold = sum(attack.longest_hold() for attack in run.attacks)
    by_place = any(attack.holds_by_place for attack in run.attacks)
    held_road = sum(attack.max for attack in run.attacks if isinstance(attack, SpatialDelay))
    spare = HISTORY[-1] + 2 * held_road / spec.platoon.sample_distance
    spare += STINT * min(1 + 4 * per_second * spec.controller.period, MAX_SAMPLES + 2)
    trails, used = [], 0
    for sender in range(len(spec.fleet)):
        hops = spec.platoon.followers if sender == 0 or spec.has_traffic else 1
        points = spare + per_second * (hold + by_place * 2 * hops * spec.platoon.time_gap)
        size = min(1 << math.ceil(math.log2(points)), _LONGEST_TRAIL)
        trails.append(Trail(base=used, mask=size - 1))
        used += size + 1  # the odd stride spreads the rings over the cache
    return trails
