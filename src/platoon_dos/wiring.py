"""From settings to the links of a platoon."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, cast

from platoon_common.plugins import Plugin
from platoon_control.route.line import Route
from platoon_dos.attacks.window import Lie, Role, Site, Window
from platoon_dos.link import LARGEST_CAPACITY, Edit, Effect, Link, Wires
from platoon_dos.radio.medium import Medium, build_medium
from platoon_dos.radio.settings import RadioSettings
from platoon_dos.settings import MAX_ATTACKS

Ends = tuple[int, int, Role]  # sender, receiver and role of a link, at the start

FAR_AWAY = -1e9  # m: where a vehicle is until its position is known

_CAPACITY = 1024
_CAPACITY_PER_HOP = 128  # a spatial delay holds the leader's beacons for as many time gaps
_UNHELD_CAPACITY = 2
_RADIO_STREAMS = 1 << 29  # clear of the attacks' streams, and of the sensors'


class Radio(NamedTuple):
    """What carries a platoon's beacons."""

    medium: Medium | None = None  # None is the ideal radio
    leader_links: bool = True

    @classmethod
    def of(cls, settings: RadioSettings, route: Route | None = None) -> "Radio":
        medium = None if settings.model == "ideal" else build_medium(settings, route)
        return cls(medium, settings.links == "all")


IDEAL = Radio()


def link_ends(followers: int) -> list[Ends]:
    """Return sender, receiver and role of each link. Follower 1 hears the leader only once."""
    ends: list[Ends] = [(0, 1, "predecessor")]
    for receiver in range(2, followers + 1):
        ends += [(receiver - 1, receiver, "predecessor"), (0, receiver, "leader")]
    return ends


def can_hold(plan: Sequence[Window]) -> bool:
    """Whether any of the attacks delays beacons."""
    return any(attack.longest_hold() > 0 for attack in plan)


def lay_links(
    ends: Sequence[Ends], seed: int, radio: Radio, holding: bool = True, first: int = 0
) -> tuple[list[Link], int]:
    """Return the links, and the length that the heaps' arrays must have. Edits need half of it.

    The links are numbered from `first`, and each number has random draws of its own.
    """
    links, used = [], 0
    for number, (sender, receiver, role) in enumerate(ends, first):
        link = Link(
            number=number, seed=seed, stream=_RADIO_STREAMS + 2 * number, edit_base=used // 2
        )
        if role == "predecessor" or radio.leader_links:
            needed = min(max(_CAPACITY, _CAPACITY_PER_HOP * (receiver - sender)), LARGEST_CAPACITY)
            link.capacity = needed if holding else _UNHELD_CAPACITY
        link.message.sender, link.message.receiver = sender, receiver
        link.timed.base, link.placed.base = used, used + link.capacity
        used += 2 * link.capacity + 8  # the odd stride spreads the heaps over the cache
        links.append(link)
    return links, used


def aim_attacks(
    links: Sequence[Link],
    ends: Sequence[Ends],
    plan: Sequence[Window],
    radio: Radio,
    time: float = 0.0,
) -> list[Effect]:
    """Point each link at its effects. Nothing is changed if an attack cannot be built."""
    sites = [Site(f"attacks.{order}", time, radio.medium) for order in range(len(plan))]
    effects: list[Effect] = []
    spans = []
    for link, own in zip(links, ends, strict=True):
        first = len(effects)
        effects += (
            _effect(attack, sites[order], link.number * MAX_ATTACKS + order)
            for order, attack in enumerate(plan)
            if Window.aims_at(attack, *own)  # a lie waits on every link, since senders change
        )
        spans.append((first, len(effects)))
    for link, span in zip(links, spans, strict=True):
        link.first_effect, link.end_effect = span
    return effects


def python_wires(effects: Sequence[Effect], radio: Radio, vehicles: int, length: int) -> Wires:
    """Return the links' storage for kernels that are not compiled."""
    return Wires(
        effects,
        [radio.medium] if radio.medium else [],
        [FAR_AWAY] * vehicles,
        cast(Sequence[Edit], defaultdict(Edit)),  # few are ever used
        [0.0] * length,
        [0.0] * length,
        [0] * length,
    )


def _effect(settings: Window, site: Site, stream: int) -> Effect:
    attack, liar = settings.build(site), settings.sender if isinstance(settings, Lie) else None
    return Effect(
        stream=stream,
        start=-math.inf if settings.start is None else settings.start,
        end=math.inf if settings.end is None else settings.end,
        start_time=-math.inf if settings.start_time is None else settings.start_time,
        end_time=math.inf if settings.end_time is None else settings.end_time,
        on_arrival=settings.on_arrival,
        listens=settings.listens,
        carrier=settings.carrier() or 0,
        only_sender=0 if liar is None else liar + 1,
        attack=Plugin(method=attack.apply, name=f"The attack {type(attack).__name__}"),
    )
