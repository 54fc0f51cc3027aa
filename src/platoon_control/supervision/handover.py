"""Handover: a step j in the law's command is held back, and let through as j·exp(−t/T_h).

Such steps come from new gains, from the first news after an outage, and from leaving a queue.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel

_FADE = 1.5  # T_h, s: a few lags, so that the step is not felt


@dataclass(slots=True)
class Handover:
    due: bool = False  # the law's next command may jump
    command: float = 0.0  # the last that was let through
    jump: float = 0.0  # the part that is still held back


@kernel
def without_jump(handover: Handover, command: float, elapsed: float) -> float:
    if handover.due:
        handover.due, handover.jump = False, command - handover.command
    elif handover.jump != 0.0:
        handover.jump *= _FADE / (_FADE + elapsed)
        if abs(handover.jump) < 1e-9:
            handover.jump = 0.0
    handover.command = command - handover.jump
    return handover.command
