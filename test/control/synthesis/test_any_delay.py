import dataclasses

import numpy as np
import pytest

from platoon_control.synthesis.constant_delay import spectral_radius, string_response
from platoon_control.synthesis.design import InfeasibleError
from platoon_control.synthesis.frontier import Frontier
from platoon_control.synthesis.methods import certify, synthesize
from support.delayed_loop import SteppedLoop
from support.designs import P7, SMALL_ROBOT, paper_request

PREDICTIVE, OWN_GAINS = "controller.law=predictive", "controller.gains=null"
EXACT_LAG = "safety.lag_tolerance=0"


def test_at_the_papers_delay_the_disturbance_gain_is_a_fraction_of_the_papers():
    design = synthesize(paper_request(3.5, EXACT_LAG))
    assert design.delay_range == (0, 3.5)
    assert design.constant_delay_disturbance_gain <= design.disturbance_gain < 80


def test_no_nearby_certified_gains_do_better():
    request = paper_request(8)
    best = synthesize(request)
    for factors in np.random.default_rng(0).uniform(0.85, 1.15, (25, 3)):
        other = certify(request, factors * best.gains)
        assert not other.certified or other.disturbance_gain > 0.995 * best.disturbance_gain


def test_the_inequalities_keep_their_size():
    for delay in (1.5, 15):
        assert synthesize(paper_request(delay)).proof.decay.storage.shape == (5, 5)


def test_the_longest_delay():
    longest = Frontier(paper_request(0), synthesize).longest()
    assert longest.certified
    assert 23.5 <= longest.max_delay < 25
    assert longest.max_latency == pytest.approx(1 + longest.max_delay / 21)


def test_at_25_m_the_gains_that_pass_at_constant_delay_amplify_under_loss():
    parameters, wavenumbers = paper_request(25).parameters, np.linspace(0, 0.05, 21)[None]
    axes = np.linspace(-1, 1, 41), np.linspace(4.5e-5, 9e-5, 46), np.linspace(0.01, 0.0105, 26)
    share, stiffness, k3 = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
    gains = np.column_stack([share * stiffness, (1 - share) * stiffness, k3])
    gains = gains[string_response(parameters, gains, 25, wavenumbers)[0].max(axis=1) <= 0.894]
    # The gain under loss grows with k₁, so the first gains that pass are the best hope.
    best = next(
        row
        for row in gains
        if all(spectral_radius(parameters, row, delay) ** 2 <= 0.99 for delay in (0, 25))
    )
    one_in_51_samples = SteppedLoop(parameters, best, 25.5, steps=51)
    assert one_in_51_samples.gain(range(51), "predecessor", horizon=900) > 0.894


def test_where_no_constant_delay_refutes_the_gains_the_refusal_says_so():
    request = paper_request(9, "synthesis.string_gain=1", "synthesis.decay=0.976", EXACT_LAG)
    (refusal,) = certify(request, P7).refusals
    assert (refusal.claim, refusal.counterexample) == ("proof", None)


def test_slow_gains_get_a_counterexample_and_the_decay_that_they_do_have():
    design = certify(paper_request(4), (0, 2e-5, 0.006))
    (refusal,) = design.refusals
    assert refusal.claim == "decay"
    assert 0.99 < refusal.counterexample.spectral_radius**2 <= design.decay < 1


def test_a_control_period_too_long_for_the_pace_weight_is_refused():
    design = certify(paper_request(1, "controller.period=0.1", "platoon.pace_weight=1"), P7)
    assert "period" in [refusal.claim for refusal in design.refusals]


def test_gains_are_lowered_for_a_control_period_that_just_fits():
    request = paper_request(0, "controller.period=0.1", "platoon.pace_weight=1.1")
    ideal = request.parameters.model_copy(update={"running": None})
    design = synthesize(dataclasses.replace(request, parameters=ideal))
    assert design.certified
    assert "amplifies" in certify(request, design.gains).reasons  # at half the rate of commands


@pytest.mark.parametrize(
    ("override", "advice"),
    [
        ("controller.max_delay=60", "Shorten the delay"),
        ("synthesis.decay=0.5", "platoon.pace_weight"),
        ("platoon.leader_weight=0", "Raise platoon.leader_weight"),
        ("synthesis.initial_error=5", "saturates"),
    ],
)
def test_an_infeasible_request_names_a_way_out(override, advice):
    with pytest.raises(InfeasibleError, match=advice):
        synthesize(paper_request(4, override))


@pytest.mark.parametrize("law", ["sampled", "predictive"])
def test_an_initial_error_is_absorbed_with_little_to_spare(law):
    design = synthesize(paper_request(4, f"controller.law={law}", "synthesis.initial_error=0.1"))
    assert 0.1 <= design.absorbable_error < 0.103


@pytest.mark.parametrize("law", ["sampled", "predictive"])
@pytest.mark.parametrize(("delay", "vehicle"), [(4, ()), (0.2, SMALL_ROBOT)], ids=["car", "robot"])
def test_a_scenarios_own_gains_are_gentle(law, delay, vehicle):
    design = synthesize(paper_request(delay, OWN_GAINS, f"controller.law={law}", *vehicle))
    parameters = design.parameters
    _, k2, k3 = np.multiply(design.gains, parameters.pace_weight)
    assert design.absorbable_error >= 0.04 * parameters.time_gap
    assert np.sqrt(k2) * parameters.step_length <= 0.0401
    assert 0.7 < k3 / (2 * np.sqrt(k2)) < 1.1


def test_gentleness_gives_way_to_the_decay_on_a_fast_road():
    design = synthesize(paper_request(4, OWN_GAINS, "road.profile=45"))
    assert design.certified
    assert 0.015 < design.absorbable_error < 0.04


def test_the_predictive_law_is_stable_at_any_delay_with_a_string_gain_of_its_own():
    design = certify(paper_request(200, PREDICTIVE), P7)
    assert design.certified
    assert design.constant_delay_margin is None
    assert 0.6 < design.string_gain < 0.62
    slow_fade = certify(paper_request(100, PREDICTIVE, "controller.fade_length=150"), P7)
    assert [refusal.claim for refusal in slow_fade.refusals] == ["string_gain"]
    assert slow_fade.string_gain > 1


@pytest.mark.parametrize("law", ["sampled", "predictive"])
@pytest.mark.parametrize("size", [0, 1e-300, 1e-14, 1e3, 1e12, -1])
def test_absurd_gains_are_refused_in_plain_numbers(law, size):
    design = certify(paper_request(4, f"controller.law={law}"), (size, size, size))
    assert not design.certified
    assert type(design).from_document(design.document()) == design
