"""`any-delay` synthesis: the gains with the least provable disturbance gain.

For given gains the inequalities have a frequency form that is cheap to evaluate, and there are only
three gains. So the gains are searched for directly, which costs no conservatism, and the
inequalities are solved once, for the winner.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from platoon_control.arrays import FloatArray
from platoon_control.synthesis import small_gain
from platoon_control.synthesis.constant_delay import string_response
from platoon_control.synthesis.design import Design, InfeasibleError
from platoon_control.synthesis.drivability import actuator_load
from platoon_control.synthesis.model import bandwidth
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.peaks import coarse_wavenumbers, row_peaks
from platoon_control.synthesis.verdict import judge

# Gentle gains absorb this fraction of the time gap, and turn this many radians per control period.
GENTLE_ERROR = 0.04
GENTLE_BANDWIDTH = 0.04

_MISS = 1e6  # added to the cost of gains that miss a target
_ROUGHNESS_PRICE = 20.0
_FIRST_GRID, _ZOOM_GRID, _ZOOMS, _MAX_ROUNDS = 15, 7, 7, 16


def certify(request: Request, gains: FloatArray) -> Design:
    with np.errstate(all="ignore"):
        return judge(request, gains, small_gain.prove(request, gains))


def synthesize(request: Request, first_found: bool = False) -> Design:
    """Return the best certified design, or with `first_found` any, which is quicker."""
    if request.decay_rate * request.parameters.pace_weight >= 0.99:
        raise InfeasibleError(
            f"No gains were found for a decay of {request.targets.decay:g}: timing errors fade "
            "over platoon.pace_weight, which is too long for that. Lower it, or raise "
            "synthesis.decay."
        )
    nearest = None
    for share in _timing_shares(request):
        for margin in (0.002, 0.02):  # for what the search's coarse grid overlooks
            with np.errstate(all="ignore"):
                gains, cost = _Search(request, share, margin, first_found).run()
            if cost >= _MISS and nearest is not None:
                break
            design = certify(request, gains)
            if design.certified:
                return design
            nearest = nearest or design
    assert nearest is not None
    raise InfeasibleError(
        f"No gains were found that meet the targets at {request.max_delay:g} m. "
        f"The nearest miss: {nearest.reasons} Shorten the delay, or ease synthesis.decay, "
        "string_gain or initial_error.",
        nearest,
    )


def _timing_shares(request: Request) -> Iterator[float]:
    """Yield values of k₁/(k₁ + k₂) to try, from the plainest on.

    A share r lowers the resonance of the implemented string gain, and so admits a longer delay,
    but it raises that gain for steady errors to 1 − ε₀ + ε₀r.
    """
    yield 0.0
    leader_weight = request.parameters.leader_weight
    if leader_weight > 0:
        limit = (request.targets.string_gain - 1 + leader_weight) / leader_weight
        if -1 < limit != 0:
            yield from (limit - abs(limit) * room for room in (0.5, 0.15, 0.03))


@dataclass(frozen=True)
class _Search:
    """A zooming grid over the undelayed loop (s + α)² + b(s + α) + w², in log b and log w.

    Near the longest delay the gains that decay fast enough form a thin wedge, which these
    coordinates open up.
    """

    request: Request
    share: float
    margin: float
    first_found: bool

    def run(self) -> tuple[FloatArray, float]:
        request, parameters = self.request, self.request.parameters
        rate = request.decay_rate
        high = math.log(max(2 / max(request.feedback_age, parameters.step_length), 4 * rate))
        low = min(high - 6, math.log(rate / 100)) if rate else high - 12
        centre, reach = np.full(2, (low + high) / 2), (high - low) / 2
        size, zooms = _FIRST_GRID, 0
        for _ in range(_MAX_ROUNDS):
            axis = np.linspace(-reach, reach, size)
            offsets = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
            gains = self._gains(np.exp(np.clip(centre + offsets, low, high)))
            costs = np.nan_to_num(self._costs(gains), nan=np.inf, posinf=np.inf)
            best = int(costs.argmin())
            moved = centre + offsets[best]
            at_edge = (np.abs(offsets[best]) >= reach) & (low < moved) & (moved < high)
            centre = np.clip(moved, low, high)
            if not at_edge.any():
                reach, size, zooms = reach * 2.7 / (size - 1), _ZOOM_GRID, zooms + 1
            if zooms > _ZOOMS or (self.first_found and costs[best] < _MISS):
                break
        return gains[best], float(costs[best])

    def _gains(self, points: FloatArray) -> FloatArray:
        damping, wavenumber = points.T
        rate, weight = self.request.decay_rate, self.request.parameters.pace_weight
        timing = 1 / (1 - weight * rate)
        k1 = self.share * (rate**2 + rate * damping + wavenumber**2) + 0.0
        k3 = 2 * rate + damping + weight * k1 * timing**2
        k2 = wavenumber**2 - rate**2 + rate * k3 - k1 * timing
        return np.stack([k1, k2, k3], axis=-1) / weight

    def _costs(self, gains: FloatArray) -> FloatArray:
        """Rank gains: too slow is worst, then any other miss, then by disturbance gain."""
        request = self.request
        grid = coarse_wavenumbers(request.parameters, gains)
        shortfall = small_gain.decay_shortfall(request, gains, request.decay_rate, grid)
        costs = 2 * _MISS + shortfall
        left = np.flatnonzero(shortfall < -self.margin)
        if left.size:
            excess = self._excess(gains[left], grid[left])
            costs[left] = _MISS + np.log1p(excess)
            left = left[excess <= 0]
        if left.size:
            costs[left] = 0.0 if self.first_found else self._objective(gains[left], grid[left])
        return costs

    def _excess(self, gains: FloatArray, grid: FloatArray) -> FloatArray:
        """Return by what fraction the string gains and the command overstep their limits."""
        request, parameters, targets = self.request, self.request.parameters, self.request.targets
        string_gain = row_peaks(
            lambda rows: string_response(parameters, gains, request.max_delay, rows)[0], grid
        )
        limit = targets.string_gain * (1 - self.margin / 2)
        if self.share == 0 and limit < 1 - parameters.leader_weight <= targets.string_gain:
            limit = targets.string_gain + 1e-12  # the steady gain is exact, and needs no margin
        if self.share != 0 and parameters.law == "sampled":
            proved, _ = small_gain.provable_gain(request, gains, "predecessor", grid)
            string_gain = np.maximum(string_gain, proved * (1 + self.margin / 2))
        excess = np.maximum(string_gain / limit - 1, 0)
        if targets.initial_error is not None:
            load = actuator_load(parameters, gains, request.max_delay, targets.initial_error)
            excess += np.maximum(load * (1 + 2 * self.margin) - 1, 0)
        return excess

    def _objective(self, gains: FloatArray, grid: FloatArray) -> FloatArray:
        request, parameters = self.request, self.request.parameters
        cost = np.log(small_gain.provable_gain(request, gains, "disturbance", grid)[0])
        # No delay holds the predictive law's gains down, so it is always made gentle.
        if not request.gentle and parameters.law == "sampled":
            return cost
        roughness = (bandwidth(parameters, gains) * parameters.step_length / GENTLE_BANDWIDTH) ** 2
        if request.targets.initial_error is None:
            error = GENTLE_ERROR * parameters.time_gap * (1 + 2 * self.margin)
            load = actuator_load(parameters, gains, request.max_delay, error)
            roughness = np.maximum(roughness, load)
        return cost + _ROUGHNESS_PRICE * np.log(np.maximum(roughness, 1))
