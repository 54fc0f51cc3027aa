"""The engine's inner loop: plant, channel and controllers of one platoon.

As a rule, influence only travels toward the tail. Then each vehicle takes a whole stint of steps
before the next one does, which keeps its state in the processor's cache however long the platoon
is. Where it also travels forward, as from a jammer that rides along, the stint is one step.
"""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_common.arrays import FloatArray, IntArray
from platoon_common.kernels import kernel, part
from platoon_control.beacon import HISTORY, Sample, copy_sample
from platoon_control.road.tables import Knot, Segment
from platoon_control.step import (
    ControllerState,
    decide,
    forwards_leader,
    hear,
    hear_of_leader,
    sense,
)
from platoon_dos.link import NOTHING, Link, Wires, gets_through, next_due, post
from platoon_sim.body import Body, move, read_sensors
from platoon_sim.stranger import Stranger, stranger_command

# The layers of `Log.states`.
LAYERS = 7
POSITION, SPEED, ACCELERATION, COMMAND, SAFETY, IN_CHARGE, MARGIN = range(LAYERS)
STINT = 100  # steps, at most
LIES, DOUBTS = range(2)  # the places in `Log.counts`
_DEEPEST = HISTORY[-1]


@dataclass(slots=True)
class Trail:
    """A vehicle's ring of points in `World.points`. A beacon's ticket is its newest point."""

    base: int = 0
    mask: int = 0
    count: int = 0
    rumours_end: int = 0  # no ticket from here on has a `Rumour`
    doubts: int = 0  # as last logged


@dataclass(slots=True)
class Rumour:
    """What a beacon passes on about the leader. It lies beside the beacon's newest point."""

    ticket_end: int = 0  # that beacon's ticket plus 1, which tells it from an older one
    doubted: bool = False
    point: Sample = part(Sample)  # unless `doubted`


@dataclass(slots=True)
class Moment:
    """What a vehicle needs to know of one step that those ahead have already taken."""

    rear: float = 0.0  # the bumper of the vehicle ahead
    speed: float = 0.0


class World(NamedTuple):
    lane: Sequence[int]  # the bodies that are in it, front to back
    bodies: Sequence[Body]  # those past the controllers are strangers
    strangers: Sequence[Stranger]
    controllers: Sequence[ControllerState]
    links: Sequence[Link]  # in the order of `link_ends`
    wires: Wires
    trails: Sequence[Trail]
    points: Sequence[Sample]
    rumours: Sequence[Rumour]
    inbox: Sequence[Sample]
    stint: Sequence[Moment]  # one for each of its steps
    tickets: MutableSequence[int]  # by sender and step of the stint: its beacon, or `NOTHING`
    segments: Sequence[Segment]
    knots: Sequence[Knot]


class Log(NamedTuple):
    """Room for one call's output. The three message tables may have no rows, to keep none."""

    states: FloatArray  # [vehicle, layer, row]
    sends: FloatArray  # rows of sender, ticket, time, position
    arrivals: FloatArray  # rows of link, ticket, time
    lies: FloatArray  # rows of link, and an edited arrival's point without its reserve
    doubts: FloatArray  # rows of time, vehicle, and 1 for its predecessor plus 2 for the leader
    counts: IntArray  # of the rows in those two


@kernel
def run_steps(
    world: World, log: Log, first: int, rows: int, stride: int, period: float
) -> tuple[int, int]:
    """Run `rows` times `stride` steps. Return the numbers of sends and arrivals logged."""
    sends = arrivals = 0
    stint = len(world.stint)
    for begin in range(0, rows * stride, stint):
        end = min(begin + stint, rows * stride)
        for moment in world.stint:
            moment.rear = math.inf
        for index in world.lane:
            if index >= len(world.controllers):
                _drive_stranger(world, log, index, first, begin, end, stride, period)
                continue
            body, state, own = world.bodies[index], world.controllers[index], world.trails[index]
            row, phase = begin // stride, begin % stride
            for offset in range(begin, end):
                moment, time = world.stint[offset - begin], (first + offset) * period
                read_sensors(body, moment.rear, moment.speed, first + offset)
                position = body.measured_position
                for number in range(max(2 * index - 3, 0), 2 * index - 1):  # its links
                    link = world.links[number]
                    if link.timed.size + link.placed.size > 0:
                        arrivals = _deliver(world, log, number, state, time, position, arrivals)
                    # Posted after the deliveries, so that it arrives in the next step at best.
                    sender = link.message.sender
                    listens = sender != NOTHING and link.capacity > 0
                    ticket = world.tickets[sender * stint + offset - begin] if listens else NOTHING
                    if ticket != NOTHING:
                        trail = world.trails[sender]
                        newest = world.points[trail.base + (ticket & trail.mask)]
                        post(link, world.wires, ticket, time, newest, position)
                sense(state, world.segments, time, position, body.measured_speed, body.reading)
                command = decide(state, world.knots)
                moment.rear, moment.speed = body.position - body.length, body.speed
                if state.sampler.count > 0:
                    sends = _publish(world, log, index, time, sends)
                sent = own.count - 1 if state.sampler.due else NOTHING
                world.tickets[index * stint + offset - begin] = sent
                doubts = state.seen.predecessor.doubted + 2 * state.seen.leader.doubted
                if doubts != own.doubts:
                    own.doubts = doubts
                    _log_doubts(log, time, index, doubts)
                if phase == 0:
                    _record(log.states, index, row, body, state)
                if phase == 0 or state.safety.reason > 0:
                    log.states[index, SAFETY, row] = state.safety.reason
                row, phase = (row + 1, 0) if phase + 1 == stride else (row, phase + 1)
                move(body, world.segments, command, first + offset)
        for index in range(len(world.controllers)):
            world.wires.positions[index] = world.bodies[index].measured_position
    return sends, arrivals


@kernel
def _drive_stranger(
    world: World, log: Log, index: int, first: int, begin: int, end: int, stride: int, period: float
) -> None:
    body, driver = world.bodies[index], world.strangers[index - len(world.controllers)]
    for offset in range(begin, end):
        moment, time = world.stint[offset - begin], (first + offset) * period
        command = stranger_command(
            driver, time, body.speed, moment.rear - body.position, moment.speed
        )
        moment.rear, moment.speed = body.position - body.length, body.speed
        if offset % stride == 0:
            _record_motion(log.states, index, offset // stride, body)
        move(body, world.segments, command, first + offset)


@kernel
def _record_motion(states: FloatArray, index: int, row: int, body: Body) -> None:
    states[index, POSITION, row] = body.position
    states[index, SPEED, row] = body.speed
    states[index, ACCELERATION, row] = body.acceleration


@kernel
def _record(states: FloatArray, index: int, row: int, body: Body, state: ControllerState) -> None:
    _record_motion(states, index, row, body)
    states[index, COMMAND, row] = state.seen.command
    states[index, IN_CHARGE, row] = state.in_charge
    states[index, MARGIN, row] = state.safety.margin


@kernel
def _deliver(
    world: World,
    log: Log,
    number: int,
    state: ControllerState,
    time: float,
    position: float,
    logged: int,
) -> int:
    link, wires = world.links[number], world.wires
    trail = world.trails[link.message.sender]
    while True:
        ticket = next_due(link, wires, time, position)
        if ticket == NOTHING:
            return logged
        if trail.count - ticket + _DEEPEST > trail.mask or not gets_through(
            link, wires, time, position
        ):
            continue
        if logged < len(log.arrivals):
            log.arrivals[logged, 0] = number
            log.arrivals[logged, 1] = ticket
            log.arrivals[logged, 2] = time
            logged += 1
        if link.edit > 0:
            _log_lie(log, number, wires.edits[link.edit].told)
        # Even links but the first come from the leader. Right behind it, one link is both.
        from_leader = number > 0 and number % 2 == 0
        for role in range(
            0 if from_leader or state.seen.place == 1 else 1, 1 if from_leader else 2
        ):
            count = _read_out(world, link, ticket, state, role == 0)
            taken = hear(state, role == 0, world.segments, world.inbox, count, time)
            if role == 1:
                _pass_on(world, trail, ticket, state, taken, time)


@kernel
def _read_out(
    world: World, link: Link, ticket: int, state: ControllerState, from_leader: bool
) -> int:
    """Put a beacon's points in the inbox, but for those that the receiver would skip as known."""
    if link.edit > 0:
        copy_sample(world.wires.edits[link.edit].told, world.inbox[0])
        return 1
    trail = world.trails[link.message.sender]
    neighbour, count = state.seen.leader if from_leader else state.seen.predecessor, 0
    known = neighbour.heard and not neighbour.doubted  # else it is about to start afresh
    for back in HISTORY:
        point = world.points[trail.base + ((ticket - back) & trail.mask)]
        if back > ticket or (back > 0 and known and point.time <= neighbour.newest.time):
            break
        copy_sample(point, world.inbox[count])
        count += 1
    return count


@kernel
def _pass_on(
    world: World, trail: Trail, ticket: int, state: ControllerState, taken: bool, time: float
) -> None:
    """Hand over what the predecessor's beacon says of the leader."""
    doubted, count = False, 0
    if ticket < trail.rumours_end:
        rumour = world.rumours[trail.base + (ticket & trail.mask)]
        if rumour.ticket_end == ticket + 1:
            doubted, count = rumour.doubted, 0 if rumour.doubted else 1
            copy_sample(rumour.point, world.inbox[0])
    hear_of_leader(state, world.segments, taken, doubted, world.inbox, count, time)


@kernel
def _log_lie(log: Log, number: int, told: Sample) -> None:
    row = log.counts[LIES]
    if row < len(log.lies):
        log.lies[row, 0], log.lies[row, 1], log.lies[row, 2] = number, told.time, told.position
        log.lies[row, 3], log.lies[row, 4] = told.speed, told.acceleration
        log.lies[row, 5], log.counts[LIES] = told.command, row + 1


@kernel
def _log_doubts(log: Log, time: float, vehicle: int, doubts: int) -> None:
    row = log.counts[DOUBTS]
    log.doubts[row, 0], log.doubts[row, 1], log.doubts[row, 2] = time, vehicle, doubts
    log.counts[DOUBTS] = row + 1


@kernel
def _publish(world: World, log: Log, sender: int, time: float, logged: int) -> int:
    state, trail = world.controllers[sender], world.trails[sender]
    sampler, leader = state.sampler, state.seen.leader
    for index in range(sampler.count):
        copy_sample(sampler.fresh[index], world.points[trail.base + (trail.count & trail.mask)])
        trail.count += 1
    if not sampler.due:
        return logged
    ticket = trail.count - 1
    if leader.doubted or forwards_leader(state):
        rumour = world.rumours[trail.base + (ticket & trail.mask)]
        rumour.ticket_end = trail.rumours_end = trail.count
        rumour.doubted = leader.doubted
        copy_sample(leader.newest, rumour.point)
    if logged < len(log.sends):
        log.sends[logged, 0] = sender
        log.sends[logged, 1] = ticket
        log.sends[logged, 2] = time
        log.sends[logged, 3] = sampler.fresh[sampler.count - 1].position
        logged += 1
    return logged
