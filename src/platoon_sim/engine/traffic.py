"""Vehicles that come and go in the engine: what the nodes do, between two stints of steps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_control.assembly import change_role
from platoon_control.estimation.target import misses_predecessor
from platoon_control.membership.member import TICK, Member
from platoon_control.membership.role import Role
from platoon_control.tuning import shared_tuner
from platoon_dos.handshake_links import HandshakeLinks
from platoon_dos.link import NOTHING, retarget
from platoon_dos.wiring import link_ends
from platoon_sim.engine.records import views
from platoon_sim.engine.stepping import World
from platoon_sim.engine.world import Run
from platoon_sim.lane import Lane


@dataclass
class Listening:
    """A stretch of time in which one link carried one sender's beacons."""

    link: int
    sender: int
    start: float
    end: float | None = None

    def holds_at(self, time: Any) -> Any:
        """For one time, or for an array of them."""
        return (self.start <= time + 1e-6) & (
            time + 1e-6 < (math.inf if self.end is None else self.end)
        )


class Traffic:
    def __init__(self, run: Run, world: World) -> None:
        spec = run.spec
        self.world, self._tuner = world, shared_tuner(spec)
        self._bodies, self._states, self._links = map(
            views, (world.bodies, world.controllers, world.links)
        )
        self.lane = Lane(spec, self._bodies, views(world.strangers))
        self._members = [Member(spec, index) for index in range(len(spec.fleet))]
        self._mail = HandshakeLinks(len(spec.fleet), run.attacks, run.seed, run.radio)
        self._next_tick = 0.0
        self._ends = link_ends(spec.platoon.followers)
        self.listenings = [Listening(n, ends[0], 0.0) for n, ends in enumerate(self._ends)]
        for index, member in enumerate(self._members):
            self._listen(index, member.role, 0.0)

    def step(self, time: float) -> float:
        """Bring the world up to date before its step at `time`. Return when to be called next."""
        if time >= self._next_tick - 1e-9:
            self._next_tick = (math.floor(time / TICK + 1e-6) + 1) * TICK
            self._shake_hands(time)
        lane, members = self.lane, self._members
        lane.update(time, (i for i, member in enumerate(members) if not member.role.in_lane))
        lane.logbook.observe(time, [member.state for member in members], lane.order)
        order: Any = np.array(lane.order) if isinstance(self.world.lane, np.ndarray) else lane.order
        self.world = self.world._replace(lane=order)
        wishes = (event.time or 0.0 for member in members for event in member.events)
        wish = min(wishes, default=math.inf) if self._mail.is_empty and self._agree() else 0.0
        cut_in = lane.next_change if lane.next_change > time else self._next_tick
        return min(max(wish, self._next_tick), cut_in)

    def _shake_hands(self, time: float) -> None:
        members = self._members
        positions = [body.position for body in self._bodies[: len(members)]]
        for receiver, message in self._mail.advance(time, positions):
            members[receiver].receive(message, time)
        for index, (member, state) in enumerate(zip(members, self._states, strict=True)):
            old = member.role
            member.tick(time, positions[index], misses_predecessor(state.ahead.target, state.seen))
            if member.role != old:
                change_role(state, self._tuner.tuning(index, member.role), old, member.role)
                self._listen(index, member.role, time)
        if not self._agree():  # else no message could change anything
            for member in members:
                for receiver, message in member.outbox:
                    self._mail.send(receiver, message, time, positions)

    def _agree(self) -> bool:
        roster = self._members[0].state.roster
        return roster.leaving < 0 and all(
            state.roster == roster
            and state.wish == "none"
            and (state.phase == "member") == (state.vehicle in roster.members)
            and state.report.missing < 0
            for state in (member.state for member in self._members)
        )

    def _listen(self, index: int, role: Role, time: float) -> None:
        numbers = [n for n, (_, receiver, _) in enumerate(self._ends) if receiver == index]
        for number, sender in zip(numbers, role.senders, strict=False):
            if self._links[number].message.sender == (NOTHING if sender is None else sender):
                continue
            retarget(self._links[number], sender)
            for listening in self.listenings:
                if listening.link == number and listening.end is None:
                    listening.end = time
            if sender is not None:
                self.listenings.append(Listening(number, sender, time))
        if not role.in_lane:
            stint = len(self.world.stint)
            self.world.tickets[index * stint : (index + 1) * stint] = [NOTHING] * stint
