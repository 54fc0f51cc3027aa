"""Synthesis and certification by the requested method. Only the polytopic ones import cvxpy."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from platoon_common.errors import InputError
from platoon_control.synthesis import any_delay
from platoon_control.synthesis.design import MAX_GAIN, Design
from platoon_control.synthesis.parameters import Request


@lru_cache(maxsize=1024)
def synthesize(request: Request) -> Design:
    """Return certified gains, or raise `InfeasibleError` or `SolverError`."""
    if request.targets.method == "any-delay":
        return any_delay.synthesize(request)
    from platoon_control.synthesis import polytopic

    return polytopic.synthesize(request)


def certify(request: Request, gains: Sequence[float]) -> Design:
    """Judge anyone's gains. The design says whether they are certified, and if not, why."""
    if len(gains) != 3 or not all(abs(gain) <= MAX_GAIN for gain in gains):
        raise InputError(f"gains: give three numbers of at most {MAX_GAIN:g} (got {list(gains)}).")
    return _certify(request, tuple(gains))


@lru_cache(maxsize=1024)
def _certify(request: Request, gains: tuple[float, ...]) -> Design:
    if request.targets.method == "any-delay":
        return any_delay.certify(request, np.array(gains, dtype=float))
    from platoon_control.synthesis import polytopic

    return polytopic.certify(request, np.array(gains, dtype=float))
