"""The attacked links of one platoon, without ROS."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple, cast

from platoon_control.beacon import Point, Sample
from platoon_dos.attacks.window import Role, Window
from platoon_dos.link import NOTHING, gets_through, next_due, post, retarget
from platoon_dos.wiring import (
    FAR_AWAY,
    IDEAL,
    Ends,
    Radio,
    aim_attacks,
    lay_links,
    link_ends,
    python_wires,
)


class Delivery(NamedTuple):
    receiver: int
    link: Role
    payload: object
    told: Point | None  # if the beacon was edited: the one point that replaces its own


class LinkCounts(NamedTuple):
    sent: int
    delivered: int
    dropped: int
    held: int


class Channel:
    """Carries each vehicle's beacons to its follower, and the leader's to all."""

    def __init__(
        self, followers: int, attacks: Sequence[Window], seed: int, radio: Radio = IDEAL
    ) -> None:
        self._followers, self._attacks = followers, tuple(attacks)
        self._seed, self._radio = seed, radio
        # The three that only a vehicle needs which has left the front, and joined at the back.
        spare: list[Ends] = [
            (NOTHING, 0, "predecessor"),
            (NOTHING, 0, "leader"),
            (NOTHING, 1, "leader"),
        ]
        self._ends = link_ends(followers) + spare
        self._senders = {(receiver, role): sender for sender, receiver, role in self._ends}
        self.reset()

    def reset(self) -> None:
        """Drop what is held and start the random draws again, as when time has jumped back."""
        vehicles = self._followers + 1
        self._links, length = lay_links(self._ends, self._seed, self._radio)
        effects = aim_attacks(self._links, self._ends, self._attacks, self._radio)
        self._wires = python_wires(effects, self._radio, vehicles, length)
        self._payloads: list[dict[int, object]] = [{} for _ in self._links]
        self._positions = [FAR_AWAY] * vehicles
        self._time = 0.0
        self._wire_up()

    def listen(self, receiver: int, predecessor: int | None, leader: int | None) -> None:
        """From now on, give a vehicle the beacons of these two."""
        wanted: dict[Role, int | None] = {"predecessor": predecessor, "leader": leader}
        self._senders |= {(receiver, r): NOTHING if s is None else s for r, s in wanted.items()}
        self._wire_up()

    def set_attacks(self, attacks: Sequence[Window]) -> None:
        """Attack the beacons sent from now on. Those already held stay held."""
        effects = aim_attacks(self._links, self._ends, attacks, self._radio, self._time)
        self._attacks, self._wires = tuple(attacks), self._wires._replace(effects=effects)

    def send(self, sender: int, payload: object, newest: Point, time: float) -> None:
        """Take a beacon, given its newest point."""
        for number in self._outgoing[sender]:
            link = self._links[number]
            ticket, reached = link.sent, self._positions[link.message.receiver]
            if post(link, self._wires, ticket, time, cast(Sample, newest), reached):
                self._payloads[number][ticket] = payload

    def advance(self, time: float, positions: Sequence[float]) -> list[Delivery]:
        """Return what arrives now, given each vehicle's position."""
        wires, deliveries = self._wires, []
        wires.positions[:] = self._positions
        self._time, self._positions = time, [float(position) for position in positions]
        for link, payloads, (_, receiver, role) in zip(
            self._links, self._payloads, self._ends, strict=True
        ):
            reached = self._positions[receiver]
            while payloads and (ticket := next_due(link, wires, time, reached)) != NOTHING:
                payload = payloads.pop(ticket)
                if gets_through(link, wires, time, reached):
                    told = Point(*astuple(wires.edits[link.edit].told)) if link.edit else None
                    deliveries.append(Delivery(receiver, role, payload, told))
        return deliveries

    def counts(self) -> dict[tuple[int, Role], LinkCounts]:
        return {
            (receiver, role): LinkCounts(
                link.sent, link.delivered, link.dropped, link.timed.size + link.placed.size
            )
            for link, (_, receiver, role) in zip(self._links, self._ends, strict=True)
            if link.sent or link.message.sender != NOTHING
        }

    def _wire_up(self) -> None:
        self._outgoing: list[list[int]] = [[] for _ in range(self._followers + 1)]
        for number, (link, sender) in enumerate(
            zip(self._links, self._senders.values(), strict=True)
        ):
            if sender != link.message.sender:
                retarget(link, sender)
                self._payloads[number].clear()
            if link.capacity > 0 and sender != NOTHING:
                self._outgoing[sender].append(number)
