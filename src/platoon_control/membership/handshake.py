"""The handshake for leaving and joining, as a state machine without a clock.

The leader keeps the roster. Every message repeats its sender's whole state, and a newer roster
replaces an older one. So a message that is lost, late or repeated changes nothing that the next one
does not mend. `docs/traffic.md` has the diagram.
"""

from typing import Literal, NamedTuple

Phase = Literal["member", "asking", "opening", "out", "free", "joining"]
Wish = Literal["none", "leave", "join"]

_NOBODY = -1


class Roster(NamedTuple):
    """Of two rosters the greater holds."""

    term: int  # leaders given up for lost, whose last rosters must not outrank their successors'
    version: int
    members: tuple[int, ...]  # front to back; the first leads
    leaving: int = _NOBODY  # the member around which the gaps may open
    cleared: bool = False  # the gap behind it is open
    lost: tuple[int, ...] = ()  # struck off because their followers missed them

    def ahead_of(self, vehicle: int) -> int:
        place = self.members.index(vehicle) if vehicle in self.members else 0
        return self.members[place - 1] if place else _NOBODY


class Report(NamedTuple):
    """What a vehicle tells the leader of itself."""

    phase: Phase
    opened: int = _NOBODY  # the leaving member for which it has opened its gap
    missing: int = _NOBODY  # its predecessor, if its sensor has seen that vanish


class Message(NamedTuple):
    sender: int
    turn: int  # counts the changes of the report, so that an old one is known as such
    report: Report
    roster: Roster

    @property
    def is_report(self) -> bool:
        """Of a leader's message only the roster counts."""
        return self.roster.members[0] != self.sender


class State(NamedTuple):
    vehicle: int
    roster: Roster
    report: Report
    turns: tuple[int, ...]  # the newest seen of each vehicle, its own included
    wish: Wish = "none"

    @property
    def phase(self) -> Phase:
        return self.report.phase

    @property
    def leads(self) -> bool:
        return self.roster.members[0] == self.vehicle

    @property
    def message(self) -> Message:
        return Message(self.vehicle, self.turns[self.vehicle], self.report, self.roster)

    @property
    def audience(self) -> tuple[int, ...]:
        """The leader talks to all, and the others to the leader."""
        if self.leads:
            return tuple(other for other in range(len(self.turns)) if other != self.vehicle)
        return self.roster.members[:1]

    @property
    def opens_gap(self) -> bool:
        leaving = self.roster.leaving
        behind = leaving != _NOBODY and leaving == self.roster.ahead_of(self.vehicle)
        return behind or self.phase == "opening"


def first_state(index: int, members: tuple[int, ...], vehicles: int) -> State:
    report = Report("member" if index in members else "free")
    return State(index, Roster(0, 0, members), report, (0,) * vehicles)


def receive(state: State, message: Message) -> State:
    if message.roster > state.roster:
        state = state._replace(roster=message.roster)
    if message.is_report and message.turn >= state.turns[message.sender]:
        state = state._replace(turns=_with(state.turns, message.sender, message.turn))
        state = _decide(state, message.sender, message.report)
    return _settle(state)


def ask(state: State) -> State:
    """Make an attempt at the wish, if there is one."""
    members = state.roster.members
    if state.wish == "leave" and state.phase == "member" and len(members) > 1:
        state = _tell(state, phase="asking")
    elif state.wish == "join" and state.phase in ("free", "out") and state.vehicle not in members:
        state = _tell(state, phase="joining")
    return _settle(state)


def time_out(state: State) -> State:
    """Give up the attempt, for a state that needs no one else. The wish stays."""
    if state.phase in ("asking", "opening"):
        state = _tell(state, phase="member")
    elif state.phase == "joining":
        state = _tell(state, phase="free")
    if state.leads and state.roster.leaving != _NOBODY:
        state = _issue(state, state.roster.members)
    return _settle(_tell(state, opened=_NOBODY))


def gap_opened(state: State) -> State:
    return _settle(_tell(state, opened=state.roster.leaving)) if state.opens_gap else state


def miss_predecessor(state: State, is_missing: bool) -> State:
    """Report what the range sensor says. Whoever misses the leader itself takes the lead."""
    ahead = state.roster.ahead_of(state.vehicle) if is_missing else _NOBODY
    if ahead == state.roster.members[0]:
        state = state._replace(roster=state.roster._replace(term=state.roster.term + 1))
        return _settle(_strike_off(state, ahead))
    return _settle(_tell(state, missing=ahead))


def _decide(state: State, sender: int, report: Report) -> State:
    """The leader's part: make the roster fit one vehicle's report."""
    roster, members = state.roster, state.roster.members
    if not state.leads:
        return state
    if sender not in members:
        if report.phase != "joining":
            return state
        # A leave goes on meanwhile, but the newcomer may now be the one that has to make room.
        cleared = roster.cleared and roster.leaving != members[-1]
        return _issue(state, (*members, sender), roster.leaving, cleared)
    if report.phase == "out":
        return _issue(state, _without(members, sender)) if len(members) > 1 else state
    if report.missing == roster.ahead_of(sender) not in (_NOBODY, state.vehicle):
        return _strike_off(state, report.missing)
    if report.phase == "asking" and roster.leaving == _NOBODY:
        return _issue(state, members, sender, cleared=sender == members[-1])
    if report.phase == "member" and roster.leaving == sender:
        return _issue(state, members)
    if not roster.cleared and report.opened == roster.leaving == roster.ahead_of(sender) != _NOBODY:
        return _issue(state, members, roster.leaving, cleared=True)
    return state


def _settle(state: State) -> State:
    """Follow the roster, and as the leader decide on the own report, until nothing changes."""
    while (after := _decide(followed := _follow(state), state.vehicle, followed.report)) != state:
        state = after
    return state


def _follow(state: State) -> State:
    roster, index, phase = state.roster, state.vehicle, state.phase
    granted = roster.leaving == index
    if phase == "out":
        return state
    if index not in roster.members:
        if phase in ("free", "joining"):
            return state
        # Unless it was struck off, it is only absent because a new leader never knew of it.
        wish: Wish = "none" if index in roster.lost else "join"
        return _tell(state._replace(wish=wish), phase="free", opened=_NOBODY, missing=_NOBODY)
    if phase in ("free", "joining"):
        return _tell(state._replace(wish="none"), phase="member")
    if phase == "opening" and granted and roster.cleared and state.report.opened == index:
        return _tell(state._replace(wish="none"), phase="out", opened=_NOBODY, missing=_NOBODY)
    if phase in ("asking", "opening") and (phase == "opening") != granted:
        return _tell(state, phase="opening" if granted else "asking")
    if state.report.opened not in (_NOBODY, roster.leaving):
        return _tell(state, opened=_NOBODY)
    return state


def _tell(state: State, **changes: object) -> State:
    report = state.report._replace(**changes)  # type: ignore[arg-type]
    if report == state.report:
        return state
    turns = _with(state.turns, state.vehicle, state.turns[state.vehicle] + 1)
    return state._replace(report=report, turns=turns)


def _issue(
    state: State, members: tuple[int, ...], leaving: int = _NOBODY, cleared: bool = False
) -> State:
    old = state.roster
    lost = tuple(vehicle for vehicle in old.lost if vehicle not in members)
    return state._replace(roster=Roster(old.term, old.version + 1, members, leaving, cleared, lost))


def _strike_off(state: State, vehicle: int) -> State:
    noted = state._replace(roster=state.roster._replace(lost=(*state.roster.lost, vehicle)))
    return _issue(noted, _without(state.roster.members, vehicle))


def _with(values: tuple[int, ...], index: int, value: int) -> tuple[int, ...]:
    return (*values[:index], value, *values[index + 1 :])


def _without(members: tuple[int, ...], vehicle: int) -> tuple[int, ...]:
    return tuple(member for member in members if member != vehicle)
