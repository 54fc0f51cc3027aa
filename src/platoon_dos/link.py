"""One link: it holds each beacon's ticket until its time, and then its place, has come."""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_common.errors import RunError
from platoon_common.kernels import kernel, part, uniform
from platoon_common.plugins import Plugin, call_plugin
from platoon_control.beacon import Sample, copy_sample
from platoon_dos.attacks import Message
from platoon_dos.attacks.window import ROUNDING
from platoon_dos.radio.medium import Medium, frame_chance

NOTHING = -1  # no ticket, and no sender
LARGEST_CAPACITY = 4096

# The heaps hold a ticket together with the number of its edit, or 0, in the bits below it.
_EDIT_BITS = 13
_EDIT_MASK = (1 << _EDIT_BITS) - 1
_LATEST = 1e9  # s: a ROS stamp holds little more


@dataclass(slots=True)
class Effect:
    """One attack on one link. `window.Window` explains the flags."""

    stream: int = 0
    start: float = 0.0
    end: float = 0.0
    start_time: float = 0.0
    end_time: float = 0.0
    on_arrival: bool = False
    listens: bool = False
    carrier: int = 0
    only_sender: int = 0  # its index plus 1, for a lie; 0 is any
    attack: Plugin = part(Plugin)


@dataclass(slots=True)
class Edit:
    """What a beacon on its way says in place of the truth."""

    told: Sample = part(Sample)
    next_free: int = 0


@dataclass(slots=True)
class Heap:
    """A stretch of the shared arrays in `Wires`, ordered by key and then by ticket."""

    base: int = 0
    size: int = 0
    top: float = 0.0  # the least key, kept here to spare a look into the arrays


@dataclass(slots=True)
class Link:
    number: int = 0
    seed: int = 0
    capacity: int = 0  # beacons held; further ones are dropped. 0: the link is not in use
    first_effect: int = 0
    end_effect: int = 0
    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    timed: Heap = part(Heap)
    placed: Heap = part(Heap)
    edit: int = 0  # where in `Wires.edits` the beacon that fell due last is; 0 if it is true
    edit_base: int = 0  # its edits follow this index
    edits_used: int = 0
    free_edit: int = 0
    stream: int = 0  # the radio's draws come from this one and the next
    message: Message = part(Message)


class Wires(NamedTuple):
    """The storage that all links of a platoon share."""

    effects: Sequence[Effect]
    media: Sequence[Medium]  # one, or none for the ideal radio
    positions: MutableSequence[float]  # of the vehicles a step ago, for attacks that ride
    edits: Sequence[Edit]
    keys: MutableSequence[float]
    places: MutableSequence[float]  # for a timed ticket, its key once it is placed
    tickets: MutableSequence[int]


@kernel
def post(
    link: Link, wires: Wires, ticket: int, time: float, newest: Sample, receiver_position: float
) -> bool:
    """Send a beacon, given its newest point. Return False if it is lost at once."""
    message = link.message
    message.time, message.position = time, newest.position
    message.receiver_position = receiver_position
    message.latency = message.spatial_delay = message.interference = 0.0
    message.dropped = False
    edited = link.first_effect < link.end_effect and _strike(link, wires, newest)
    if len(wires.media) > 0 and not message.dropped:
        message.dropped = not _decodes(link, wires.media[0], newest.position, receiver_position)
    link.sent += 1
    if message.dropped or link.timed.size + link.placed.size >= link.capacity:
        link.dropped += 1
        return False
    held = (ticket << _EDIT_BITS) + (_keep_edit(link, wires) if edited else 0)
    place = newest.position + message.spatial_delay if message.spatial_delay > 0.0 else -math.inf
    if message.latency > 0.0:
        _push(link.timed, wires, time + message.latency - ROUNDING, place, held)
    else:
        _push(link.placed, wires, place, place, held)
    return True


@kernel
def next_due(link: Link, wires: Wires, time: float, position: float) -> int:
    """Take out a ticket that is due at a receiver which has reached `position`, if there is one.

    Its edit, if `link.edit` names one, can be read until the link's next `post`.
    """
    timed, placed = link.timed, link.placed
    while timed.size > 0 and timed.top <= time:
        place = wires.places[timed.base]
        _push(placed, wires, place, place, _pop(timed, wires))
    if placed.size == 0 or placed.top > position:
        return NOTHING
    held, link.edit = _pop(placed, wires), 0
    number = held & _EDIT_MASK
    if number > 0:
        link.edit = link.edit_base + number
        wires.edits[link.edit].next_free, link.free_edit = link.free_edit, number
    return held >> _EDIT_BITS


@kernel
def gets_through(link: Link, wires: Wires, time: float, position: float) -> bool:
    """Count a due beacon as delivered, unless the receiver is jammed."""
    message = link.message
    for index in range(link.first_effect, link.end_effect):
        effect = wires.effects[index]
        if effect.on_arrival and _inside(effect, time, position):
            message.time, message.receiver_position, message.dropped = time, position, False
            call_plugin(effect.attack, message)
            if message.dropped:
                link.dropped += 1
                return False
    link.delivered += 1
    return True


def retarget(link: Link, sender: int | None) -> None:
    """Listen to another sender, or to none. What the old one has on its way is never heard."""
    link.message.sender = NOTHING if sender is None else sender
    link.timed.size = link.placed.size = link.edits_used = link.free_edit = 0


@kernel
def _strike(link: Link, wires: Wires, newest: Sample) -> bool:
    """Apply the link's attacks to its message, in order. Return whether they edited it."""
    message, told = link.message, link.message.beacon
    copy_sample(newest, told)
    time, position = message.time, message.receiver_position
    for index in range(link.first_effect, link.end_effect):
        effect = wires.effects[index]
        if effect.only_sender > 0 and effect.only_sender != message.sender + 1:
            continue
        message.in_window = not effect.on_arrival and _inside(effect, time, position)
        if message.in_window or effect.listens:
            message.random = uniform(link.seed, effect.stream, link.sent)
            message.carrier_position = wires.positions[effect.carrier]
            call_plugin(effect.attack, message)
    if not (0 <= message.latency < math.inf and 0 <= message.spatial_delay < math.inf):
        raise RunError("An attack set a delay that is negative or not finite.")
    if not message.interference >= 0:
        raise RunError("An attack set an interference that is negative or not a number.")
    if (
        told.time == newest.time
        and told.position == newest.position
        and told.speed == newest.speed
        and told.acceleration == newest.acceleration
        and told.command == newest.command
        and told.reserve == newest.reserve
    ):
        return False
    if not abs(told.time) <= _LATEST:
        raise RunError("An attack gave a beacon a time that no stamp can hold.")
    return True


@kernel
def _inside(effect: Effect, time: float, position: float) -> bool:
    return (
        effect.start <= position < effect.end
        and effect.start_time <= time + ROUNDING < effect.end_time
    )


@kernel
def _decodes(link: Link, medium: Medium, sender: float, receiver: float) -> bool:
    draw = uniform(link.seed, link.stream, link.sent) if medium.fading > 0.0 else 0.0
    chance = frame_chance(medium, sender, receiver, link.message.interference, draw)
    return chance >= 1.0 or uniform(link.seed, link.stream + 1, link.sent) < chance


@kernel
def _keep_edit(link: Link, wires: Wires) -> int:
    """Store what the link's message now says, and return the number of that edit."""
    number = link.free_edit
    if number > 0:
        link.free_edit = wires.edits[link.edit_base + number].next_free
    else:
        link.edits_used += 1
        number = link.edits_used
    copy_sample(link.message.beacon, wires.edits[link.edit_base + number].told)
    return number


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
