"""The longest delay that can be certified, and what each delay costs in disturbance gain."""

import contextlib
import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

from platoon_control.synthesis.design import Design, InfeasibleError, SolverError
from platoon_control.synthesis.parameters import MAX_DELAY, Request
from platoon_control.synthesis.polytope import MAX_STORED

Attempt = Callable[[Request], Design]  # `synthesize`, or `certify` with its gains filled in

_CURVE_POINTS = 14


class Frontier:
    """Tries one request at many delays, and keeps each certified design."""

    def __init__(self, request: Request, attempt: Attempt) -> None:
        self._request = request
        self._attempt = attempt
        self._designs: dict[float, Design] = {}

    def longest(self) -> Design:
        """Return the design at the longest certified delay, to three digits.

        If even the shortest delay fails, return or raise what the attempt at it did.
        """
        h = self._request.parameters.sample_distance
        least = min(self._request.parameters.relay_delay, MAX_DELAY)
        shortest = self._try(least)
        if not shortest.certified:
            return shortest
        if self._request.targets.method == "any-delay":
            self._bisect(least, start=max(h, least))
        else:
            for stored in range(2, MAX_STORED + 1):
                if not self._succeeds(stored * h):
                    break
        return self._designs[max(self._designs)]

    def curve(self) -> list[Design]:
        """Return certified designs from no delay to the longest one found."""
        if self._request.targets.method == "any-delay":
            for delay in np.linspace(0, 1, _CURVE_POINTS)[1:-1] ** 2 * max(self._designs):
                self._succeeds(_three_digits(delay))
        return [self._designs[delay] for delay in sorted(self._designs)]

    def _bisect(self, low: float, start: float) -> None:
        for power in itertools.count(1):
            high = min(_three_digits(start * 4**power), MAX_DELAY)
            if not self._succeeds(high):
                break
            if high == MAX_DELAY:
                return
            low = high
        while low < (middle := _three_digits((low + high) / 2)) < high and high > start / 100:
            low, high = (middle, high) if self._succeeds(middle) else (low, middle)

    def _succeeds(self, delay: float) -> bool:
        with contextlib.suppress(InfeasibleError, SolverError):
            return self._try(delay).certified
        return False

    def _try(self, delay: float) -> Design:
        design = self._attempt(dataclasses.replace(self._request, max_delay=delay))
        if design.certified:
            self._designs[design.max_delay] = design
        return design


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")
