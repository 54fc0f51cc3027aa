"""A jam that comes and goes. A beacon that arrives at t is lost if

(t − start_time) mod period < duty · period.
"""

from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, setting
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import ROUNDING, Site, Window


class DutyCycle(Window):
    """Jams for the first part of every period."""

    on_arrival = True

    kind: Literal["duty_cycle"] = "duty_cycle"
    period: float = setting(REQUIRED, "s", "Counted from `start_time`, or from 0.", gt=0, le=1e5)
    duty: float = setting(REQUIRED, "", "Fraction of the period that is jammed.", ge=0, le=1)

    def build(self, site: Site) -> Attack:
        return Pulses(self.start_time or 0.0, self.period, self.duty * self.period)


@dataclass(slots=True)
class Pulses:
    epoch: float = 0.0
    period: float = 0.0
    width: float = 0.0

    @kernel
    def apply(self, message: Message) -> None:
        message.dropped = in_pulse(self, message.time)


@kernel
def in_pulse(pulses: Pulses, time: float) -> bool:
    return (time - pulses.epoch + ROUNDING) % pulses.period < pulses.width
