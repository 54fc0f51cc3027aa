"""A transmitter of noise, with a place. A frame's receiver, a distance d away, takes in

    I = P · G(d) · F

on top of its own noise, with the radio's path gain G and a fading draw F of its own. A periodic
jammer does so for the first part of each period. A reactive one does so only for frames whose mean
power at its own antenna reaches its sensitivity.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import model_validator

from platoon_common.declaration import AnyCase, setting
from platoon_common.errors import InputError
from platoon_common.kernels import part
from platoon_dos.attacks import Message, kernel
from platoon_dos.attacks.duty_cycle import Pulses, in_pulse
from platoon_dos.attacks.window import Site, Window
from platoon_dos.radio.fading import fading_gain
from platoon_dos.radio.medium import Medium, gain_between, milliwatts

NEEDS_RADIO = "a jammer needs a radio with physics; set radio.model to 802.11p"
_SENSITIVITY = -85.0  # dBm, at which an 802.11p receiver must notice a frame
_MODE_KEYS = {"period": "periodic", "duty": "periodic", "sensitivity": "reactive"}


class Jammer(Window):
    """Transmits noise from a place by the road, or from a vehicle. Needs `radio.model: 802.11p`."""

    kind: Literal["jammer"] = "jammer"
    position: float | None = setting(None, "m", "Its place along the road.", ge=-1e8, le=1e8)
    vehicle: int | None = setting(None, "", "The vehicle that it rides with instead.", ge=0)
    offset: float = setting(
        0.0, "m", "Its distance to the left of the lane; negative is right.", ge=-1e5, le=1e5
    )
    power: float = setting(20.0, "dBm", "What it radiates into the channel.", ge=-200, le=100)
    mode: Annotated[Literal["constant", "periodic", "reactive"], AnyCase] = setting(
        "constant", "", "`constant`, `periodic` or `reactive`."
    )
    period: float | None = setting(
        None, "s", "`periodic`: counted from `start_time`, or from 0.", gt=0, le=1e5
    )
    duty: float | None = setting(None, "", "`periodic`: fraction that it is on.", ge=0, le=1)
    sensitivity: float | None = setting(
        None, "dBm", "`reactive`: the weakest frame that it answers; null is −85.", ge=-200, le=100
    )

    def build(self, site: Site) -> "Transmitter":
        if site.medium is None:
            raise InputError(f"{site.key}: {NEEDS_RADIO}.")
        period, duty = self.period or 1.0, 1.0 if self.duty is None else self.duty
        sensitivity = _SENSITIVITY if self.sensitivity is None else self.sensitivity
        return Transmitter(
            medium=site.medium,
            power=milliwatts(self.power),
            rides=self.vehicle is not None,
            position=self.position or 0.0,
            offset=self.offset,
            pulses=Pulses(self.start_time or 0.0, period, duty * period),
            sensitivity=milliwatts(sensitivity) if self.mode == "reactive" else 0.0,
        )

    def carrier(self) -> int | None:
        return self.vehicle

    @model_validator(mode="after")
    def _complete(self) -> Any:
        if (self.position is None) == (self.vehicle is None):
            raise ValueError("give a jammer either a 'position' or a 'vehicle' to ride with")
        if self.mode == "periodic" and None in (self.period, self.duty):
            raise ValueError("a periodic jammer needs a 'period' and a 'duty'")
        for key, mode in _MODE_KEYS.items():
            if self.mode != mode and getattr(self, key) is not None:
                raise ValueError(f"'{key}' is for a {mode} jammer; add 'mode: {mode}'")
        return self


@dataclass(slots=True)
class Transmitter:
    medium: Medium = part(Medium)
    power: float = 0.0  # mW
    rides: bool = False
    position: float = 0.0
    offset: float = 0.0
    pulses: Pulses = part(Pulses)
    sensitivity: float = 0.0  # mW; 0 answers everything

    @kernel
    def apply(self, message: Message) -> None:
        if in_pulse(self.pulses, message.time):
            place = message.carrier_position if self.rides else self.position
            noise = mean_noise(self, place, message.position, message.receiver_position)
            message.interference += noise * fading_gain(self.medium.fading, message.random)


@kernel
def mean_noise(jammer: Transmitter, place: float, sender: float, receiver: float) -> float:
    """Return the mW that a jammer which is on puts into a receiver. All three are positions."""
    medium = jammer.medium
    if jammer.sensitivity > 0.0:
        heard = medium.power * gain_between(medium, place, jammer.offset, sender)
        if heard < jammer.sensitivity:
            return 0.0
    return jammer.power * gain_between(medium, place, jammer.offset, receiver)
