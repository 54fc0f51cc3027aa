"""The attacked links of one platoon, without ROS."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import NamedTuple, cast

from platoon_control.beacon import Point, Sample
from platoon_dos.attacks.window import Role, Window
from platoon_dos.link import NOTHING, gets_through, next_due, post
from platoon_dos.wiring import (
    FAR_AWAY,
    IDEAL,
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
        self._ends = link_ends(followers)
        self.reset()

    def reset(self) -> None:
        """Drop what is held and start the random draws again, as when time has jumped back."""
        vehicles = self._followers + 1
        self._links, length = lay_links(self._followers, self._seed, self._radio)
        effects = aim_attacks(self._links, self._attacks, self._radio)
        self._wires = python_wires(effects, self._radio, vehicles, length)
        self._outgoing: list[list[int]] = [[] for _ in range(vehicles)]
        for number, link in enumerate(self._links):
            if link.capacity > 0:
                self._outgoing[link.message.sender].append(number)
        self._payloads: list[dict[int, object]] = [{} for _ in self._links]
        self._positions = [FAR_AWAY] * vehicles
        self._time = 0.0

    def set_attacks(self, attacks: Sequence[Window]) -> None:
        """Attack the beacons sent from now on. Those already held stay held."""
        effects = aim_attacks(self._links, attacks, self._radio, self._time)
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
        }
