"""From what a controller reported at each step to stretches of time."""

import numpy as np

from platoon_analysis.recording import Intervention
from platoon_common.arrays import FloatArray
from platoon_control.safety.barrier import REASONS


def interventions(times: FloatArray, reasons: FloatArray) -> tuple[Intervention, ...]:
    if not reasons.any():
        return ()
    starts = np.flatnonzero(np.diff(reasons, prepend=0.0))
    ends = np.append(starts[1:], len(times) - 1)
    found = zip(times[starts].tolist(), times[ends].tolist(), reasons[starts].tolist(), strict=True)
    return tuple(
        Intervention(start, end, reason)
        for start, end, code in found
        if (reason := REASONS[int(code)])
    )
