"""A beacon sent at t meets the latency, or the loss, that a recording of length T shows at

(t − start_time + offset) mod T.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from platoon_common.declaration import REQUIRED, AnyCase, setting
from platoon_common.kernels import part
from platoon_common.shared_table import SharedTable, entry
from platoon_dos.attacks import Attack, Message, kernel
from platoon_dos.attacks.window import ROUNDING, UNKNOWN_HOLD, Site, Window
from platoon_dos.trace import read_latency_trace


class Trace(Window):
    """Replays recorded latencies, in a loop."""

    kind: Literal["trace"] = "trace"
    file: str = setting(REQUIRED, "", "A table of send times, with receive times or delays.")
    time_unit: Annotated[Literal["s", "ms", "us", "ns"], AnyCase] | None = setting(
        None, "", "Unit of the columns whose header gives none."
    )
    offset: float = setting(0.0, "s", "Where in the trace to begin.", ge=0)

    def build(self, site: Site) -> Attack:
        times, latencies = read_latency_trace(self)
        epoch = (self.start_time or 0.0) - self.offset
        return Playback(epoch, float(times[-1]), SharedTable.of(times), SharedTable.of(latencies))

    def longest_hold(self) -> float:
        return UNKNOWN_HOLD


@dataclass(slots=True)
class Playback:
    epoch: float = 0.0
    period: float = 0.0
    times: SharedTable = part(SharedTable)
    latencies: SharedTable = part(SharedTable)
    row: int = 0

    @kernel
    def apply(self, message: Message) -> None:
        at = (message.time - self.epoch + ROUNDING) % self.period
        if at < entry(self.times, self.row):
            self.row = 0
        while self.row + 1 < self.times.length and at >= entry(self.times, self.row + 1):
            self.row += 1
        latency = entry(self.latencies, self.row)
        if latency < math.inf:
            message.latency += latency
        else:
            message.dropped = True
