"""Where the paper is wrong or silent, as far as the synthesis is concerned."""

import numpy as np
import pytest
from scipy.linalg import expm

from platoon_control.synthesis import constant_delay
from platoon_control.synthesis.methods import certify
from platoon_control.synthesis.model import error_model, flow_integral, jordan_weights
from support.delayed_loop import string_ratio
from support.designs import P1, P3, P5, P7, paper_request


@pytest.fixture(scope="module")
def paper():
    return paper_request(0).parameters


def coordinates(parameters, own, ahead, leader):
    """Return (Γ, E₁, E₂) from each vehicle's (lateness, δ₁, δ₂), by their definitions."""
    weight, pull = parameters.pace_weight, parameters.leader_weight
    blend = (1 - pull) * (own - ahead)[:2] + pull * (own - leader)[:2]
    return np.append(own[0] - ahead[0], blend + weight * own[1:])


def output(parameters, own, leader):
    return -parameters.leader_weight * (own[0] - leader[0]) - parameters.pace_weight * own[1]


def test_the_output_row_holds_the_leader_weight_and_not_the_pace_weight(paper):
    parameters = paper.model_copy(update={"leader_weight": 0.3})
    own, ahead, leader = np.random.default_rng(3).normal(size=(3, 3))
    state = coordinates(parameters, own, ahead, leader)
    assert error_model(parameters).output @ state == pytest.approx(output(parameters, own, leader))
    assert [1 - parameters.pace_weight, -1, 0] @ state != pytest.approx(
        output(parameters, own, leader), rel=0.1
    )


def test_the_matrix_form_follows_from_the_definitions_with_no_leading_minus(paper):
    own, ahead, leader = np.random.default_rng(1).normal(size=(3, 3))
    feedback, pull = 0.7, paper.leader_weight
    virtual = feedback - (own[2] - (1 - pull) * ahead[2] - pull * leader[2]) / paper.pace_weight
    slopes = [np.append(each[1:], last) for each, last in ((own, virtual), (ahead, 0), (leader, 0))]
    model = error_model(paper)
    predicted = (
        model.state @ coordinates(paper, own, ahead, leader)
        + model.command[:, 0] * feedback
        + model.predecessor[:, 0] * output(paper, ahead, leader)
    )
    assert predicted == pytest.approx(coordinates(paper, *slopes))


def test_the_disturbance_enters_the_pace_slope_with_a_plus_sign():
    speed, acceleration, nudge = 20.0, 1.5, 1e-6
    moved = speed + nudge / speed  # d = 1 over `nudge` metres
    change = (-acceleration / moved**3 + acceleration / speed**3) / nudge
    assert change == pytest.approx(3 * acceleration / speed**5, rel=1e-4)


@pytest.mark.parametrize(("weight", "least"), [(0.5, 0.3679), (2.0, 0.7788)])
def test_the_printed_bound_on_the_exponential_belongs_to_another_pace_weight(paper, weight, least):
    parameters = paper.model_copy(update={"pace_weight": weight})
    assert 1 - jordan_weights(parameters, 0.5)[2] == pytest.approx(least, abs=1e-4)
    state = error_model(parameters).state
    assert np.eye(3) + state @ flow_integral(parameters, 0.5) == pytest.approx(expm(0.5 * state))


def test_gains_are_reported_and_not_their_squares():
    design = certify(paper_request(3.5), P7)
    steady = 0.5 / (2 * (P7[0] + P7[1]))  # ε₀ / ε(k₁ + k₂)
    assert design.constant_delay_disturbance_gain == pytest.approx(steady, rel=0.01)
    assert steady < design.disturbance_gain < 1.05 * steady
    assert design.string_gain == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("gains", "delay", "margin", "disturbance_gain", "string_gain"),
    [(P3, 1.5, 4.75, 23.6, 0.68), (P5, 2.5, 10.65, 110, 0.65), (P7, 3.5, 20.85, 415, 0.61)],
)
def test_the_table_of_gains(gains, delay, margin, disturbance_gain, string_gain):
    design = certify(paper_request(delay), gains)
    assert design.certified
    assert design.constant_delay_margin == pytest.approx(margin, abs=0.05)
    assert design.constant_delay_disturbance_gain == pytest.approx(disturbance_gain, rel=0.005)
    assert design.implemented_string_gain == pytest.approx(string_gain, abs=0.005)


def test_the_first_gains_are_unstable_at_their_own_bound():
    (refusal,) = certify(paper_request(0.5), P1).refusals
    assert refusal.claim == "stability"
    assert refusal.counterexample.delay == 0.5
    assert refusal.counterexample.spectral_radius == pytest.approx(1.001, abs=3e-4)


def test_delaying_the_neighbours_acceleration_amplifies_where_the_model_does_not(paper):
    assert certify(paper_request(10), P7).implemented_string_gain == pytest.approx(1.02, abs=0.005)
    design = certify(paper_request(12), P7)
    assert design.string_gain < 0.51
    (refusal,) = design.refusals
    found = refusal.counterexample
    assert refusal.claim == "string_gain"
    assert found.gain > 1
    assert string_ratio(paper, P7, found.delay, found.wavenumber) == pytest.approx(found.gain, 1e-3)


@pytest.mark.parametrize("delay", [0, 0.1, 4, 5000])
def test_the_comparison_gains_are_unstable_without_any_attack(delay):
    design = certify(paper_request(delay), (0, 0.09, 0.0025))
    assert not design.certified
    assert design.constant_delay_margin == 0
    assert design.refusals[0].counterexample.spectral_radius > 1


def test_the_comparison_gains_in_the_other_order_tolerate_some_delay(paper):
    margin = constant_delay.delay_margin(paper, np.array([0, 0.0025, 0.09]))
    assert margin == pytest.approx(7.5, abs=0.1)


@pytest.mark.parametrize(("gains", "command"), [(P7, 1.0), (P3, 18.0), (P1, 350.0)])
def test_nothing_bounds_the_command(gains, command):
    """`command` is what a timing error of 0.02 s asks for at 20 m/s."""
    design = certify(paper_request(0, "road.profile=20"), gains)
    assert design.absorbable_error == pytest.approx(0.02 * 2.5 / command, rel=0.15)
