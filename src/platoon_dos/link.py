"""One link: it holds each beacon's ticket until its time, and then its place, has come."""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_common.kernels import kernel, part
from platoon_dos.attacks import Effect, Message, TraceRow, jams, strike

NOTHING = -1


@dataclass(slots=True)
class Heap:
    """A stretch of the shared arrays in `Wires`, ordered by key and then by ticket."""

    base: int = 0
    size: int = 0
    top: float = 0.0  # the least key, kept here to spare a look into the arrays


@dataclass(slots=True)
class Link:
    seed: int = 0
    capacity: int = 0  # beacons held; further ones are dropped
    first_effect: int = 0
    end_effect: int = 0
    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    timed: Heap = part(Heap)
    placed: Heap = part(Heap)
    message: Message = part(Message)


class Wires(NamedTuple):
    """The storage that all links of a platoon share."""

    effects: Sequence[Effect]
    traces: Sequence[TraceRow]
    keys: MutableSequence[float]
    places: MutableSequence[float]  # for a timed ticket, its key once it is placed
    tickets: MutableSequence[int]


@kernel
def post(
    link: Link, wires: Wires, ticket: int, time: float, position: float, receiver_position: float
) -> bool:
    """Send a beacon. Return False if it is lost at once."""
    message = link.message
    message.time, message.position, message.receiver_position = time, position, receiver_position
    message.latency = message.spatial_delay = 0.0
    message.dropped = False
    for index in range(link.first_effect, link.end_effect):
        strike(wires.effects[index], message, wires.traces, link.seed, link.sent)
    link.sent += 1
    if message.dropped or link.timed.size + link.placed.size >= link.capacity:
        link.dropped += 1
        return False
    place = position + message.spatial_delay if message.spatial_delay > 0.0 else -math.inf
    if message.latency > 0.0:
        _push(link.timed, wires, time + message.latency - 1e-9, place, ticket)
    else:
        _push(link.placed, wires, place, place, ticket)
    return True


@kernel
def next_due(link: Link, wires: Wires, time: float, position: float) -> int:
    """Take out a ticket that is due at a receiver which has reached `position`, if there is one."""
    timed, placed = link.timed, link.placed
    while timed.size > 0 and timed.top <= time:
        place = wires.places[timed.base]
        _push(placed, wires, place, place, _pop(timed, wires))
    if placed.size > 0 and placed.top <= position:
        return _pop(placed, wires)
    return NOTHING


@kernel
def gets_through(link: Link, wires: Wires, time: float, position: float) -> bool:
    """Count a due beacon as delivered, unless the receiver is jammed."""
    for index in range(link.first_effect, link.end_effect):
        if jams(wires.effects[index], time, position):
            link.dropped += 1
            return False
    link.delivered += 1
    return True


@kernel
def _push(heap: Heap, wires: Wires, key: float, place: float, ticket: int) -> None:
    keys, places, tickets, base = wires.keys, wires.places, wires.tickets, heap.base
    hole = base + heap.size
    heap.size += 1
    while hole > base:
        parent = base + ((hole - base - 1) >> 1)
        if keys[parent] < key or (keys[parent] == key and tickets[parent] < ticket):
            break
        keys[hole], places[hole], tickets[hole] = keys[parent], places[parent], tickets[parent]
        hole = parent
    keys[hole], places[hole], tickets[hole] = key, place, ticket
    heap.top = keys[base]


@kernel
def _pop(heap: Heap, wires: Wires) -> int:
    keys, places, tickets, base = wires.keys, wires.places, wires.tickets, heap.base
    first = tickets[base]
    heap.size -= 1
    end = base + heap.size
    key, place, ticket = keys[end], places[end], tickets[end]
    hole, child = base, base + 1
    while child < end:
        other = child + 1
        if other < end and (
            keys[other] < keys[child]
            or (keys[other] == keys[child] and tickets[other] < tickets[child])
        ):
            child = other
        if key < keys[child] or (key == keys[child] and ticket < tickets[child]):
            break
        keys[hole], places[hole], tickets[hole] = keys[child], places[child], tickets[child]
        hole, child = child, 2 * child - base + 1
    keys[hole], places[hole], tickets[hole] = key, place, ticket
    heap.top = keys[base]
    return first
