"""The handshake's messages on their way between the leader and each vehicle, under attack."""

from collections.abc import Sequence

from platoon_control.beacon import Sample
from platoon_control.membership.handshake import Message
from platoon_dos.attacks.window import Lie, Window
from platoon_dos.link import NOTHING, gets_through, next_due, post
from platoon_dos.wiring import IDEAL, Ends, Radio, aim_attacks, lay_links, python_wires

_FIRST_LINK = 1 << 16  # past the beacons' links of the longest platoon


class HandshakeLinks:
    """Each vehicle has a link from the leader and one to it. Both suffer what its leader link does.

    Lies are told in beacons alone.
    """

    def __init__(
        self, vehicles: int, attacks: Sequence[Window], seed: int, radio: Radio = IDEAL
    ) -> None:
        self._radio = radio._replace(leader_links=True)
        self._ends: list[Ends] = [
            (0, index, "predecessor" if index == 1 else "leader")
            for index in range(vehicles)
            for _direction in range(2)
        ]
        self._links, length = lay_links(self._ends, seed, self._radio, first=_FIRST_LINK)
        self._wires = python_wires([], self._radio, vehicles, length)
        self._held: dict[int, dict[int, tuple[int, Message]]] = {}  # by link and ticket
        self.set_attacks(attacks, 0.0)

    @property
    def is_empty(self) -> bool:
        return not self._held

    def set_attacks(self, attacks: Sequence[Window], time: float) -> None:
        plan = [attack for attack in attacks if not isinstance(attack, Lie)]
        effects = aim_attacks(self._links, self._ends, plan, self._radio, time)
        self._wires = self._wires._replace(effects=effects)

    def send(
        self, receiver: int, message: Message, time: float, positions: Sequence[float]
    ) -> None:
        number = 2 * message.sender + 1 if message.is_report else 2 * receiver
        link, place = self._links[number], Sample(time, positions[message.sender])
        link.message.sender, link.message.receiver, ticket = message.sender, receiver, link.sent
        self._wires.positions[:] = positions
        if post(link, self._wires, ticket, time, place, positions[receiver]):
            self._held.setdefault(number, {})[ticket] = (receiver, message)

    def advance(self, time: float, positions: Sequence[float]) -> list[tuple[int, Message]]:
        """Return the receivers and the messages that arrive now."""
        arrived = []
        for number, held in list(self._held.items()):
            link = self._links[number]
            # A spatial delay counts the road that the foremost of the two has driven since.
            front = max(positions[link.message.sender], positions[link.message.receiver])
            while (ticket := next_due(link, self._wires, time, front)) != NOTHING:
                receiver, message = held.pop(ticket)
                if gets_through(link, self._wires, time, positions[receiver]):
                    arrived.append((receiver, message))
            if not held:
                del self._held[number]
        return arrived
