"""One vehicle's side of the handshake, on its topics."""

import math
from collections import deque
from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import String

from platoon_common.ros import qos
from platoon_control.controller import Controller
from platoon_control.membership import wire
from platoon_control.membership.handshake import Message, Report, Roster, State
from platoon_control.membership.member import TICK, Member
from platoon_control.membership.role import Role
from platoon_control.ros import topics
from platoon_control.ros.standings import follow_standings, standing_profile
from platoon_control.spec import PlatoonSpec

RECALL = 1.0  # s for which a restarted controller stands, if nobody tells it the roster
_KEPT = 1000  # messages; a vehicle without odometry does not tick
_TURNS_PER_TICK = 10  # more than a vehicle can take


def tick_number(time: float) -> int:
    return math.floor(time / TICK + 1e-6)


def is_tick(time: float, period: float) -> bool:
    """Whether the handshake goes on in a step of lockstep, where every node must know that."""
    return tick_number(time) != tick_number(time - period)


class Membership:
    """A message on a handshake topic holds one line of JSON for each message of one tick.

    In lockstep every tick publishes, even nothing, so that the others can wait for it.
    """

    def __init__(
        self, node: Node, spec: PlatoonSpec, index: int, lockstep: bool, relayed: bool
    ) -> None:
        self.on_mail: Callable[[], None] = lambda: None
        self.member = Member(spec, index)
        self.mail: deque[str] = deque(maxlen=_KEPT)  # what has arrived since the last tick
        self._node, self._index, self._vehicles = node, index, len(spec.fleet)
        self._lockstep = lockstep
        self._tick: int | None = None
        self._standing = ""
        self._restarted = False
        self._recalled: Roster | None = None
        self._first_step: float | None = None
        profile = qos.stream(lockstep)
        self._outbox = node.create_publisher(String, topics.HANDSHAKES, profile)
        self._standings = node.create_publisher(
            String, topics.MEMBERSHIP, standing_profile(lockstep)
        )
        if relayed:
            node.create_subscription(String, topics.HANDSHAKE, self._on_mail, profile)
        else:
            node.create_subscription(String, topics.HANDSHAKES, self._on_mail, qos.LOSSY)

    @property
    def reason_to_hold(self) -> str:
        if self._restarted:
            return "it has yet to learn who is in the platoon"
        return "" if self.member.role.in_lane else "it has left the platoon"

    def recall(self) -> None:
        """For a node that starts in mid-run: take up the roster that the others hold."""
        self._restarted = True
        follow_standings(self._node, self._vehicles, False, self._on_standing)

    def step(self, time: float, position: float, controller: Controller) -> None:
        """Call before each step of the controller."""
        if tick_number(time) == self._tick or (self._restarted and not self._take_up(time)):
            return
        self._tick, member = tick_number(time), self.member
        for line in (line for text in self.mail for line in text.splitlines()):
            addressed = wire.decode_message(line, self._vehicles)
            if addressed is not None and addressed[0] == self._index:
                member.receive(addressed[1], time)
        self.mail.clear()
        member.tick(time, position, controller.misses_predecessor)
        controller.set_role(member.role)
        standing = wire.encode_standing(member.state, member.role)
        if self._lockstep or standing != self._standing:
            self._standing = standing
            self._standings.publish(String(data=standing))
        if (outbox := member.outbox) or self._lockstep:
            lines = (wire.encode_message(*addressed) for addressed in outbox)
            self._outbox.publish(String(data="\n".join(lines)))

    def _on_mail(self, message: String) -> None:
        self.mail.append(message.data)
        self.on_mail()

    def _on_standing(self, state: State, _role: Role) -> None:
        if self._restarted and state.vehicle != self._index:
            self._recalled = max(state.roster, self._recalled or state.roster)

    def _take_up(self, time: float) -> bool:
        """Return whether the wait for the roster is over."""
        if self._first_step is None:
            self._first_step = time
        # A tick is given to the other standings too, since the first may be out of date.
        if 0 <= time - self._first_step < (RECALL if self._recalled is None else TICK):
            return False
        self._restarted, member = False, self.member
        state, roster = member.state, self._recalled or member.state.roster
        # The leader ignores a report whose turn is not past those of this node's former life.
        turns = [0] * self._vehicles
        turns[self._index] = _TURNS_PER_TICK * max(tick_number(time), 1)
        has_left = state.phase == "member" and self._index not in roster.members
        report = Report("out") if has_left else state.report
        member.state = state._replace(turns=tuple(turns), report=report)
        member.receive(Message(roster.members[0], 0, Report("member"), roster), time)
        member.events = [
            event
            for event in member.events
            if (event.kind == "leave") == (self._index in roster.members) and not has_left
        ]
        return True
