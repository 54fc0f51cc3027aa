"""What every controller of one platoon is built from."""

import math
from dataclasses import dataclass

import numpy as np

from platoon_control.events import Event
from platoon_control.road.reference import GRAVITY, Reference
from platoon_control.settings import (
    ControllerSettings,
    PlatoonSettings,
    SafetySettings,
    VehicleSettings,
)


@dataclass(frozen=True, eq=False)
class PlatoonSpec:
    """Settings, with their files read. A vehicle knows all of this before it starts."""

    platoon: PlatoonSettings
    fleet: tuple[VehicleSettings, ...]  # front to back
    controller: ControllerSettings
    safety: SafetySettings
    reference: Reference
    leader_trace: Reference | None = None  # read by the leader alone
    events: tuple[Event, ...] = ()  # each read by its own vehicle alone

    @property
    def assisted(self) -> bool:
        if self.controller.assist is not None:
            return self.controller.assist
        return self.controller.law != "sampled" or self.safety.enabled

    @property
    def leader_reference(self) -> Reference:
        """The motion that the leader sets out to drive."""
        return self.leader_trace or self.reference

    @property
    def disturbance_bound(self) -> float:
        if self.safety.disturbance_bound is not None:
            return self.safety.disturbance_bound
        return steepest_pull(self.reference)


def steepest_pull(reference: Reference) -> float:
    """Return the largest acceleration that the road's grade causes."""
    return GRAVITY * math.sin(math.atan(float(np.abs(reference.grade).max())))
