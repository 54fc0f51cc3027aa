"""One vehicle's controller with its outputs: what lockstep and free running have in common."""

import functools
import json
from typing import cast

from rclpy.node import Node
from std_msgs.msg import String

from platoon_common.errors import InputError
from platoon_common.ros import qos
from platoon_control.controller import Controller, Link
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.modes import HOLD, IN_CHARGE
from platoon_control.ros import diagnostics, topics
from platoon_control.ros.drive import Drive
from platoon_control.ros.membership import Membership
from platoon_control.ros.radio import Radio
from platoon_control.ros.supervision import Supervision
from platoon_control.ros.velocity import VelocityMessages
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.verify import accept


@functools.lru_cache(maxsize=4)
def _accepted(text: str, spec: PlatoonSpec) -> Design:
    """The controllers of one process check a design once between them."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{topics.GAINS}: not valid JSON.") from None
    return accept(document, spec, topics.GAINS)


class ControllerIO:
    def __init__(
        self,
        node: Node,
        spec: PlatoonSpec,
        index: int,
        velocity: VelocityMessages | None = None,
        lockstep: bool = False,
        relayed: bool = True,
    ) -> None:
        self.index = index
        self.name = f"{topics.vehicle_name(index)}/controller"
        self.controller = Controller(spec, index)
        self.drive = Drive(node, velocity, spec.fleet[index].max_braking, lockstep)
        self.radio = Radio(node, index, lockstep)
        # In lockstep nothing but an event changes the platoon.
        changes = spec.has_traffic or not lockstep
        self.membership = Membership(node, spec, index, lockstep, relayed) if changes else None
        self._diagnostics = diagnostics.Diagnostics(node, self.name)
        self._log = node.get_logger()
        self._spec = spec
        self._refusal = ""
        self._design: Design | None = None
        self._supervision = Supervision(node, lockstep) if index > 0 else None
        if spec.controller.law in SPATIAL_LAWS:
            node.create_subscription(String, topics.GAINS, self._on_gains, qos.LATCHED)

    def gains_obstacle(self) -> str:
        missing = self._design is None and self._spec.controller.law in SPATIAL_LAWS
        return (self._refusal or f"no gains on {topics.GAINS}") if missing else ""

    def shake_hands(self, time: float, position: float) -> None:
        """Call before a step's beacons are received."""
        if self.membership is not None:
            self.membership.step(time, position, self.controller)
            self.radio.follow(self.membership.member.role)

    def receive(self, link: str, data: bytes, time: float) -> None:
        if (points := self.radio.points_of(link, data)) is not None:
            self.controller.receive(cast(Link, link), points, time)

    def send_beacon(self, stamp: float) -> bool:
        points = self.controller.beacon()
        if points:
            self.radio.send(stamp, points)
        return bool(points)

    def report(self, stamp: float, holding: str = "", fault: bool = False) -> None:
        """Publish the state after a command. `holding` is why it is being stopped, if it is."""
        controller = self.controller
        in_charge = IN_CHARGE[HOLD] if holding else controller.in_charge
        if self._supervision is not None:
            self._supervision.update(
                stamp, in_charge, None if holding else controller.safety_margin
            )
        condition = (controller.safety_reason, controller.delay_exceeded, controller.suspects)
        if self._diagnostics.is_due(stamp, (*condition, self._phase, holding, self._refusal)):
            self._publish_status(stamp, in_charge, holding, fault)

    @property
    def _phase(self) -> str:
        return self.membership.member.state.phase if self.membership else "member"

    def _publish_status(self, stamp: float, in_charge: str, holding: str, fault: bool) -> None:
        status = self.controller.status()
        suspects = ", ".join(map(str, self.controller.suspects))
        warnings = [
            status.safety_reason and f"the safety stage acts: {status.safety_reason}",
            status.delay_exceeded and "the delay exceeds the certificate",
            suspects and f"doubts the beacons of vehicle {suspects}",
            self._refusal,
        ]
        level = diagnostics.WARN if any(warnings) else diagnostics.OK
        dropped = {**status.dropped}
        dropped["malformed"] = dropped.get("malformed", 0) + self.radio.malformed
        values = {
            "safety": status.safety_reason,
            "mode": status.mode,
            "in_charge": in_charge,
            "phase": self._phase,
            "holding": holding,
            "delay": status.delay,
            "delay_exceeded": status.delay_exceeded,
            "suspects": suspects,
            "gains": self._design and ", ".join(map(str, self._design.gains)),
            "certified": self._design and self._design.certified,
            **{f"dropped_{reason}": count for reason, count in dropped.items()},
        }
        message = "; ".join(text for text in (holding, *warnings) if text) or "driving"
        self._diagnostics.publish(stamp, diagnostics.ERROR if fault else level, message, values)

    def _on_gains(self, message: String) -> None:
        try:
            design = _accepted(message.data, self._spec)
        except InputError as error:
            self._refusal = f"refused the gains: {error}"
            self._log.error(self._refusal)
            return
        self._design, self._refusal = design, ""
        self.controller.set_gains(design.gains, design.max_delay if design.certified else None)
