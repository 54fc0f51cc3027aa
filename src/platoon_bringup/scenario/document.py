"""The scenario: every package's settings in one document."""

from collections import Counter
from typing import Any, Literal

from pydantic import Field, model_validator

from platoon_bringup.scenario.presets import Preset
from platoon_bringup.scenario.traffic import check_traffic
from platoon_common.declaration import Index, Settings, setting
from platoon_control.events import MAX_EVENTS_PER_VEHICLE, TRAFFIC, Event
from platoon_control.road.settings import LeaderSettings, RoadSettings
from platoon_control.ros.settings import RobotSettings
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import (
    ControllerSettings,
    PlatoonSettings,
    SafetySettings,
    VehicleSettings,
)
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_dos.attacks.jammer import NEEDS_RADIO, Jammer
from platoon_dos.attacks.window import Lie
from platoon_dos.radio.settings import RadioSettings
from platoon_dos.settings import MAX_ATTACKS, AttackSettings
from platoon_dos.wiring import link_ends
from platoon_sim.settings import DisturbanceSettings, InitialSettings, SimulatorSettings

FORMAT = 1


class Scenario(Settings):
    """Everything that defines a run."""

    format: Literal[1] = setting(FORMAT, "", "Version of this file's format.")
    description: str = setting("", "", "A line about the scenario, shown in the report.")
    preset: Preset = setting(
        None, "", "A robot's keys: `turtlebot3`, `turtlebot4`, `f1tenth`, or a file of your own."
    )
    seed: int = setting(1, "", "Seeds every random draw.", ge=0, lt=2**32)
    platoon: PlatoonSettings = Field(default_factory=PlatoonSettings)
    vehicle: VehicleSettings = Field(default_factory=VehicleSettings)
    vehicles: dict[Index, VehicleSettings] = setting(
        {}, "", "By index, the keys in which a vehicle differs from `vehicle`."
    )
    road: RoadSettings = Field(default_factory=RoadSettings)
    route: RouteSettings = Field(default_factory=RouteSettings)
    leader: LeaderSettings = Field(default_factory=LeaderSettings)
    initial: InitialSettings = Field(default_factory=InitialSettings)
    disturbance: DisturbanceSettings = Field(default_factory=DisturbanceSettings)
    controller: ControllerSettings = Field(default_factory=ControllerSettings)
    synthesis: SynthesisSettings = Field(default_factory=SynthesisSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    radio: RadioSettings = Field(default_factory=RadioSettings)
    simulator: SimulatorSettings = Field(default_factory=SimulatorSettings)
    robot: RobotSettings = Field(default_factory=RobotSettings)
    attacks: tuple[AttackSettings, ...] = setting(
        (), "", "What is done to the links, in this order.", max_length=MAX_ATTACKS
    )
    events: tuple[Event, ...] = setting(
        (), "", "Manoeuvres, up to 8 for each vehicle.", max_length=1000
    )

    @model_validator(mode="after")
    def _names_only_its_own_vehicles(self) -> Any:
        last = self.platoon.followers
        named: list[tuple[str, int, Any]] = [
            ("vehicles", 0, self.vehicles),
            ("route.start_poses", 0, self.route.start_poses),
            ("disturbance.vehicles", 0, self.disturbance.vehicles),
            *((f"events.{n}.vehicle", 0, [e.vehicle]) for n, e in enumerate(self.events)),
            *((f"attacks.{n}.receivers", 1, a.receivers) for n, a in enumerate(self.attacks)),
            *(
                (f"attacks.{n}.vehicle", 0, [a.vehicle])
                for n, a in enumerate(self.attacks)
                if isinstance(a, Jammer) and a.vehicle is not None
            ),
        ]
        for key, first, indices in named:
            for index in () if indices == "all" else indices:
                if not first <= index <= last:
                    raise ValueError(f"{key}: names vehicle {index}; use {first} to {last}")
        for index, count in Counter(event.vehicle for event in self.events).items():
            if count > MAX_EVENTS_PER_VEHICLE:
                raise ValueError(
                    f"events: vehicle {index} has {count}; the limit is {MAX_EVENTS_PER_VEHICLE}"
                )
        return self

    @model_validator(mode="after")
    def _can_have_its_traffic(self) -> Any:
        if any(isinstance(event, TRAFFIC) for event in self.events):
            check_traffic(self.events, self.fleet(), self.simulator.plant)
        return self

    @model_validator(mode="after")
    def _has_the_radio_that_it_needs(self) -> Any:
        radio = self.radio
        if radio.model != "ideal" and self.route.waypoints == "topic":
            raise ValueError(
                "radio.model: 802.11p measures distances on the route, so it cannot come on a "
                "topic. Give route.waypoints as a file or a list"
            )
        if radio.model != "ideal" and not self.robot.relay:
            raise ValueError("radio.model: only the relay applies 802.11p; set robot.relay: true")
        for number, attack in enumerate(self.attacks):
            if isinstance(attack, Jammer) and radio.model == "ideal":
                raise ValueError(f"attacks.{number}: {NEEDS_RADIO}")
            if isinstance(attack, Lie) and not any(
                attack.aims_at(sender, receiver, role)
                for sender, receiver, role in link_ends(self.platoon.followers)
                if role == "predecessor" or radio.links == "all"
            ):
                raise ValueError(
                    f"attacks.{number}: nobody would hear this lie. Name a 'sender' from 0 to "
                    f"{self.platoon.followers - 1}, and 'links' and 'receivers' that it reaches"
                )
        return self

    def fleet(self) -> tuple[VehicleSettings, ...]:
        """Return each vehicle's settings, front to back."""
        fleet = [self.vehicle] * (self.platoon.followers + 1)
        for index, own in self.vehicles.items():
            fleet[index] = self.vehicle.model_copy(update=own.model_dump(exclude_unset=True))
        return tuple(fleet)

    def document(self) -> dict[str, Any]:
        """Return the scenario as plain data, with every default spelt out."""
        document = self.model_dump(mode="json")
        document["vehicles"] = {
            index: own.model_dump(mode="json", exclude_unset=True)
            for index, own in self.vehicles.items()
        }
        return document
