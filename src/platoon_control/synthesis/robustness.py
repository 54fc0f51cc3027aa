"""Whether the loop as it runs settles and never amplifies, at each speed, lag and dead time.

It settles at the rate r if its characteristic function, taken along p = −r + jω, does not wind
around zero. For `sampled`, that loop has the middle of the range of delay, and a small-gain test
adds every delay that varies within the range. docs/certificates.md derives both.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.constant_delay import passed_on
from platoon_control.synthesis.model import ComplexArray
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.running_loop import (
    Signals,
    interpolated_delay,
    loop_terms,
    signals,
)
from platoon_control.synthesis.vehicles import Running, Vehicle

RATE_SHARE = 0.5  # of the ideal loop's rate of decay, which the worst vehicle must keep
STRING_LIMIT = 1 + 1e-6  # no vehicle amplifies; without the leader, a steady error passes whole
UNSETTLED = 1e3  # the load of a loop that winds around zero

_SPEED_STEP, _LAG_STEP = 1.4, 1.2  # ratios between the neighbours that are tried
_DEAD_TIME_STEP = 0.25  # of the shortest lag
_MOST_POINTS = 17  # on one of these three axes
_PER_DECADE = 40  # frequencies
_LEAST_RATE = 1e-6  # 1/s, which keeps the path off the plant's own poles at 0
_SHARPEST_TURN = 0.8 * math.pi  # between two frequencies; more is a root all but on the path
_SLOWEST_WAVE = 0.02  # of the rate of decay: below it the string gain is the steady one


class Case(NamedTuple):
    """The worst value of a figure, and where it is taken."""

    value: float
    speed: float
    lag: float
    dead_time: float


class Findings(NamedTuple):
    load: Case  # below 1, the loop settles under any delay in the range
    string_gain: Case
    decay: float  # per sample, that the load was taken for


@dataclass(frozen=True)
class Envelope:
    """One kind of vehicle over its speeds, lags and dead times. Arrays are by speed, case and ω."""

    request: Request
    running: Running
    vehicle: Vehicle
    only: Case | None = (
        None  # to rank many gains: this case and the ends of each range, at its speed
    )

    @cached_property
    def speeds(self) -> FloatArray:
        if self.only is not None:
            return np.full((1, 1, 1), self.only.speed)
        top = self.request.parameters.top_speed
        lowest = min(self.running.lowest_speed, top)
        count = self._count(math.log(top / lowest, _SPEED_STEP))
        return np.geomspace(lowest, top, count)[:, None, None]

    @cached_property
    def cases(self) -> FloatArray:
        """Return the true lags and the true dead times, in two columns of one length."""
        vehicle, extra = self.vehicle, self.running.reaction_time
        shortest, longest = vehicle.shortest_lag, vehicle.longest_lag
        lags = np.geomspace(shortest, longest, self._count(math.log(longest / shortest, _LAG_STEP)))
        extras = np.linspace(0, extra, self._count(extra / (_DEAD_TIME_STEP * shortest)))
        cases = np.reshape(np.meshgrid(lags, vehicle.dead_time + extras), (2, -1))
        if self.only is not None:
            cases = np.unique(
                np.column_stack([cases, (self.only.lag, self.only.dead_time)]), axis=1
            )
        return cases[..., None]

    @cached_property
    def rates(self) -> FloatArray:
        """Return the rate in 1/s at which errors must shrink, for each speed."""
        own = self.vehicle.own_rate(self.request.parameters.period)
        wanted = np.maximum(self.request.decay_rate * self.speeds, _LEAST_RATE)
        return RATE_SHARE * np.minimum(wanted, own)

    def loads(self, gains: FloatArray) -> FloatArray:
        """Return the small-gain test's loop gain, or `UNSETTLED`; by gains, speed and case."""
        parameters, (p, seen) = self.request.parameters, self._along_decay
        samples = parameters.law == "sampled"
        load, settles = np.zeros(()), np.ones((), dtype=bool)
        if not (samples and self.running.assisted):  # a leader that runs `sampled` never waits
            terms = loop_terms(parameters, self.vehicle, gains, self.speeds, seen, samples=False)
            settles = _settles(terms.inner + terms.feedback, seen)
        if samples:
            terms = loop_terms(parameters, self.vehicle, gains, self.speeds, seen, samples=True)
            period = parameters.period
            oldest = (self.request.max_delay + parameters.sample_distance) / self.speeds
            loop = terms.inner + interpolated_delay(oldest / 2, period, p) * terms.feedback
            spread = (oldest / (2 * period) + 0.25) * np.exp(self.rates * oldest)
            load = np.abs(spread * seen.difference * terms.feedback / loop).max(axis=-1)
            settles = settles & _settles(loop, seen)
        return np.where(settles & (load < UNSETTLED), load, UNSETTLED)

    def string_gains(self, gains: FloatArray, frequencies: FloatArray | None = None) -> FloatArray:
        """Return |uᵢ/uᵢ₋₁| at the worst constant delay; by gains, speed, case and frequency."""
        parameters = self.request.parameters
        p, seen = self._along_axis if frequencies is None else self._at(1j * frequencies)
        samples = parameters.law == "sampled"
        terms = loop_terms(parameters, self.vehicle, gains, self.speeds, seen, samples)
        # The predictive law looks its neighbours up where it will be after the dead time.
        ahead = 0.0 if samples else self.speeds * self.vehicle.dead_time
        found, _ = passed_on(parameters, terms, p / self.speeds, self.request.max_delay + ahead)
        return np.nan_to_num(found, nan=UNSETTLED, posinf=UNSETTLED)

    def findings(self, gains: FloatArray) -> Findings:
        curves = self.string_gains(gains[None])[0]
        grid = self._along_axis[0].imag
        summit = np.clip(curves.argmax(axis=-1), 1, len(grid) - 2)
        around = np.geomspace(grid[summit - 1], grid[summit + 1], 17, axis=-1)
        peaks = np.maximum(curves.max(axis=-1), self.string_gains(gains[None], around)[0].max(-1))
        rate = float((self.rates / self.speeds).min())
        decay = math.exp(-2 * self.request.parameters.sample_distance * rate)
        return Findings(self._worst(self.loads(gains[None])[0]), self._worst(peaks), decay)

    @cached_property
    def _frequencies(self) -> FloatArray:
        low, high = _SLOWEST_WAVE * self.rates.min(), math.pi / self.request.parameters.period
        return np.geomspace(low, high, min(math.ceil(_PER_DECADE * math.log10(high / low)), 800))

    @cached_property
    def _along_decay(self) -> tuple[ComplexArray, Signals]:
        return self._at(1j * np.append(0.0, self._frequencies) - self.rates)

    @cached_property
    def _along_axis(self) -> tuple[ComplexArray, Signals]:
        return self._at(1j * self._frequencies)

    def _at(self, p: ArrayLike) -> tuple[ComplexArray, Signals]:
        p, (lags, dead_times) = np.asarray(p, dtype=np.complex128), self.cases
        period = self.request.parameters.period
        return p, signals(self.vehicle, self.running.assisted, period, lags, dead_times, p)

    def _count(self, steps: float) -> int:
        return min(math.ceil(min(abs(steps), 1e3)) + 1, _MOST_POINTS if self.only is None else 2)

    def _worst(self, values: FloatArray) -> Case:
        # Of equals, the one at the highest speed and the longest lag is named.
        speed, case = np.unravel_index(
            values.size - 1 - values.ravel()[::-1].argmax(), values.shape
        )
        lag, dead_time = self.cases[:, case, 0].tolist()
        return Case(float(values[speed, case]), float(self.speeds[speed, 0, 0]), lag, dead_time)


def _settles(loop: ComplexArray, seen: Signals) -> NDArray[np.bool_]:
    path = loop * seen.difference**2  # without the double integrator's poles
    turns = np.angle(path[..., 1:] / path[..., :-1])
    smooth = np.abs(turns).max(axis=-1) < _SHARPEST_TURN
    return np.asarray(smooth & (np.abs(turns.sum(axis=-1)) < 1))


def examine(request: Request, gains: FloatArray) -> Findings | None:
    """Return the worst findings of all kinds of vehicle, or None for the ideal loop alone."""
    found = [envelope.findings(gains) for envelope in _envelopes(request)]
    return Findings(*map(max, zip(*found, strict=True))) if found else None


def hardest(request: Request, gains: FloatArray) -> Envelope:
    """Return the kind of vehicle and the case in which these gains fail worst."""
    found = [(envelope.findings(gains), envelope) for envelope in _envelopes(request)]
    cases = [
        (each.load if each.load.value >= 1 else each.string_gain, kind) for each, kind in found
    ]
    case, envelope = max(cases, key=lambda pair: pair[0])
    return replace(envelope, only=case)


def _envelopes(request: Request) -> list[Envelope]:
    if (running := request.parameters.running) is None:
        return []
    return [Envelope(request, running, vehicle) for vehicle in running.vehicles]
