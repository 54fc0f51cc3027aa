"""The relay's part in leaving and joining: it rewires the links, and carries the handshake."""

from collections.abc import Callable, Sequence

from rclpy.node import Node
from std_msgs.msg import String

from platoon_common.ros import qos
from platoon_control.membership import wire
from platoon_control.membership.handshake import Message, State
from platoon_control.membership.role import Role
from platoon_control.ros import topics
from platoon_control.ros.standings import follow_standings
from platoon_dos.attacks.window import Window
from platoon_dos.channel import Channel
from platoon_dos.handshake_links import HandshakeLinks
from platoon_dos.wiring import Radio


class HandshakeRelay:
    def __init__(
        self,
        node: Node,
        channel: Channel,
        vehicles: int,
        attacks: Sequence[Window],
        seed: int,
        radio: Radio,
        lockstep: bool,
    ) -> None:
        self.on_message: Callable[[], None] = lambda: None  # for each standing and each outbox
        self._channel, self._vehicles, self._lockstep = channel, vehicles, lockstep
        self._attacks, self._seed, self._radio = attacks, seed, radio
        self._time = 0.0
        self._posted: list[tuple[int, Message]] = []
        self.reset()
        profile = qos.stream(lockstep)
        self._inboxes = [
            node.create_publisher(String, topics.of_vehicle(index, topics.HANDSHAKE), profile)
            for index in range(vehicles)
        ]
        node.create_subscription(String, topics.HANDSHAKES, self._on_outbox, profile)
        follow_standings(node, vehicles, lockstep, self._on_standing)

    def reset(self) -> None:
        self._links = HandshakeLinks(self._vehicles, self._attacks, self._seed, self._radio)

    def set_attacks(self, attacks: Sequence[Window]) -> None:
        self._links.set_attacks(attacks, self._time)
        self._attacks = attacks

    def send(self, time: float, positions: Sequence[float]) -> None:
        """Put what has been posted on its links, in an order that its arrival has no say in."""
        for receiver, message in sorted(self._posted):
            self._links.send(receiver, message, time, positions)
        self._posted.clear()

    def deliver(self, time: float, positions: Sequence[float]) -> None:
        """In lockstep every vehicle is sent a message, if only an empty one."""
        self._time = time
        lines: list[list[str]] = [[] for _ in self._inboxes]
        for receiver, message in self._links.advance(time, positions):
            lines[receiver].append(wire.encode_message(receiver, message))
        for inbox, own in zip(self._inboxes, lines, strict=True):
            if own or self._lockstep:
                inbox.publish(String(data="\n".join(own)))

    def _on_outbox(self, outbox: String) -> None:
        lines = outbox.data.splitlines()[: self._vehicles]
        self._posted += filter(None, (wire.decode_message(line, self._vehicles) for line in lines))
        self.on_message()

    def _on_standing(self, state: State, role: Role) -> None:
        self._channel.listen(state.vehicle, *role.senders)
        self.on_message()
