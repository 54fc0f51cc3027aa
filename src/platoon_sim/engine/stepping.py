"""The engine's inner loop: plant, channel and controllers of one platoon.

Influence only travels toward the tail. So each vehicle takes a whole stint of steps before the next
one does, which keeps its state in the processor's cache however long the platoon is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_common.arrays import FloatArray
from platoon_common.kernels import kernel
from platoon_control.beacon import HISTORY, Sample, copy_sample
from platoon_control.road.tables import Knot, Segment
from platoon_control.step import ControllerState, decide, hear, sense
from platoon_dos.link import NOTHING, Link, Wires, gets_through, next_due, post
from platoon_sim.body import Body, move, read_sensors

# The layers of `Log.states`.
LAYERS = 7
POSITION, SPEED, ACCELERATION, COMMAND, SAFETY, IN_CHARGE, MARGIN = range(LAYERS)
STINT = 100  # steps
_DEEPEST = HISTORY[-1]


@dataclass(slots=True)
class Trail:
    """A vehicle's ring of points in `World.points`. A beacon's ticket is its newest point."""

    base: int = 0
    mask: int = 0
    count: int = 0


@dataclass(slots=True)
class Moment:
    """What a vehicle needs to know of one step that those ahead have already taken."""

    rear: float = 0.0  # the predecessor's bumper
    speed: float = 0.0
    ticket: int = 0  # the beacon that it sent, or `NOTHING`
    leader_ticket: int = 0


class World(NamedTuple):
    bodies: Sequence[Body]
    controllers: Sequence[ControllerState]
    links: Sequence[Link]  # in the order of `link_ends`
    wires: Wires
    trails: Sequence[Trail]
    points: Sequence[Sample]
    inbox: Sequence[Sample]
    stint: Sequence[Moment]
    segments: Sequence[Segment]
    knots: Sequence[Knot]


class Log(NamedTuple):
    """Room for one call's output. The two message tables may have no rows, to keep none."""

    states: FloatArray  # [vehicle, layer, row]
    sends: FloatArray  # rows of sender, ticket, time, position
    arrivals: FloatArray  # rows of link, ticket, time


@kernel
def run_steps(
    world: World, log: Log, first: int, rows: int, stride: int, period: float
) -> tuple[int, int]:
    """Run `rows` times `stride` steps. Return the numbers of sends and arrivals logged."""
    sends = arrivals = 0
    for begin in range(0, rows * stride, STINT):
        for index in range(len(world.bodies)):
            body, state = world.bodies[index], world.controllers[index]
            row, phase = begin // stride, begin % stride
            for offset in range(begin, min(begin + STINT, rows * stride)):
                moment, time = world.stint[offset - begin], (first + offset) * period
                rear = moment.rear if index > 0 else math.inf
                read_sensors(body, rear, moment.speed, first + offset)
                position = body.measured_position
                for number in range(max(2 * index - 3, 0), 2 * index - 1):  # its links
                    link = world.links[number]
                    if link.timed.size + link.placed.size > 0:
                        arrivals = _deliver(world, log, number, state, time, position, arrivals)
                    # Posted after the deliveries, so that it arrives in the next step at best.
                    ticket = moment.ticket if number % 2 == 1 else moment.leader_ticket
                    if ticket != NOTHING:
                        trail = world.trails[link.message.sender]
                        newest = world.points[trail.base + (ticket & trail.mask)]
                        post(link, world.wires, ticket, time, newest.position, position)
                sense(state, world.segments, time, position, body.measured_speed, body.reading)
                command = decide(state, world.knots)
                moment.rear, moment.speed = body.position - body.length, body.speed
                moment.ticket = NOTHING
                if state.sampler.count > 0:
                    sends = _publish(world, log, index, moment, time, sends)
                if index == 0:
                    moment.leader_ticket = moment.ticket
                if phase == 0:
                    _record(log.states, index, row, body, state)
                if phase == 0 or state.safety.reason > 0:
                    log.states[index, SAFETY, row] = state.safety.reason
                row, phase = (row + 1, 0) if phase + 1 == stride else (row, phase + 1)
                move(body, world.segments, command, first + offset)
    return sends, arrivals


@kernel
def _record(states: FloatArray, index: int, row: int, body: Body, state: ControllerState) -> None:
    states[index, POSITION, row] = body.position
    states[index, SPEED, row] = body.speed
    states[index, ACCELERATION, row] = body.acceleration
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
        if number % 2 == 0:
            _read_out(world, trail, ticket, state, True, time)
        if number % 2 == 1 or number == 0:
            _read_out(world, trail, ticket, state, False, time)


@kernel
def _read_out(
    world: World, trail: Trail, ticket: int, state: ControllerState, from_leader: bool, time: float
) -> None:
    """Hand over a beacon's points, but for those that the receiver would skip as known."""
    neighbour, count = state.seen.leader if from_leader else state.seen.predecessor, 0
    for back in HISTORY:
        point = world.points[trail.base + ((ticket - back) & trail.mask)]
        if back > ticket or (back > 0 and neighbour.heard and point.time <= neighbour.newest.time):
            break
        copy_sample(point, world.inbox[count])
        count += 1
    hear(state, from_leader, world.segments, world.inbox, count, time)


@kernel
def _publish(world: World, log: Log, sender: int, moment: Moment, time: float, logged: int) -> int:
    sampler, trail = world.controllers[sender].sampler, world.trails[sender]
    for index in range(sampler.count):
        copy_sample(sampler.fresh[index], world.points[trail.base + (trail.count & trail.mask)])
        trail.count += 1
    if not sampler.due:
        return logged
    moment.ticket = trail.count - 1
    if logged < len(log.sends):
        log.sends[logged, 0] = sender
        log.sends[logged, 1] = moment.ticket
        log.sends[logged, 2] = time
        log.sends[logged, 3] = sampler.fresh[sampler.count - 1].position
        logged += 1
    return logged
