"""What every controller of one platoon is built from."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from platoon_control.beacon import HEARTBEAT
from platoon_control.events import TRAFFIC, Event, Join
from platoon_control.road.reference import GRAVITY, Reference
from platoon_control.settings import (
    ControllerSettings,
    PlatoonSettings,
    SafetySettings,
    VehicleSettings,
)

# The spatial law is singular at rest. It begins to take charge at this share of the speed from
# which it is in full charge.
CRAWL_SHARE = 0.7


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
    forwarding: bool = False  # these three are the keys of `radio` that a controller acts on
    leader_links: bool = True
    detection: bool = True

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
    def beacon_interval(self) -> float:
        """The longest pause between an honest vehicle's beacons."""
        return 1 / self.controller.beacon_rate if self.controller.beacon_rate else HEARTBEAT

    @functools.cached_property
    def has_traffic(self) -> bool:
        return any(isinstance(event, TRAFFIC) for event in self.events)

    @functools.cached_property
    def first_members(self) -> range:
        """The platoon at the start, which lacks a last vehicle that is yet to join."""
        return range(len(self.fleet) - any(isinstance(event, Join) for event in self.events))

    @functools.cached_property
    def hardest_braking(self) -> float:
        return max(vehicle.max_braking for vehicle in self.fleet)

    @functools.cached_property
    def top_speed(self) -> float:
        return max(self.reference.top_speed, self.leader_reference.top_speed)

    @functools.cached_property
    def shortest_length(self) -> float:
        return min(vehicle.length for vehicle in self.fleet)

    @functools.cached_property
    def crawl_speed(self) -> float:
        """The speed below which a spatial law has no say."""
        platoon = self.platoon
        # Below this speed the time gap would leave less than the standstill gap.
        touching = (max(v.length for v in self.fleet) + platoon.standstill_gap) / platoon.time_gap
        return CRAWL_SHARE * min(touching, 0.5 * self.reference.top_speed)

    @functools.cached_property
    def disturbance_bound(self) -> float:
        if self.safety.disturbance_bound is not None:
            return self.safety.disturbance_bound
        return steepest_pull(self.reference)


def steepest_pull(reference: Reference) -> float:
    """Return the largest acceleration that the road's grade causes."""
    return GRAVITY * math.sin(math.atan(float(np.abs(reference.grade).max())))
