"""A fluid queue of length q, fed by bogus messages at the rate λ and served at the rate μ.

    q̇ = λ − μ,    0 ≤ q ≤ capacity

A beacon joins it, and waits q/μ. At a full queue it competes for room, and wins with the chance
μ/λ. The queue drains after the window, and delays beacons until it is empty.
"""

from dataclasses import dataclass
from typing import Literal

from platoon_common.declaration import REQUIRED, setting
from platoon_common.kernels import clip
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import UNKNOWN_HOLD, Site, Window


class Flood(Window):
    """Fills the receiver's first-in, first-out service queue with bogus messages."""

    listens = True

    kind: Literal["flood"] = "flood"
    rate: float = setting(REQUIRED, "1/s", "Bogus messages, at an even rate.", ge=0, le=1e7)
    service_rate: float = setting(500.0, "1/s", "Messages that the queue serves.", gt=0, le=1e7)
    capacity: int = setting(1000, "", "Messages that it holds; more are dropped.", ge=1, le=10**7)

    def build(self, site: Site) -> Attack:
        return Queue(self.rate, self.service_rate, float(self.capacity), updated=site.time)

    def longest_hold(self) -> float:
        return min(self.capacity / self.service_rate, 10 * UNKNOWN_HOLD)


@dataclass(slots=True)
class Queue:
    rate: float = 0.0
    service_rate: float = 0.0
    capacity: float = 0.0
    backlog: float = 0.0
    updated: float = 0.0

    @kernel
    def apply(self, message: Message) -> None:
        elapsed, self.updated = message.time - self.updated, message.time
        if not message.in_window and self.backlog <= 0.0:
            return
        rate = self.rate if message.in_window else 0.0
        self.backlog = clip(self.backlog + (rate - self.service_rate) * elapsed, 0.0, self.capacity)
        if self.backlog + 1.0 > self.capacity and message.random * rate > self.service_rate:
            message.dropped = True
        else:
            self.backlog = min(self.backlog + 1.0, self.capacity)
            message.latency += self.backlog / self.service_rate
