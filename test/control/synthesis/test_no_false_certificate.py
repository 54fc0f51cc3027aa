"""Every claim of a certificate, held against brute force over random loops."""

import dataclasses
import math

import numpy as np
import pytest
from scipy.integrate import quad

from platoon_control.synthesis.design import InfeasibleError
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.settings import SynthesisSettings
from platoon_control.synthesis.small_gain import centring_length, error_gain
from support.delayed_loop import SteppedLoop, string_ratio
from support.designs import SMALL_ROBOT, paper_request


def random_request(random, law):
    def between(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    small = random.random() < 0.3
    parameters = paper_request(0, f"controller.law={law}", *SMALL_ROBOT * small).parameters
    changes = {"leader_weight": random.uniform(0.25, 0.95)}
    if not small:
        changes |= {"sample_distance": between(0.1, 2), "pace_weight": between(0.5, 10)}
    parameters = parameters.model_copy(update=changes)
    targets = SynthesisSettings(decay=1 - between(3e-4, 0.03), string_gain=random.uniform(0.8, 1))
    delay = between(0.01, 0.25) / parameters.decay_rate(targets.decay)
    return Request(parameters, targets, delay, gentle=random.random() < 0.3)


def assert_claims_hold(design, random):
    parameters, gains = design.parameters, design.gains
    oldest = design.max_delay + parameters.sample_distance + parameters.step_length
    loop = SteppedLoop(parameters, gains, oldest)
    if parameters.law == "predictive":
        k1, k2, k3 = np.multiply(gains, parameters.pace_weight)
        cubic = np.polyadd(np.polymul([parameters.pace_weight, 1], [1, k3, k2]), [k1])
        slowest = -np.roots(cubic).real.max()
    else:
        slowest = loop.slowest_decay(random)
        patterns = list(loop.patterns())
        for ages in ([7], range(8), patterns[random.integers(15, len(patterns))]):
            assert loop.gain(ages, "disturbance") <= (design.disturbance_gain or math.inf)
            assert loop.gain(ages, "predecessor") <= (design.string_gain or math.inf)
    assert math.exp(-2 * slowest * parameters.sample_distance) <= design.decay

    wavenumbers = np.geomspace(1e-4, 100, 4000) / oldest
    delays = np.linspace(0, design.max_delay, 9)
    worst = max(string_ratio(parameters, gains, delay, wavenumbers).max() for delay in delays)
    assert worst <= design.implemented_string_gain * (1 + 1e-9)
    if design.certified:
        assert design.implemented_string_gain == pytest.approx(worst, rel=0.01)
        assert worst <= design.targets.string_gain + 1e-9
        assert design.decay <= design.targets.decay


@pytest.mark.parametrize(("law", "count"), [("sampled", 20), ("predictive", 6)])
def test_synthesized_designs(law, count):
    random, certified = np.random.default_rng(1), 0
    for _ in range(count):
        try:
            design = synthesize(random_request(random, law))
        except InfeasibleError:
            continue
        assert_claims_hold(design, random)
        certified += 1
    assert certified >= count * 0.6


def test_any_gains_at_the_longest_delay_that_is_proved_for_them():
    random, proved = np.random.default_rng(2), 0
    for _ in range(12):
        request = random_request(random, "sampled")
        wavenumber = request.decay_rate * random.uniform(1.5, 6)
        share, damping = random.uniform(-0.3, 0.6), random.uniform(0.5, 1.2)
        scaled = share * wavenumber**2, (1 - share) * wavenumber**2, 2 * damping * wavenumber
        gains = np.divide(scaled, request.parameters.pace_weight)
        low, high, best = 0.0, 1 / wavenumber, None
        for _ in range(6):
            delay = (low + high) / 2
            design = certify(dataclasses.replace(request, max_delay=delay), gains)
            if design.decay is not None and design.decay <= request.targets.decay:
                low, best = delay, design
            else:
                high = delay
        if best is not None:
            assert_claims_hold(best, random)
            proved += 1
    assert proved >= 8


@pytest.mark.parametrize("key", ["max_delay", "decay", "disturbance_gain", "string_gain"])
def test_brute_force_exposes_a_claim_that_is_stretched(key):
    design = synthesize(paper_request(20))
    factor = {"max_delay": 1.05, "decay": 0.99}.get(key, 0.8)
    stretched = design.model_copy(update={key: factor * getattr(design, key)})
    with pytest.raises(AssertionError):
        assert_claims_hold(stretched, np.random.default_rng(0))


@pytest.mark.parametrize("rate", [0.0, 0.01, 0.08])
def test_the_error_gain_is_the_largest_weighted_area_of_its_kernel(rate):
    oldest = 20.0
    length = centring_length(oldest, rate)

    def area(age):
        def size(x):
            return abs((x < age) - (1 + x / length) * math.exp(-x / length)) * math.exp(rate * x)

        return quad(size, 0, age)[0] + quad(size, age, 1500, limit=200)[0]

    largest = max(area(age) for age in np.linspace(0, oldest, 21))
    assert error_gain(oldest, length, rate) == pytest.approx(largest, rel=1e-6)
    assert largest < 0.8 * error_gain(oldest, 0.0, rate)
