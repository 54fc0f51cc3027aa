"""The search for the gains with the least provable disturbance gain.

For given gains the `any-delay` inequalities have a frequency form that is cheap to evaluate, and
there are only three gains. So they are searched for directly, which adds no conservatism.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis import robustness, small_gain
from platoon_control.synthesis.constant_delay import string_response
from platoon_control.synthesis.drivability import actuator_load
from platoon_control.synthesis.model import bandwidth
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.peaks import coarse_wavenumbers, row_peaks

# What makes gains gentle. Each gives way where a target needs it.
GENTLE_ERROR = 0.04  # of the time gap, absorbed without saturation
GENTLE_TURN_PER_COMMAND = 0.04  # rad, at the loop's natural wavenumber
GENTLE_TURN_PER_SAMPLE = 0.25  # rad
GENTLE_DAMPING = 0.9  # damping ratio

_MISS = 1e6  # added to the cost of gains that miss a target
_TOO_SLOW = 2 * _MISS
_ROUGHNESS_PRICE = 20.0
_DAMPING_PRICE = 0.3
_FIRST_GRID, _ZOOM_GRID, _DAMPING_ZOOMS = 15, 7, 3  # odd grids keep the best point so far
_PRECISION = 0.002
_SHARES = np.linspace(-1, 1, 101) ** 3


class Candidate(NamedTuple):
    gains: FloatArray
    point: FloatArray  # (b, w)
    cost: float

    @property
    def meets_targets(self) -> bool:
        return self.cost < _MISS


@dataclass(frozen=True)
class Search:
    """Zooming grids over the undelayed loop (s + α)² + b(s + α) + w², in log b and log w.

    Near the longest delay the gains that decay fast enough form a thin wedge, which these
    coordinates open up. The best gains lie on a target's boundary, where one grid over both would
    stall, so w is settled for each b before the b are compared.
    """

    request: Request
    margin: float  # kept to each target, for what the coarse wavenumbers overlook
    envelopes: Sequence[robustness.Envelope] = ()  # in which the loop must pass as it runs

    def run(self) -> Candidate:
        """Try k₁ = 0, and only if that fails the share k₁/(k₁ + k₂) that helps the string gain."""
        best = self._zoom(share=0.0)
        for _ in range(2):
            if not _MISS <= best.cost < _TOO_SLOW - 1:
                break
            gains = self._gains(best.point[None], _SHARES)
            excess = self._excess(gains, coarse_wavenumbers(self.request.parameters, gains))
            merit = np.maximum(np.nan_to_num(excess, nan=np.inf), -0.01) + 1e-4 * np.abs(_SHARES)
            other = self._zoom(float(_SHARES[merit.argmin()]))
            if other.cost >= best.cost:
                break
            best = other
        return best

    def _zoom(self, share: float) -> Candidate:
        request, rate = self.request, self.request.decay_rate
        shortest = max(request.feedback_age, request.parameters.step_length)
        high = math.log(max(2 / shortest, 4 * rate))
        low = min(high - 6, math.log(rate / 100)) if rate else high - 12
        reach = (high - low) / 2
        dampings = np.linspace(low, high, _FIRST_GRID)
        wavenumbers, costs = self._best_wavenumbers(
            share, dampings, np.full(_FIRST_GRID, low + reach), reach, _FIRST_GRID
        )
        for _ in range(_DAMPING_ZOOMS):
            best = int(costs.argmin())
            near = np.clip([best - 1, best, best + 1], 0, len(dampings) - 1)
            finer = np.interp(np.linspace(0, 2, _ZOOM_GRID), [0, 1, 2], dampings[near])
            reach = 0.05 + float(np.abs(wavenumbers[near] - wavenumbers[best]).max())
            centres = np.full(_ZOOM_GRID, wavenumbers[best])
            dampings = finer
            wavenumbers, costs = self._best_wavenumbers(share, dampings, centres, reach, _ZOOM_GRID)
        best = int(costs.argmin())
        point = np.exp([dampings[best], wavenumbers[best]])
        return Candidate(self._gains(point[None], np.array(share))[0], point, float(costs[best]))

    def _best_wavenumbers(
        self, share: float, dampings: FloatArray, centres: FloatArray, reach: float, size: int
    ) -> tuple[FloatArray, FloatArray]:
        """Return the best log w near `centres` for each log b, and its cost."""
        rows = np.arange(len(dampings))
        while True:
            tried = centres[:, None] + np.linspace(-reach, reach, size)
            points = np.exp(np.column_stack([dampings.repeat(size), tried.ravel()]))
            costs = self._costs(self._gains(points, np.array(share))).reshape(-1, size)
            best = np.nan_to_num(costs, copy=False, nan=np.inf, posinf=np.inf).argmin(axis=1)
            centres, reach, size = tried[rows, best], 2 * reach / (size - 1), _ZOOM_GRID
            if reach < _PRECISION:
                return centres, costs[rows, best]

    def _gains(self, points: FloatArray, shares: FloatArray) -> FloatArray:
        damping, wavenumber = points.T
        rate, weight = self.request.decay_rate, self.request.parameters.pace_weight
        timing = 1 / (1 - weight * rate)
        k1 = shares * (rate**2 + rate * damping + wavenumber**2)
        k3 = 2 * rate + damping + weight * k1 * timing**2
        k2 = wavenumber**2 - rate**2 + rate * k3 - k1 * timing
        return np.column_stack([k1 / weight, k2 / weight, k3 / weight])

    def _costs(self, gains: FloatArray) -> FloatArray:
        """Rank gains: too slow is worst, then any other miss, then by disturbance gain."""
        request = self.request
        grid = coarse_wavenumbers(request.parameters, gains)
        shortfall = small_gain.decay_shortfall(request, gains, request.decay_rate, grid)
        costs = _TOO_SLOW + shortfall
        left = np.flatnonzero(shortfall < -self.margin)
        if left.size:
            excess = self._excess(gains[left], grid[left])
            costs[left] = _MISS + np.log1p(excess)
            left = left[excess <= 0]
        if left.size:
            costs[left] = self._objective(gains[left], grid[left])
        return costs

    def _excess(self, gains: FloatArray, grid: FloatArray) -> FloatArray:
        """Return by what fraction the string gains or the command overstep their limits."""
        request, parameters, targets = self.request, self.request.parameters, self.request.targets
        string_gain = row_peaks(
            lambda rows: string_response(parameters, gains, request.max_delay, rows)[0], grid
        )
        limit = targets.string_gain * (1 - self.margin / 8)
        if limit < 1 - parameters.leader_weight <= targets.string_gain:
            limit = targets.string_gain + 1e-12  # the steady gain is exact, and needs no margin
        if gains[:, 0].any() and parameters.law == "sampled":
            proved, _ = small_gain.provable_gain(request, gains, "predecessor", grid)
            string_gain = np.maximum(string_gain, proved * (1 + self.margin))
        ratio = string_gain / limit
        if targets.initial_error is not None:
            error = targets.initial_error * (1 + self.margin)
            ratio = np.maximum(ratio, actuator_load(parameters, gains, request.max_delay, error))
        for envelope in self.envelopes:
            load = envelope.loads(gains).max(axis=(1, 2)) * (1 + self.margin)
            passed_on = envelope.string_gains(gains).max(axis=(1, 2, 3))
            resonant = passed_on > robustness.STRING_LIMIT - parameters.leader_weight
            passed_on *= 1 + self.margin * resonant
            ratio = np.maximum(ratio, np.maximum(load, passed_on / robustness.STRING_LIMIT))
        return ratio - 1

    def _objective(self, gains: FloatArray, grid: FloatArray) -> FloatArray:
        request, parameters = self.request, self.request.parameters
        cost: FloatArray = np.log(small_gain.provable_gain(request, gains, "disturbance", grid)[0])
        # No delay holds the predictive law's gains down, so it is always made gentle.
        if not request.gentle and parameters.law == "sampled":
            return cost
        shortest = max(
            parameters.step_length / GENTLE_TURN_PER_COMMAND,
            parameters.sample_distance / GENTLE_TURN_PER_SAMPLE,
        )
        roughness = (bandwidth(parameters, gains) * shortest) ** 2
        if request.targets.initial_error is None:
            error = GENTLE_ERROR * parameters.time_gap * (1 + self.margin)
            load = actuator_load(parameters, gains, request.max_delay, error)
            roughness = np.maximum(roughness, load)
        k1, k2, k3 = (parameters.pace_weight * gains).T
        cost += _DAMPING_PRICE * np.log(k3 / (2 * np.sqrt(k1 + k2) * GENTLE_DAMPING)) ** 2
        return cost + _ROUGHNESS_PRICE * np.log(np.maximum(roughness, 1))
