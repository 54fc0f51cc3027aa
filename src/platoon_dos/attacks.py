"""What each attack does to one beacon on one link."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from platoon_common.errors import RunError
from platoon_common.kernels import clip, kernel, part, uniform
from platoon_common.plugins import Plugin, call_plugin

__all__ = ["Attack", "Message"]

SPATIAL_DELAY, LATENCY, LOSS, JAM, FLOOD, TRACE, PLUGIN = range(7)
_ROUNDING = 1e-9  # s


@dataclass(slots=True)
class Message:
    """A beacon as it enters a link. An attack adds to the delays, or sets `dropped`."""

    sender: int = 0
    receiver: int = 0
    time: float = 0.0
    position: float = 0.0  # of its newest point
    receiver_position: float = 0.0
    random: float = 0.0  # a seeded draw in [0, 1), new for each beacon and attack
    latency: float = 0.0  # s
    spatial_delay: float = 0.0  # m past `position` that the receiver must be; 0 does not hold it
    dropped: bool = False


class Attack(Protocol):
    """A user's attack. Each link has its own instance, called inside the attack's window."""

    def apply(self, message: Message) -> None: ...


@dataclass(slots=True)
class Effect:
    """One attack on one link. Each kind uses its own fields."""

    kind: int = 0
    stream: int = 0
    start: float = 0.0
    end: float = 0.0
    start_time: float = 0.0
    end_time: float = 0.0
    least: float = 0.0  # delays
    most: float = 0.0
    onset: float = 0.0  # loss: the chance after a delivered beacon,
    persistence: float = 0.0  # and after a lost one
    losing: bool = False
    epoch: float = 0.0  # duty cycle and trace: when a period begins
    period: float = 0.0  # 0 jams without a pause
    jammed_for: float = 0.0
    rate: float = 0.0  # flood
    service_rate: float = 0.0
    capacity: float = 0.0
    backlog: float = 0.0
    updated: float = 0.0
    first_row: int = 0  # trace
    row: int = 0
    plugin: Plugin = part(Plugin)


@dataclass(slots=True)
class TraceRow:
    """A latency that holds until `end`, counted from the start of the trace."""

    end: float = 0.0
    latency: float = 0.0


@kernel
def strike(
    effect: Effect, message: Message, traces: Sequence[TraceRow], seed: int, sequence: int
) -> None:
    """Apply an attack to a beacon that is being sent. Jams act on arrival instead."""
    kind = effect.kind
    if kind == JAM:
        return
    active = _inside(effect, message.time, message.receiver_position)
    if not active and (kind != FLOOD or effect.backlog <= 0.0):
        effect.updated = message.time
        return
    message.random = draw = uniform(seed, effect.stream, sequence)
    if kind == SPATIAL_DELAY:
        # Even a draw of 0 m holds the beacon until its position is passed.
        message.spatial_delay += max(effect.least + draw * (effect.most - effect.least), 1e-300)
    elif kind == LATENCY:
        message.latency += effect.least + draw * (effect.most - effect.least)
    elif kind == LOSS:
        effect.losing = draw < (effect.persistence if effect.losing else effect.onset)
        message.dropped = message.dropped or effect.losing
    elif kind == FLOOD:
        _queue_up(effect, message, effect.rate if active else 0.0)
    elif kind == TRACE:
        _replay(effect, message, traces)
    else:
        _plugin_strike(effect, message)


@kernel
def jams(effect: Effect, time: float, position: float) -> bool:
    if effect.kind != JAM or not _inside(effect, time, position):
        return False
    if effect.period == 0.0:
        return True
    return (time - effect.epoch + _ROUNDING) % effect.period < effect.jammed_for


@kernel
def _inside(effect: Effect, time: float, position: float) -> bool:
    return (
        effect.start <= position < effect.end
        and effect.start_time <= time + _ROUNDING < effect.end_time
    )


@kernel
def _queue_up(effect: Effect, message: Message, rate: float) -> None:
    """A fluid queue: the beacon waits behind the backlog, and competes for room when it is full."""
    growth = (rate - effect.service_rate) * (message.time - effect.updated)
    effect.backlog = clip(effect.backlog + growth, 0.0, effect.capacity)
    effect.updated = message.time
    if effect.backlog + 1.0 > effect.capacity and message.random * rate > effect.service_rate:
        message.dropped = True
    else:
        effect.backlog = min(effect.backlog + 1.0, effect.capacity)
        message.latency += effect.backlog / effect.service_rate


@kernel
def _replay(effect: Effect, message: Message, traces: Sequence[TraceRow]) -> None:
    at = (message.time - effect.epoch + _ROUNDING) % effect.period
    if effect.row > effect.first_row and at < traces[effect.row - 1].end:
        effect.row = effect.first_row
    while at >= traces[effect.row].end:
        effect.row += 1
    latency = traces[effect.row].latency
    if latency < math.inf:
        message.latency += latency
    else:
        message.dropped = True


@kernel
def _plugin_strike(effect: Effect, message: Message) -> None:
    call_plugin(effect.plugin, message)
    if not (0 <= message.latency < math.inf and 0 <= message.spatial_delay < math.inf):
        raise RunError("An attack set a delay that is negative or not finite.")
