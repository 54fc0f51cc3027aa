"""The search for the gains with the least provable disturbance gain.

For given gains the `any-delay` inequalities have a frequency form that is cheap to evaluate, and
there are only three gains. So they are searched for directly, which adds no conservatism.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platoon_control.arrays import FloatArray
from platoon_control.synthesis import small_gain
from platoon_control.synthesis.constant_delay import string_response
from platoon_control.synthesis.drivability import actuator_load
from platoon_control.synthesis.model import bandwidth
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.peaks import coarse_wavenumbers, row_peaks

# Gentle gains absorb this fraction of the time gap, and turn this many radians per control period.
GENTLE_ERROR = 0.04
GENTLE_BANDWIDTH = 0.04

_MISS = 1e6  # added to the cost of gains that miss a target
_TOO_SLOW = 2 * _MISS
_ROUGHNESS_PRICE = 20.0
_DAMPING_PRICE = 0.02  # settles ties, where the disturbance gain hardly depends on k₃
_FIRST_GRID, _ZOOM_GRID, _ZOOMS, _MAX_ROUNDS = 15, 7, 7, 16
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
    """A zooming grid over the undelayed loop (s + α)² + b(s + α) + w², in log b and log w.

    Near the longest delay the gains that decay fast enough form a thin wedge, which these
    coordinates open up.
    """

    request: Request
    margin: float  # kept to each target, for what the coarse wavenumbers overlook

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
        centre, reach = np.full(2, (low + high) / 2), (high - low) / 2
        size, zooms = _FIRST_GRID, 0
        for _ in range(_MAX_ROUNDS):
            axis = np.linspace(-reach, reach, size)
            offsets = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
            points = np.exp(np.clip(centre + offsets, low, high))
            gains = self._gains(points, np.array(share))
            costs = np.nan_to_num(self._costs(gains), nan=np.inf, posinf=np.inf)
            best = int(costs.argmin())
            moved = centre + offsets[best]
            at_edge = (np.abs(offsets[best]) >= reach) & (low < moved) & (moved < high)
            centre = np.clip(moved, low, high)
            if not at_edge.any():
                reach, size, zooms = reach * 2.7 / (size - 1), _ZOOM_GRID, zooms + 1
            if zooms > _ZOOMS:
                break
        return Candidate(gains[best], points[best], float(costs[best]))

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
        return ratio - 1

    def _objective(self, gains: FloatArray, grid: FloatArray) -> FloatArray:
        request, parameters = self.request, self.request.parameters
        cost: FloatArray = np.log(small_gain.provable_gain(request, gains, "disturbance", grid)[0])
        cost += _DAMPING_PRICE * np.log(np.abs(gains[:, 2]))
        # No delay holds the predictive law's gains down, so it is always made gentle.
        if not request.gentle and parameters.law == "sampled":
            return cost
        roughness = (bandwidth(parameters, gains) * parameters.step_length / GENTLE_BANDWIDTH) ** 2
        if request.targets.initial_error is None:
            error = GENTLE_ERROR * parameters.time_gap * (1 + self.margin)
            load = actuator_load(parameters, gains, request.max_delay, error)
            roughness = np.maximum(roughness, load)
        return cost + _ROUGHNESS_PRICE * np.log(np.maximum(roughness, 1))
