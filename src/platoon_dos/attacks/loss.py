"""A Gilbert channel, which loses the share r of the beacons, in bursts of mean length B.

    P(lost | the last arrived) = r / (B(1 − r)),    P(lost | the last was lost) = 1 − 1/B

Without B, both chances are r.
"""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import model_validator

from platoon_common.declaration import REQUIRED, setting
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import Site, Window


class Loss(Window):
    """Drops beacons, in bursts (a Gilbert channel)."""

    kind: Literal["loss"] = "loss"
    rate: float = setting(REQUIRED, "", "Fraction lost in the long run.", ge=0, le=1)
    burst: float | None = setting(
        None, "", "Mean number lost in a row; null loses each independently.", ge=1, le=1e6
    )

    def build(self, site: Site) -> Attack:
        if self.burst is None or self.rate == 1:
            return Gilbert(self.rate, self.rate)
        return Gilbert(self.rate / (self.burst * (1 - self.rate)), 1 - 1 / self.burst)

    @model_validator(mode="after")
    def _reachable(self) -> Any:
        if self.burst is not None and 1 > self.rate > self.burst / (self.burst + 1):
            least = self.rate / (1 - self.rate)
            raise ValueError(f"a rate of {self.rate:g} needs a 'burst' of at least {least:.3g}")
        return self


@dataclass(slots=True)
class Gilbert:
    onset: float = 0.0
    persistence: float = 0.0
    losing: bool = False

    @kernel
    def apply(self, message: Message) -> None:
        self.losing = message.random < (self.persistence if self.losing else self.onset)
        message.dropped = message.dropped or self.losing
