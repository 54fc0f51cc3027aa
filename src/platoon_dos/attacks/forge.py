"""A beacon with a false field. τ seconds after the first of them, the field x is told as

    x′ = x + offset + ramp · τ + noise · U(−1, 1),

where `freeze` keeps x at its first value. `motion` does this to the acceleration and the command,
and integrates the lie into the speed and the position, so that the beacon agrees with itself. The
vehicle that it describes stops, and does not reverse.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import model_validator

from platoon_common.declaration import REQUIRED, AnyCase, setting
from platoon_common.kernels import part
from platoon_control.beacon import Sample, copy_sample
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import Lie, Site

FIELDS = ("position", "speed", "acceleration", "command", "motion")
_POSITION, _SPEED, _ACCELERATION, _COMMAND, _MOTION = range(5)


class Forge(Lie):
    """Falsifies a field of each beacon. The sizes are in that field's unit."""

    kind: Literal["forge"] = "forge"
    field: Annotated[Literal["position", "speed", "acceleration", "command", "motion"], AnyCase] = (
        setting(
            REQUIRED,
            "",
            "`position`, `speed`, `acceleration`, `command`, or `motion`: the acceleration, with "
            "the other fields made to agree.",
        )
    )
    offset: float = setting(0.0, "", "Added to the field.", ge=-1e6, le=1e6)
    ramp: float = setting(0.0, "1/s", "Added for each second of the lie.", ge=-1e6, le=1e6)
    noise: float = setting(0.0, "", "Bound of a uniform draw that is added.", ge=0, le=1e6)
    freeze: bool = setting(False, "", "Whether the field keeps the value that it had at first.")

    def build(self, site: Site) -> Attack:
        return Forger(FIELDS.index(self.field), self.offset, self.ramp, self.noise, self.freeze)

    @model_validator(mode="after")
    def _says_how(self) -> Any:
        if not self.model_fields_set & {"offset", "ramp", "noise", "freeze"}:
            raise ValueError("say how it lies: add 'offset', 'ramp', 'noise' or 'freeze: true'")
        return self


@dataclass(slots=True)
class Forger:
    field: int = 0
    offset: float = 0.0
    ramp: float = 0.0
    noise: float = 0.0
    freeze: bool = False
    started: bool = False
    first: Sample = part(Sample)  # the truth as the lie began
    truth: Sample = part(Sample)  # `motion`: the previous beacon, and what was told in its place
    told: Sample = part(Sample)

    @kernel
    def apply(self, message: Message) -> None:
        beacon = message.beacon
        if not self.started:
            self.started = True
            copy_sample(beacon, self.first)
            copy_sample(beacon, self.truth)
            copy_sample(beacon, self.told)
        error = self.offset + self.ramp * (beacon.time - self.first.time)
        error += self.noise * (2.0 * message.random - 1.0)
        base, true_acceleration = self.first if self.freeze else beacon, beacon.acceleration
        if self.field == _POSITION:
            beacon.position = base.position + error
        elif self.field == _SPEED:
            beacon.speed = base.speed + error
        elif self.field == _ACCELERATION:
            beacon.acceleration = base.acceleration + error
        elif self.field == _COMMAND:
            beacon.command = base.command + error
        else:
            _feign_motion(self, beacon, base.acceleration + error, base.command + error)
        if beacon.reserve > 0.0:  # what it promises under `safety.trust: link` follows suit
            beacon.reserve = max(beacon.reserve + beacon.acceleration - true_acceleration, 0.0)


@kernel
def _feign_motion(forger: Forger, beacon: Sample, acceleration: float, command: float) -> None:
    truth, told = forger.truth, forger.told
    span = beacon.time - truth.time
    if forger.freeze:
        speed = max(told.speed + acceleration * span, 0.0)
        travel = 0.5 * (told.speed + speed) * span
    else:  # on top of the true motion, so that a lie of 0 tells the truth
        gained = beacon.speed - truth.speed + (acceleration - beacon.acceleration) * span
        speed = max(told.speed + gained, 0.0)
        surplus = 0.5 * (told.speed - truth.speed + speed - beacon.speed)
        travel = beacon.position - truth.position + surplus * span
    if speed == 0.0:
        acceleration, command = max(acceleration, 0.0), max(command, 0.0)
        travel = 0.5 * told.speed * span
    copy_sample(beacon, truth)
    beacon.position, beacon.speed = told.position + travel, speed
    beacon.acceleration, beacon.command = acceleration, command
    copy_sample(beacon, told)
