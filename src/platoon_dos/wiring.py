"""From attack settings to the links of a platoon."""

import copy
import math
from collections.abc import Sequence
from typing import Literal

from platoon_common.plugins import Plugin, build_plugin
from platoon_dos import attacks, settings
from platoon_dos.attacks import Effect, TraceRow
from platoon_dos.link import Link
from platoon_dos.settings import MAX_ATTACKS, AttackSettings
from platoon_dos.trace import read_latency_trace

Role = Literal["predecessor", "leader"]

_CAPACITY = 1024
_LARGEST_CAPACITY = 4096
_CAPACITY_PER_HOP = 128  # a spatial delay holds the leader's beacons for as many time gaps
_UNHELD_CAPACITY = 2


def link_ends(followers: int) -> list[tuple[int, int, Role]]:
    """Return sender, receiver and role of each link. Follower 1 hears the leader only once."""
    ends: list[tuple[int, int, Role]] = [(0, 1, "predecessor")]
    for receiver in range(2, followers + 1):
        ends += [(receiver - 1, receiver, "predecessor"), (0, receiver, "leader")]
    return ends


def can_hold(plan: Sequence[AttackSettings]) -> bool:
    """Whether any of the attacks delays beacons, rather than only dropping them."""
    return not all(isinstance(a, settings.Jam | settings.DutyCycle | settings.Loss) for a in plan)


def lay_links(followers: int, seed: int, holding: bool = True) -> tuple[list[Link], int]:
    """Return the links, and the length that the shared arrays must have."""
    links, used = [], 0
    for sender, receiver, _ in link_ends(followers):
        needed = min(max(_CAPACITY, _CAPACITY_PER_HOP * (receiver - sender)), _LARGEST_CAPACITY)
        link = Link(seed=seed, capacity=needed if holding else _UNHELD_CAPACITY)
        link.message.sender, link.message.receiver = sender, receiver
        link.timed.base, link.placed.base = used, used + link.capacity
        used += 2 * link.capacity + 8  # the odd stride spreads the heaps over the cache
        links.append(link)
    return links, used


def aim_attacks(
    links: Sequence[Link], plan: Sequence[AttackSettings]
) -> tuple[list[Effect], list[TraceRow]]:
    """Point each link at its effects. Nothing is changed if an attack's file cannot be read."""
    traces: list[TraceRow] = []
    models = [_effect(attack, traces) for attack in plan]
    effects: list[Effect] = []
    spans = []
    for number, (_, receiver, role) in enumerate(link_ends((len(links) + 1) // 2)):
        first = len(effects)
        for order, (attack, model) in enumerate(zip(plan, models, strict=True)):
            # Follower 1's only link is both its predecessor's and its leader's.
            on_link = attack.links in ("all", role) or receiver == 1
            if on_link and (attack.receivers == "all" or receiver in attack.receivers):
                effect = copy.copy(model)
                effect.stream = number * MAX_ATTACKS + order
                if isinstance(attack, settings.Custom):
                    key = f"attacks.{order}.name"
                    own = build_plugin(attack.name, attack.options, "apply", key)
                    effect.plugin = Plugin(
                        method=own.apply, name=f"The attack {type(own).__name__}"
                    )
                effects.append(effect)
        spans.append((first, len(effects)))
    for link, span in zip(links, spans, strict=True):
        link.first_effect, link.end_effect = span
    return effects, traces


def _effect(attack: AttackSettings, traces: list[TraceRow]) -> Effect:
    effect = Effect(
        start=-math.inf if attack.start is None else attack.start,
        end=math.inf if attack.end is None else attack.end,
        start_time=-math.inf if attack.start_time is None else attack.start_time,
        end_time=math.inf if attack.end_time is None else attack.end_time,
        epoch=attack.start_time or 0.0,
    )
    match attack:
        case settings.SpatialDelay():
            effect.kind, effect.least, effect.most = attacks.SPATIAL_DELAY, attack.min, attack.max
        case settings.Latency():
            effect.kind, effect.least, effect.most = attacks.LATENCY, attack.min, attack.max
        case settings.Loss():
            effect.kind, effect.onset, effect.persistence = attacks.LOSS, attack.rate, attack.rate
            if attack.burst is not None and attack.rate < 1:
                effect.onset = attack.rate / (attack.burst * (1 - attack.rate))
                effect.persistence = 1 - 1 / attack.burst
        case settings.Jam():
            effect.kind = attacks.JAM
        case settings.DutyCycle():
            effect.kind, effect.period = attacks.JAM, attack.period
            effect.jammed_for = attack.duty * attack.period
        case settings.Flood():
            effect.kind, effect.rate = attacks.FLOOD, attack.rate
            effect.service_rate, effect.capacity = attack.service_rate, float(attack.capacity)
        case settings.Trace():
            times, latencies = read_latency_trace(attack)
            effect.kind, effect.period = attacks.TRACE, float(times[-1])
            effect.epoch -= attack.offset
            effect.first_row = effect.row = len(traces)
            traces += map(TraceRow, [*times[1:].tolist(), math.inf], latencies.tolist())
        case settings.Custom():
            effect.kind = attacks.PLUGIN
    return effect
