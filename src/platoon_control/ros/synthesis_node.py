"""Publishes the platoon's gains with their certificate, and replaces them on request."""

import dataclasses
import json

from rclpy.node import Node
from std_msgs.msg import String

from platoon_common.errors import InputError, RunError
from platoon_common.ros import qos
from platoon_control.ros import topics
from platoon_control.settings import ControllerSettings
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_control.synthesis.sources import design_for


class Synthesis:
    def __init__(self, node: Node, spec: PlatoonSpec, targets: SynthesisSettings) -> None:
        self._spec = spec
        self._targets = targets
        self._log = node.get_logger()
        self._publisher = node.create_publisher(String, topics.GAINS, qos.LATCHED)
        self._publish(design_for(spec, targets))

    def change(self, controller: ControllerSettings, targets: SynthesisSettings) -> None:
        """Publish certified gains for the new settings, or raise and leave the old ones in force.

        New gains are judged, a new design file is loaded, and any other change synthesizes.
        """
        before = self._spec.controller
        if (controller, targets) == (before, self._targets):
            return
        unchanged = {
            key: None
            for key in ("gains", "design")
            if getattr(controller, key) == getattr(before, key)
        }
        wanted = dataclasses.replace(self._spec, controller=controller.model_copy(update=unchanged))
        try:
            design = design_for(wanted, targets)
            if not design.certified:
                raise InputError(f"the new gains are not certified. {design.reasons}")
        except (InputError, RunError) as error:
            self._log.error(f"the gains stay as they are: {error}")
            raise
        self._spec, self._targets = dataclasses.replace(self._spec, controller=controller), targets
        self._publish(design)

    def _publish(self, design: Design) -> None:
        self._publisher.publish(String(data=json.dumps(design.document())))
        gains = ", ".join(f"{gain:.4g}" for gain in design.gains)
        if design.certified:
            self._log.info(f"gains {gains}, certified up to {design.max_delay:g} m of delay")
        else:
            self._log.warning(f"gains {gains} are not certified. {design.reasons}")
