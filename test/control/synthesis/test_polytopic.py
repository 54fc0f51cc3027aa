import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import nnls

from platoon_common.errors import InputError
from platoon_control.synthesis import polytope, polytopic
from platoon_control.synthesis.constant_delay import spectral_radius
from platoon_control.synthesis.design import InfeasibleError, SolverError
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.model import error_model
from platoon_control.synthesis.verify import reverify
from support.designs import P1, P7, paper_request

THEOREM_1, THEOREM_2 = "synthesis.method=polytopic-stability", "synthesis.method=polytopic"


def test_the_polytope_holds_the_true_matrices():
    random, paper = np.random.default_rng(0), paper_request(0).parameters
    for _ in range(100):
        h, weight = np.exp(random.uniform(math.log(0.02), math.log(20), 2))
        parameters = paper.model_copy(update={"sample_distance": h, "pace_weight": weight})
        corners = polytope.vertices(parameters).reshape(8, 9)
        scale = np.maximum(np.abs(corners).max(axis=0), 1e-6)
        generator = np.block([[error_model(parameters).state, np.eye(3)], [np.zeros((3, 6))]])
        for length in (0, h, *random.uniform(0, h, 3)):
            true = expm(generator * length)[:3, 3:].ravel()
            _, distance = nnls(np.vstack([(corners / scale).T, np.ones(8)]), [*true / scale, 1])
            assert distance < 1e-7


@pytest.mark.parametrize(
    ("stored", "expected"), [(1, (0.116, 0.340)), (3, (0.0129, 0.101)), (5, (0.0025, 0.0434))]
)
def test_theorem_2_gives_the_reference_gains_for_one_band_of_delay(stored, expected):
    design = synthesize(paper_request(stored / 2, THEOREM_2))
    assert design.gains[1:] == pytest.approx(expected, rel=0.02)
    assert design.delay_range == ((stored - 1) / 2, stored / 2)
    assert design.disturbance_gain >= design.constant_delay_disturbance_gain
    assert reverify(design) == design


def test_theorem_1_proves_decay_alone_and_rounds_up_to_a_whole_sample():
    design = synthesize(paper_request(1.2, THEOREM_1))
    assert (design.max_delay, design.decay, design.disturbance_gain) == (1.5, 0.99, None)
    for delay in np.linspace(1.0, 1.5, 6):
        assert spectral_radius(design.parameters, np.array(design.gains), delay) ** 2 < 0.99


def test_scs_agrees_with_clarabel():
    first, second = (
        synthesize(paper_request(0.5, THEOREM_1, f"synthesis.solver={solver}"))
        for solver in ("scs", "clarabel")
    )
    assert first.gains[1:] == pytest.approx(second.gains[1:], rel=0.1)


def test_given_gains_are_judged():
    assert certify(paper_request(3.5, THEOREM_2), P7).certified
    assert not certify(paper_request(0.5, THEOREM_2), P1).certified


@pytest.mark.parametrize("method", [THEOREM_1, THEOREM_2])
def test_a_decay_that_no_gains_reach_is_infeasible(method):
    with pytest.raises(InfeasibleError, match="no solution at p = 3"):
        synthesize(paper_request(1.5, method, "synthesis.decay=0.5"))


def test_a_solver_that_gives_up_is_not_infeasibility(monkeypatch):
    monkeypatch.setitem(polytopic._SOLVER_OPTIONS["clarabel"], "max_iter", 1)
    with pytest.raises(SolverError, match="not known"):
        synthesize(paper_request(1.0, THEOREM_2))


def test_unstable_gains_are_caught_though_the_solver_calls_them_optimal(monkeypatch):
    monkeypatch.setattr(polytopic._Theorem, "gains", lambda _: np.array(P1))
    with pytest.raises(SolverError, match="fail verification"):
        synthesize(paper_request(1.0, THEOREM_1))


def test_requests_beyond_the_method_are_refused():
    with pytest.raises(InputError, match="at most 12"):
        synthesize(paper_request(100, THEOREM_2))
    with pytest.raises(InputError, match="sampled law only"):
        paper_request(1, THEOREM_2, "controller.law=predictive")
