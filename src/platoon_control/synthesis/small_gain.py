"""The `any-delay` inequalities. docs/certificates.md derives them.

The delayed, held command is written as Fū + Δ, with F = 1/(1 + cs)² standing for the middle of
the range of delay. However the delay varies, ‖Δ‖ ≤ m‖ū′‖, and the S-procedure does the rest.
"""

import math
from functools import lru_cache

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis.design import Proof, Witness
from platoon_control.synthesis.inequalities import Dissipation
from platoon_control.synthesis.model import Channel, Responses, error_model, responses
from platoon_control.synthesis.parameters import Parameters, Request
from platoon_control.synthesis.peaks import fine_wavenumbers, row_peaks

_GOLDEN = (math.sqrt(5) - 1) / 2
_MULTIPLIER_DECADES = 5


def error_gain(age: float, filter_length: float, rate: float) -> float:
    """Return m, for samples up to `age` old, in the norm with the weight exp(rate·s)."""
    if rate * filter_length >= 1 or rate * age > 50:
        return math.inf

    def tail(start: float) -> float:
        """∫ g(x)·exp(rate·x) dx from `start` on, where g = (1 + x/c)·exp(−x/c)."""
        if filter_length == 0:
            return 0.0
        reach = filter_length / (1 - rate * filter_length)
        return reach * math.exp(-start / reach) * (1 + (start + reach) / filter_length)

    plain = math.expm1(rate * age) / rate if rate else age
    return max(tail(0), plain - tail(0) + 2 * tail(age))


@lru_cache(maxsize=256)
def centring_length(age: float, rate: float) -> float:
    """Return the c that makes m smallest."""
    lengths = (age * step / 500 for step in range(250))
    return min(lengths, key=lambda length: error_gain(age, length, rate))


def nominal_state(parameters: Parameters, gains: FloatArray, filter_length: float) -> FloatArray:
    """Return the state matrix of the loop through F, for ξ = (x, F's two states)."""
    model = error_model(parameters)
    if filter_length == 0:
        return model.state - model.command * gains[..., None, :]
    state = np.zeros((*gains.shape[:-1], 5, 5))
    state[..., :3, :3] = model.state
    state[..., :3, 4:] = model.command
    state[..., 3, :3] = -gains / filter_length
    state[..., 3:, 3:] = np.array([[-1, 0], [1, -1]]) / filter_length
    return state


def inequality(
    request: Request, gains: FloatArray, witness: Witness, channel: Channel | None
) -> Dissipation:
    """Return the inequality behind a gain from `channel` to y, or behind the decay for None."""
    parameters, model = request.parameters, error_model(request.parameters)
    state = nominal_state(parameters, gains, witness.filter_length)
    size = len(state)
    driven = np.zeros((3, 0)) if channel is None else getattr(model, channel)
    inputs = np.pad(np.hstack([model.command, driven]), ((0, size - 3), (0, 0)))
    dynamics = np.hstack([state, inputs])
    rate = parameters.decay_rate(witness.bound) if channel is None else 0.0
    gain = error_gain(request.feedback_age, witness.filter_length, rate)
    outputs = [math.sqrt(witness.multiplier) * gain * -gains @ dynamics[:3]]
    if channel is not None:
        outputs.append(np.pad(model.output[0], (0, dynamics.shape[1] - 3)))
    costs = np.array([witness.multiplier, *[witness.bound**2] * driven.shape[1]])
    return Dissipation(dynamics + rate * np.eye(*dynamics.shape), np.array(outputs), costs)


def decay_shortfall(
    request: Request, gains: FloatArray, rate: float, wavenumbers: FloatArray
) -> FloatArray:
    """Return, for each row of gains, a number that is negative where the decay is provable."""
    length = centring_length(request.feedback_age, rate)
    gain = error_gain(request.feedback_age, length, rate)
    poles = np.linalg.eigvals(nominal_state(request.parameters, gains, length))
    slowest = -poles.real.max(axis=-1)
    too_slow = (rate - slowest) / (rate + np.abs(poles).min(axis=-1))
    if gain == 0:
        return np.asarray(too_slow)

    def loop_gain(grid: FloatArray) -> FloatArray:
        return gain * np.abs(_responses(request, gains, length, rate, grid).error[0])

    return np.where(too_slow < 0, 1 - 1 / row_peaks(loop_gain, wavenumbers), 1 + too_slow)


def provable_gain(
    request: Request, gains: FloatArray, channel: Channel, wavenumbers: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the least gain that the inequality allows for each row of gains, and its multiplier.

    This is its frequency form, for gains whose loop is provably stable.
    """
    length = centring_length(request.feedback_age, 0.0)
    gain = error_gain(request.feedback_age, length, 0.0)
    loop = _responses(request, gains, length, 0.0, wavenumbers)
    error_rate, error_output = gain * loop.error[0], loop.error[1]
    slack = 1 - np.abs(error_rate) ** 2
    # With the worst Δ put in, what is left is λ‖rate‖² + ‖output‖²/(1 − exposure/λ).
    exposure = np.abs(error_output) ** 2 / slack
    rates = np.array([gain * rate for rate, _ in getattr(loop, channel)])
    outputs = np.array([output for _, output in getattr(loop, channel)])
    outputs = outputs + rates * error_output * error_rate.conj() / slack
    rate_size = (np.abs(rates) ** 2).sum(axis=0) / slack
    output_size = (np.abs(outputs) ** 2).sum(axis=0)
    overlap = np.abs((rates * outputs.conj()).sum(axis=0)) ** 2 / slack
    least = exposure.max(axis=1)

    def squared_gain(exponent: FloatArray) -> FloatArray:
        multiplier = (least * (1 + 10**exponent))[:, None]
        boost = 1 / (1 - exposure / multiplier)
        first, second = multiplier * rate_size, boost * output_size
        spread = np.sqrt((first - second) ** 2 + 4 * multiplier * boost * overlap)
        return np.asarray((first + second + spread).max(axis=1) / 2)

    low = np.full(len(gains), -2.0)
    width = 2.0 + _MULTIPLIER_DECADES
    for _ in range(12):  # the squared gain is convex in the multiplier
        falling = squared_gain(low + width * (1 - _GOLDEN)) > squared_gain(low + width * _GOLDEN)
        low, width = low + falling * width * (1 - _GOLDEN), width * _GOLDEN
    exponent = low + width / 2
    return np.sqrt(squared_gain(exponent)), least * (1 + 10**exponent)


def prove(request: Request, gains: FloatArray) -> Proof:
    """Prove the requested decay, or else the best one possible, and then the two gains."""
    wavenumbers = fine_wavenumbers(request.parameters, gains)
    decay = _prove_decay(request, gains, request.targets.decay)
    if decay is None and (best := _best_decay(request, gains, wavenumbers)) is not None:
        decay = _prove_decay(request, gains, best)
    if decay is None:
        return Proof()
    needs_string_proof = request.parameters.law == "sampled" and gains[0] != 0
    return Proof(
        decay=decay,
        string_gain=(
            _prove_gain(request, gains, "predecessor", wavenumbers) if needs_string_proof else None
        ),
        disturbance_gain=_prove_gain(request, gains, "disturbance", wavenumbers),
    )


def _responses(
    request: Request, gains: FloatArray, filter_length: float, rate: float, wavenumbers: FloatArray
) -> Responses:
    s = 1j * wavenumbers.astype(np.complex128) - rate
    link = 1 / (1 + filter_length * s)
    return responses(request.parameters, gains, s, link * link)


def _solved(
    request: Request, gains: FloatArray, claim: Witness, channel: Channel | None
) -> Witness | None:
    storage = inequality(request, gains, claim, channel).solve()
    return None if storage is None else claim.with_matrix(storage)


def _prove_decay(request: Request, gains: FloatArray, decay: float) -> Witness | None:
    length = centring_length(request.feedback_age, request.parameters.decay_rate(decay))
    return _solved(request, gains, Witness(bound=decay, filter_length=length), None)


def _best_decay(request: Request, gains: FloatArray, wavenumbers: FloatArray) -> float | None:
    def provable(rate: float) -> bool:
        return bool(decay_shortfall(request, gains[None], rate, wavenumbers)[0] < 0)

    if not provable(0.0):
        return None
    low, high = 0.0, request.decay_rate
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if provable(middle) else (low, middle)
    return math.exp(-2 * request.parameters.sample_distance * 0.99 * low)


def _prove_gain(
    request: Request, gains: FloatArray, channel: Channel, wavenumbers: FloatArray
) -> Witness | None:
    least, multiplier = provable_gain(request, gains[None], channel, wavenumbers)
    length = centring_length(request.feedback_age, 0.0)
    if not (np.isfinite(least[0]) and 0 < multiplier[0] < 1e100):
        return None
    for allowance in (1.001, 1.01, 1.1):
        claim = Witness(bound=least[0] * allowance, filter_length=length, multiplier=multiplier[0])
        if witness := _solved(request, gains, claim, channel):
            return witness
    return None
