"""One time axis for a bag's vehicles.

Header stamps say when something was measured, so they come first. The recorder's log times are
late and jittery, but come from one clock: they mend stamps that are missing, jump or disagree.
"""

from collections.abc import Sequence

import numpy as np

from platoon_analysis.bags.contents import Series
from platoon_analysis.findings.signals import longest_step
from platoon_common.arrays import FloatArray

MAX_OFFSET = 0.5  # s between vehicles' clocks that can still be transport delay


def common_time(found: Sequence[Series], clock: str | None, notes: list[str]) -> list[FloatArray]:
    """Return the time of each series' messages, in seconds."""
    stamps = [series.stamp / 1e9 for series in found]
    logged = [series.logged / 1e9 for series in found]
    if clock:
        return stamps if clock == "stamp" else logged
    stamped = [k for k, stamp in enumerate(stamps) if np.ptp(stamp) > 0 and np.median(stamp) > 0]
    if not stamped:
        notes.append("the messages have no stamps, so their log times are used")
        return logged
    longest = max(stamped, key=lambda k: len(stamps[k]))
    rate = _rate(stamps[longest], logged[longest])
    if rate is None:
        return stamps
    if rate != 1:
        notes.append(f"the stamps are in simulated time, at {rate:.3g} times the recorder's clock")
    jumps = {k: _jumps(stamps[k], logged[k], rate) for k in stamped}
    if any(_starts_over(found[k], jumps[k]) for k in stamped):
        return stamps
    guide = min(stamped, key=lambda k: (len(jumps[k]), -len(stamps[k])))
    start = logged[guide][0]
    steady = _mended(stamps[guide], (logged[guide] - start) * rate, jumps[guide])
    steady += stamps[guide][0] - steady[0]
    order = np.argsort(logged[guide], kind="stable")
    guide_logged, guide_lead = (
        logged[guide][order],
        (steady - (logged[guide] - start) * rate)[order],
    )
    times = []
    for k, series in enumerate(found):
        expected = (logged[k] - start) * rate + np.interp(logged[k], guide_logged, guide_lead)
        name = series.topic.name
        if k not in stamped:
            notes.append(f"{name} has no stamps, so its log times are used")
            times.append(expected)
        elif len(jumps[k]):
            notes.append(f"{name}: its clock jumps {len(jumps[k]):,} time(s); log times mend that")
            times.append(_mended(stamps[k], expected, jumps[k]))
        elif abs(offset := np.median(stamps[k] - expected)) > MAX_OFFSET * max(rate, 1) and (
            logged[k].min() < guide_logged[-1] and logged[k].max() > guide_logged[0]
        ):
            notes.append(
                f"{name}: its clock is {offset:+.3g} s off that of {found[guide].topic.name}, "
                "which is taken out (--clock stamp keeps it)"
            )
            times.append(stamps[k] - offset)
        else:
            times.append(stamps[k])
    return times


def _rate(stamp: FloatArray, logged: FloatArray) -> float | None:
    """Return how fast the stamps run against the log times; None if those tell nothing."""
    stride = max(len(stamp) // 20, 1)
    passed, waited = stamp[stride:] - stamp[:-stride], logged[stride:] - logged[:-stride]
    usable = (passed > 0) & (waited > 0)
    if usable.mean() < 0.5:
        return None
    rate = float(np.median(passed[usable] / waited[usable]))
    return 1.0 if abs(rate - 1) < 0.02 else rate


def _jumps(stamp: FloatArray, logged: FloatArray, rate: float) -> list[int]:
    """Return the rows at which the stamps jump while the recorder's clock does not."""
    passed, waited = np.diff(stamp), np.diff(logged) * rate
    abrupt = (passed > longest_step(stamp)) | (passed < -MAX_OFFSET)
    unshared = np.abs(passed - waited) > np.abs(passed) / 2
    return [
        int(row) + 1 for row in np.flatnonzero(abrupt & unshared & (np.abs(waited) < abs(passed)))
    ]


def _starts_over(series: Series, jumps: Sequence[int]) -> bool:
    """Whether the motion jumps with the clock, as it does in a loop or at a reset."""
    moves = np.abs(np.diff(series.values[:, :2], axis=0)).sum(axis=1)
    if not jumps or np.isnan(moves).all():
        return False
    return bool((moves[np.array(jumps) - 1] > 10 * np.nanpercentile(moves, 90)).any())


def _mended(stamp: FloatArray, expected: FloatArray, jumps: Sequence[int]) -> FloatArray:
    """Shift each stretch between jumps onto the expected times, keeping its own spacing."""
    pieces = zip(np.split(stamp, jumps), np.split(expected, jumps), strict=True)
    return np.concatenate([piece - np.median(piece - target) for piece, target in pieces])
