"""The engine's inner loop: plant, channel and controllers of one platoon."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from platoon_control.arrays import FloatArray
from platoon_control.beacon import HISTORY, Sample, copy_sample
from platoon_control.kernels import kernel
from platoon_control.pilot.neighbour import Neighbour
from platoon_control.pilot.road_tables import Knot, Segment
from platoon_control.pilot.step import Pilot, decide, hear, sense
from platoon_dos.link import NOTHING, Link, Wires, gets_through, next_due, post
from platoon_sim.body import Body, move, read_sensors

# The layers of `Log.states`.
POSITION, SPEED, ACCELERATION, COMMAND, SAFETY = range(5)
_DEEPEST = HISTORY[-1]


@dataclass(slots=True)
class Trail:
    """A vehicle's ring of points in `World.points`. A beacon's ticket is its newest point."""

    base: int = 0
    mask: int = 0
    count: int = 0


class World(NamedTuple):
    bodies: Sequence[Body]
    pilots: Sequence[Pilot]
    links: Sequence[Link]  # in the order of `link_ends`
    wires: Wires
    trails: Sequence[Trail]
    points: Sequence[Sample]
    inbox: Sequence[Sample]
    segments: Sequence[Segment]
    knots: Sequence[Knot]


class Log(NamedTuple):
    """Room for one call's output. The two message tables may have no rows, to keep none."""

    states: FloatArray  # [row, vehicle, layer]
    sends: FloatArray  # rows of sender, ticket, time, position
    arrivals: FloatArray  # rows of link, ticket, time


@kernel
def run_steps(
    world: World, log: Log, first: int, rows: int, stride: int, period: float
) -> tuple[int, int]:
    """Run `rows` times `stride` steps. Return the numbers of sends and arrivals logged."""
    bodies, pilots, links, states = world.bodies, world.pilots, world.links, log.states
    sends = arrivals = 0
    for offset in range(rows * stride):
        step = first + offset
        time, row, recorded = step * period, offset // stride, offset % stride == 0
        # From the tail forward, so that nobody sees what is sent or moved in this very step.
        for index in range(len(bodies) - 1, -1, -1):
            body, pilot = bodies[index], pilots[index]
            read_sensors(body, bodies[max(index - 1, 0)], step)
            position = body.measured_position
            for number in range(max(2 * index - 3, 0), 2 * index - 1):
                link = links[number]
                if link.timed.size + link.placed.size > 0:
                    arrivals = _deliver(world, log, number, pilot, time, position, arrivals)
            sense(pilot, world.segments, time, position, body.measured_speed, body.measured_gap)
            command = decide(pilot, world.knots)
            if pilot.sampler.count > 0:
                sends = _broadcast(world, log, index, time, sends)
            if recorded:
                states[row, index, POSITION] = body.position
                states[row, index, SPEED] = body.speed
                states[row, index, ACCELERATION] = body.acceleration
                states[row, index, COMMAND] = command
            if recorded or pilot.guard.reason > 0:
                states[row, index, SAFETY] = pilot.guard.reason
            move(body, world.segments, command, period)
    return sends, arrivals


@kernel
def _deliver(
    world: World, log: Log, number: int, pilot: Pilot, time: float, position: float, logged: int
) -> int:
    link, wires, seen = world.links[number], world.wires, pilot.seen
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
            _read_out(world, trail, ticket, pilot, seen.leader, time)
        if number % 2 == 1 or number == 0:
            _read_out(world, trail, ticket, pilot, seen.predecessor, time)


@kernel
def _read_out(
    world: World, trail: Trail, ticket: int, pilot: Pilot, neighbour: Neighbour, time: float
) -> None:
    """Hand over a beacon's points, but for those that the receiver would skip as known."""
    count = 0
    for back in HISTORY:
        point = world.points[trail.base + ((ticket - back) & trail.mask)]
        if back > ticket or (back > 0 and neighbour.heard and point.time <= neighbour.newest.time):
            break
        copy_sample(point, world.inbox[count])
        count += 1
    hear(pilot, neighbour, world.segments, world.inbox, count, time)


@kernel
def _broadcast(world: World, log: Log, sender: int, time: float, logged: int) -> int:
    sampler, trail, links = world.pilots[sender].sampler, world.trails[sender], world.links
    for index in range(sampler.count):
        copy_sample(sampler.fresh[index], world.points[trail.base + (trail.count & trail.mask)])
        trail.count += 1
    if not sampler.due:
        return logged
    ticket, position = trail.count - 1, sampler.fresh[sampler.count - 1].position
    first, end = (0, len(links)) if sender == 0 else (2 * sender - 1, min(2 * sender, len(links)))
    for number in range(first, end, 2):
        link = links[number]
        reached = world.bodies[link.message.receiver].measured_position
        post(link, world.wires, ticket, time, position, reached)
    if logged < len(log.sends):
        log.sends[logged, 0] = sender
        log.sends[logged, 1] = ticket
        log.sends[logged, 2] = time
        log.sends[logged, 3] = position
        logged += 1
    return logged
