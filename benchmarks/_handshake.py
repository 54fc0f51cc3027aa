"""An exhaustive search of the handshake for three vehicles.

Every message that was ever sent may be delivered at any later moment, any number of times, or
never. That covers every loss, repeat and order. A vehicle may time out at any moment, a limited
number of times in all. From each state that can be reached, a working link must lead to one roster
that everybody holds, with every wish fulfilled.
"""

from typing import NamedTuple

from platoon_control.membership import handshake
from platoon_control.membership.handshake import State

VEHICLES = 3
MAX_STATES = 3_000_000
ROUNDS = 30  # of a working link, within which all must agree
_BLANK = handshake.Message(0, -1, handshake.Report("free"), handshake.Roster(-1, -1, (-1,)))


class Case(NamedTuple):
    members: tuple[int, ...]
    wishes: dict[int, str]
    result: tuple[int, ...]  # the members at the end
    lifted: int | None = None  # taken out unannounced, at any moment


CASES = {
    "the leader leaves": Case((0, 1, 2), {0: "leave"}, (1, 2)),
    "the middle one leaves": Case((0, 1, 2), {1: "leave"}, (0, 2)),
    "the last one leaves": Case((0, 1, 2), {2: "leave"}, (0, 1)),
    "one joins": Case((0, 1), {2: "join"}, (0, 1, 2)),
    "one joins as the leader leaves": Case((0, 1), {0: "leave", 2: "join"}, (1, 2)),
    "one joins as the last one leaves": Case((0, 1), {1: "leave", 2: "join"}, (0, 2)),
    "the first two leave": Case((0, 1, 2), {0: "leave", 1: "leave"}, (2,)),
    "the last two leave": Case((0, 1, 2), {1: "leave", 2: "leave"}, (0,)),
    "the leader and the last one leave": Case((0, 1, 2), {0: "leave", 2: "leave"}, (1,)),
    "the leader is lifted out as one joins": Case((0, 1), {2: "join"}, (1, 2), lifted=0),
    "the leader is lifted out as one leaves": Case((0, 1, 2), {2: "leave"}, (1,), lifted=0),
    "one is lifted out as it leaves": Case((0, 1, 2), {1: "leave"}, (0, 2), lifted=1),
}


def explore(case: Case, timeouts: int) -> int:
    """Return the number of states. Raise an AssertionError at one that does not mend."""
    first = tuple(
        handshake.first_state(index, case.members, VEHICLES)._replace(
            wish=case.wishes.get(index, "none")
        )
        for index in range(VEHICLES)
    )
    start = (first, frozenset(), timeouts, None)
    seen, waiting, mended = {start}, [start], set()
    while waiting:
        states, _, _, lifted = world = waiting.pop()
        if (states, lifted) not in mended:
            _check(case, states, case.lifted)
            mended.add((states, lifted))
        for after in _successors(case, *world):
            if after not in seen:
                seen.add(after)
                waiting.append(after)
        assert len(seen) < MAX_STATES, f"the search does not end: {states}"
    return len(seen)


def _successors(case, states, network, timeouts, lifted):
    def changed(state, timeouts=timeouts):
        after = (*states[: state.vehicle], state, *states[state.vehicle + 1 :])
        sent = network | {(to, state.message) for to in state.audience}
        live = frozenset((to, n) for to, m in sent if to != lifted and (n := _news(after[to], m)))
        return after, live, timeouts, lifted

    for receiver, message in network:
        if receiver != lifted:
            yield changed(handshake.receive(states[receiver], message))
    for state in states:
        if state.vehicle != lifted:
            for act in (handshake.ask, handshake.gap_opened):
                yield changed(act(state))
            if _misses(states, state, lifted):
                yield changed(handshake.miss_predecessor(state, True))
            if timeouts and (after := handshake.time_out(state)) != state:
                yield changed(after, timeouts - 1)
    if lifted is None:
        yield states, network, timeouts, case.lifted


def _news(state: State, message: handshake.Message) -> handshake.Message | None:
    """Rosters and turns only rise, so the old part of a message stays old, and is blanked."""
    old_roster = message.roster <= state.roster
    if not message.is_report or message.turn < state.turns[message.sender]:
        return None if old_roster else _BLANK._replace(roster=message.roster)
    return message._replace(roster=_BLANK.roster) if old_roster else message


def _misses(states, state, lifted) -> bool:
    ahead = state.roster.ahead_of(state.vehicle)
    return ahead >= 0 and state.phase != "out" and (ahead == lifted or states[ahead].phase == "out")


def _check(case, states, lifted) -> None:
    """Run a working link, with a timeout whenever nothing else moves."""
    start, states = states, list(states)
    present = [index for index in range(VEHICLES) if index != lifted]
    for _ in range(ROUNDS):
        before = list(states)
        for index in present:
            state = handshake.gap_opened(handshake.ask(states[index]))
            states[index] = state = handshake.miss_predecessor(
                state, _misses(states, state, lifted)
            )
            for receiver in set(state.audience) - {lifted}:
                states[receiver] = handshake.receive(states[receiver], state.message)
        if states == before:
            states = [handshake.time_out(state) for state in states]
            if states == before:
                break
    for index in present:
        state = states[index]
        phase = "member" if index in case.result else "out"
        assert (state.roster.members, state.phase, state.wish) == (case.result, phase, "none"), (
            f"from {start} a working link leads to {states}"
        )
