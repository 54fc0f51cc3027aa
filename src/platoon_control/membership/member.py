"""One vehicle's side of the handshake: its clock, its events and the role that follows."""

import math

from platoon_control.events import Join, Leave
from platoon_control.membership import handshake
from platoon_control.membership.handshake import Message, Wish
from platoon_control.membership.role import Role, role_in
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.opening import OPENING_TIME

TICK = 0.2  # s between messages
_SILENCE = 3.0  # s without the leader after which an attempt is given up: 15 messages in a row
_LONGEST_ATTEMPT = 40.0  # s: the opening, and two round trips of over 10 s
_OPEN_AFTER = 1.5 * OPENING_TIME  # the law trails the gap that it is asked for by seconds
_RETRY = 1.0  # s between attempts


class Member:
    def __init__(self, spec: PlatoonSpec, index: int) -> None:
        self._spec = spec
        self.state = handshake.first_state(index, tuple(spec.first_members), len(spec.fleet))
        self.role = role_in(spec.first_members, index)
        self.events = [e for e in spec.events if isinstance(e, Leave | Join) and e.vehicle == index]
        self._heard = self._retry = -math.inf
        self._waiting_since: float | None = None
        self._opening_since: float | None = None

    def request(self, wish: Wish) -> str:
        """Take up a wish to leave or to join. Return why not, or nothing."""
        state = self.state
        if not all(vehicle.range_sensor for vehicle in self._spec.fleet[1:]):
            return "every follower needs a range sensor for that; set vehicle.range_sensor"
        if wish == "join" and state.phase not in ("out", "free", "joining"):
            return "it is a member already"
        if wish == "leave" and state.phase in ("out", "free", "joining"):
            return "it is not a member"
        if wish == "leave" and len(state.roster.members) == 1:
            return "it is the platoon's last member"
        self.state = state._replace(wish=wish)
        return ""

    def receive(self, message: Message, time: float) -> None:
        self.state = handshake.receive(self.state, message)
        if message.sender == self.state.roster.members[0]:
            self._heard = time

    def tick(self, time: float, position: float, misses_predecessor: bool) -> None:
        """Call every `TICK`, and then send `outbox`."""
        for event in [event for event in self.events if event.is_due(time, position)]:
            if not self.request(event.kind):
                self.events.remove(event)
        if self.role.in_lane and (misses_predecessor or self.state.report.missing >= 0):
            # The sensor speaks of the predecessor that it has had so far.
            same = self.state.roster.ahead_of(self.state.vehicle) == self.role.predecessor
            self.state = handshake.miss_predecessor(self.state, misses_predecessor and same)
        self._give_up_if_due(time)
        if self.state.wish != "none" and time >= self._retry:
            self.state = handshake.ask(self.state)
        opening = self.state.opens_gap and (self.state.leads or time - self._heard <= _SILENCE)
        self._opening_since = _since(self._opening_since, opening, time)
        if self._opening_since is not None and time - self._opening_since >= _OPEN_AFTER:
            self.state = handshake.gap_opened(self.state)
        self.role = self._role(opening)

    @property
    def outbox(self) -> list[tuple[int, Message]]:
        """Receivers and messages. A platoon in which nothing has happened sends none."""
        state, message = self.state, self.state.message
        return (
            [(to, message) for to in state.audience] if state.roster.version + message.turn else []
        )

    def _give_up_if_due(self, time: float) -> None:
        state = self.state
        waiting = state.phase in ("asking", "joining") or state.roster.leaving >= 0
        self._waiting_since = since = _since(self._waiting_since, waiting, time)
        if since is None:
            return
        silent = not state.leads and time - max(self._heard, since) > _SILENCE
        if silent or time - since > _LONGEST_ATTEMPT:
            self.state = handshake.time_out(state)
            self._waiting_since, self._retry = None, time + _RETRY

    def _role(self, opening: bool) -> Role:
        state = self.state
        if state.phase == "out":
            return Role(place=1, in_lane=False)
        if state.vehicle in state.roster.lost and self.role == Role():
            return self.role  # a leader that was given up for lost has nobody to follow
        role = role_in(state.roster.members, state.vehicle)
        return role._replace(opening=opening and role.place > 0)


def _since(since: float | None, holds: bool, time: float) -> float | None:
    return None if not holds else time if since is None else since
