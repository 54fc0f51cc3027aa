"""An old beacon under a new stamp: at t, the newest one that was sent by t − age.

The attacker records from the start of the run, and sends its oldest beacon until one is old enough.
It keeps 256, so at a great age it skips some, and sends each of the others more than once.
"""

from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import setting
from platoon_common.kernels import several
from platoon_control.beacon import Sample, copy_sample
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import ROUNDING, Lie, Site

_KEPT = 256


class Replay(Lie):
    """Sends old beacons with new stamps, in place of the true ones."""

    listens = True

    kind: Literal["replay"] = "replay"
    age: float = setting(2.0, "s", "How old they are.", gt=0, le=600)

    def build(self, site: Site) -> Attack:
        return Recorder(self.age)


@dataclass(slots=True)
class Recorder:
    age: float = 0.0
    count: int = 0  # beacons recorded
    cursor: int = 0  # the one that is being sent
    tape: list[Sample] = several(Sample, _KEPT)

    @kernel
    def apply(self, message: Message) -> None:
        beacon, tape, now = message.beacon, self.tape, message.beacon.time
        if self.count == 0 or now - tape[(self.count - 1) % _KEPT].time >= self.age / (_KEPT - 4):
            copy_sample(beacon, tape[self.count % _KEPT])
            self.count += 1
        while (
            self.cursor + 1 < self.count
            and tape[(self.cursor + 1) % _KEPT].time <= now - self.age + ROUNDING
        ):
            self.cursor += 1
        if message.in_window:
            copy_sample(tape[self.cursor % _KEPT], beacon)
            beacon.time = now
