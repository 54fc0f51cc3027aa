"""A clock that steps back in a bag of our own graph.

If the motion goes on, the run is one, and the step is closed. If the motion starts over too, as in
a looped replay, a new pass begins.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray, IntArray

RESTART = 1.0  # s: a loop is longer, and a message that is out of order is less late
SAME_STEP = 0.25  # s by which two vehicles' estimates of one step may differ
_NEARBY = 10  # samples by which messages of other topics may be written out of turn


@dataclass(frozen=True, eq=False)
class Witness:
    """A vehicle's motion against one clock, in the order of the file. Times are in ns."""

    order: IntArray
    time: IntArray
    position: FloatArray
    speed: FloatArray


@dataclass
class _Step:
    row: int  # the first one after it
    size: float  # s
    speed: float
    restart: bool


class SteadyClock:
    """Maps the times of any message from the witness's clock to a pass and a time that rises."""

    def __init__(self, witness: Witness, steps: Sequence[_Step]) -> None:
        self.closed = [step.size for step in steps if not step.restart]
        self._witness = witness
        self._starts = np.array([step.row for step in steps], dtype=np.int64)
        self._passes = np.cumsum([0, *(step.restart for step in steps)])
        self._unrolled = np.cumsum([0, *(round(step.size * 1e9) for step in steps)])
        self._shifts = self._unrolled - self._unrolled[np.searchsorted(self._passes, self._passes)]
        self.passes = int(self._passes[-1]) + 1

    def read(self, order: IntArray, time: IntArray) -> tuple[IntArray, IntArray]:
        """Return each message's pass and time. Near a step, its time shows which side it is on."""
        if not len(self._starts):
            return np.zeros(len(time), dtype=np.int64), time
        row = np.minimum(np.searchsorted(self._witness.order, order), len(self._witness.order) - 1)
        early, own, late = (
            np.searchsorted(self._starts, row + k, side="right") for k in (-_NEARBY, 0, _NEARBY)
        )
        sides = np.stack([own, early, late])
        expected = self._witness.time[row] + self._unrolled[own]
        nearest = np.abs(time + self._unrolled[sides] - expected).argmin(axis=0)
        side = sides[nearest, np.arange(len(time))]
        return self._passes[side], time + self._shifts[side]


def steady_clocks(witnesses: Sequence[Witness]) -> list[SteadyClock]:
    """Return a clock for each witness. Those that saw the same step close it by the same amount."""
    found = [_steps(witness) for witness in witnesses]
    seen = sorted(
        ((int(w.order[s.row]), k, s) for k, w in enumerate(witnesses) for s in found[k]),
        key=lambda entry: entry[:2],
    )
    groups: list[dict[int, _Step]] = []
    for _, k, step in seen:
        last = next(iter(groups[-1].values())) if groups and k not in groups[-1] else None
        if last is None or abs(last.size - step.size) > SAME_STEP:
            groups.append({})
        groups[-1][k] = step
    for group in groups:
        size = max(group.values(), key=lambda step: step.speed).size
        restart = any(step.restart for step in group.values())
        for step in group.values():
            step.size, step.restart = size, restart
    return [SteadyClock(*pair) for pair in zip(witnesses, found, strict=True)]


def _steps(witness: Witness) -> list[_Step]:
    passed = np.diff(witness.time) / 1e9
    if not (passed < 0).any() or not (passed > 0).any():
        return []
    usual = float(np.median(passed[passed > 0]))
    steps = []
    for row in np.flatnonzero(passed < 0).tolist():
        back = float(passed[row])
        if passed[max(row - 1, 0) : row + 2].sum() > back / 2 + 2 * usual:
            continue  # one message out of turn: the clock is where it was right after it
        moved = float(witness.position[row + 1] - witness.position[row])
        speed = float(witness.speed[row : row + 2].mean())
        reach = abs(speed) * max(5 * usual, 0.5) + 0.05
        goes_on = abs(moved) <= reach and abs(moved - speed * usual) <= abs(moved - speed * back)
        if goes_on or (abs(moved) < 0.05 and back < -RESTART):
            # Messages may be missing at the step; the distance shows how many.
            missed = round(moved / (speed * usual)) if abs(speed * usual) > 0.005 else 1
            steps.append(_Step(row + 1, max(missed, 1) * usual - back, abs(speed), False))
        elif back < -RESTART:
            # After a pause the motion is further on; only in a new pass is it further back.
            paused = speed > 0 and 0 < moved < speed * 10
            elapsed = moved / speed if paused else usual
            steps.append(_Step(row + 1, elapsed - back, abs(speed), not paused))
    return steps
