"""The attacked links of one platoon, without ROS."""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_dos.link import NOTHING, Wires, gets_through, next_due, post
from platoon_dos.settings import AttackSettings
from platoon_dos.wiring import Role, aim_attacks, lay_links, link_ends


class Delivery(NamedTuple):
    receiver: int
    link: Role
    payload: object


class LinkCounts(NamedTuple):
    sent: int
    delivered: int
    dropped: int
    held: int


class Channel:
    """Carries each vehicle's beacons to its follower, and the leader's to all."""

    def __init__(self, followers: int, attacks: Sequence[AttackSettings], seed: int) -> None:
        self._followers, self._attacks, self._seed = followers, tuple(attacks), seed
        self._ends = link_ends(followers)
        self._outgoing: list[list[int]] = [[] for _ in range(followers + 1)]
        for number, (sender, _, _) in enumerate(self._ends):
            self._outgoing[sender].append(number)
        self.reset()

    def reset(self) -> None:
        """Drop what is held and start the random draws again, as when time has jumped back."""
        self._links, length = lay_links(self._followers, self._seed)
        effects, traces = aim_attacks(self._links, self._attacks)
        self._wires = Wires(effects, traces, [0.0] * length, [0.0] * length, [0] * length)
        self._payloads: list[dict[int, object]] = [{} for _ in self._links]
        self._positions: Sequence[float] = [0.0] * (self._followers + 1)
        self._time = 0.0

    def set_attacks(self, attacks: Sequence[AttackSettings]) -> None:
        """Attack the beacons sent from now on. Those already held stay held."""
        effects, traces = aim_attacks(self._links, attacks)
        for effect in effects:
            effect.updated = self._time
        self._attacks = tuple(attacks)
        self._wires = self._wires._replace(effects=effects, traces=traces)

    def send(self, sender: int, payload: object, position: float, time: float) -> None:
        """Take a beacon whose newest point is at `position`."""
        for number in self._outgoing[sender]:
            link = self._links[number]
            ticket, reached = link.sent, self._positions[link.message.receiver]
            if post(link, self._wires, ticket, time, position, reached):
                self._payloads[number][ticket] = payload

    def advance(self, time: float, positions: Sequence[float]) -> list[Delivery]:
        """Return what arrives now, given each vehicle's position."""
        self._time, self._positions = time, [float(position) for position in positions]
        wires, deliveries = self._wires, []
        for link, payloads, (_, receiver, role) in zip(
            self._links, self._payloads, self._ends, strict=True
        ):
            reached = self._positions[receiver]
            while payloads and (ticket := next_due(link, wires, time, reached)) != NOTHING:
                payload = payloads.pop(ticket)
                if gets_through(link, wires, time, reached):
                    deliveries.append(Delivery(receiver, role, payload))
        return deliveries

    def counts(self) -> dict[tuple[int, Role], LinkCounts]:
        return {
            (receiver, role): LinkCounts(
                link.sent, link.delivered, link.dropped, link.timed.size + link.placed.size
            )
            for link, (_, receiver, role) in zip(self._links, self._ends, strict=True)
        }
