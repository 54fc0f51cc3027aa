"""An onlooker's record of the lane, the platoon, and how each manoeuvre ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from platoon_control.membership.handshake import State


class Order(NamedTuple):
    time: float
    lane: tuple[int, ...]  # front to back
    members: tuple[int, ...]


@dataclass
class Entry:
    kind: str
    vehicle: int
    start_time: float
    end_time: float | None = None
    outcome: Literal["completed", "aborted", "pending"] = "pending"


class Logbook:
    """A leave or a join is complete once every member holds a roster that shows it."""

    def __init__(self, vehicles: int, members: Sequence[int]) -> None:
        self.orders = [Order(0.0, tuple(range(vehicles)), tuple(members))]
        self.entries: list[Entry] = []

    def begin(self, kind: str, vehicle: int, time: float) -> Entry:
        self.entries.append(Entry(kind, vehicle, time))
        return self.entries[-1]

    def observe(self, time: float, states: Sequence[State], lane: Sequence[int] | None) -> None:
        """Without a `lane`, as with robots, whoever is out or struck off counts as gone from it."""
        roster = max(state.roster for state in states)
        agreed = all(states[member].roster.members == roster.members for member in roster.members)
        pending = {e.vehicle: e for e in self.entries if e.end_time is None and e.kind != "cut_in"}
        gone = {state.vehicle for state in states if state.phase == "out"}
        lost = set(roster.lost) - gone
        for state in states:
            index, entry = state.vehicle, pending.get(state.vehicle)
            is_member = index in roster.members
            if entry is None and state.wish != "none":
                self.begin(state.wish, index, time)
            elif entry is None and index in lost and index in self.orders[-1].members:
                self.begin("leave", index, time)  # unannounced
            elif entry and agreed and is_member == (entry.kind == "join"):
                entry.end_time, entry.outcome = time, "completed"
        if lane is None:
            absent = gone | {index for index in lost if states[index].phase != "joining"}
            before = [index for index in self.orders[-1].lane if index not in absent]
            lane = [*before, *(s.vehicle for s in states if s.vehicle not in {*absent, *before})]
        members = tuple(member for member in roster.members if member in lane)
        if (tuple(lane), members) != self.orders[-1][1:]:
            self.orders.append(Order(time, tuple(lane), members))
