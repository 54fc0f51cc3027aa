"""What a certificate says of the loop as it runs, held against the real controller."""

import math

import numpy as np
import pytest

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.beacon import Point
from platoon_control.synthesis import robustness
from platoon_control.synthesis.design import InfeasibleError
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.running_loop import loop_terms, signals
from platoon_control.synthesis.sources import design_for, request_for
from platoon_control.synthesis.verify import accept
from support import foreign_vehicle as foreign
from support.designs import P3, P7, paper_request, paper_spec

APART = ("platoon.time_gap=8", "road.profile=20", "vehicle.range_sensor=false")
NOISY = ("vehicle.speed_noise=0.05", "vehicle.position_noise=0.1")
PREDICTIVE = ("controller.law=predictive", "controller.gains=null")


def test_no_certified_design_fails_to_settle():
    random, certified = np.random.default_rng(1), 0
    for _ in range(8):
        scenario = foreign.random_platoon(random)
        if design := foreign.boldest_design(random, scenario):
            certified += 1
            truth = foreign.random_truth(random, scenario, design)
            assert foreign.left_over(scenario, design, truth, 2000) < 1, (design.parameters, truth)
    assert certified >= 6


@pytest.mark.parametrize("assist", ["true", "false"])
@pytest.mark.parametrize("sensors", [(), NOISY], ids=["exact", "noisy"])
def test_the_model_gives_the_real_controllers_response(assist, sensors):
    changes = (*APART, *PREDICTIVE, *sensors, f"controller.assist={assist}")
    spec = paper_spec(*changes, "vehicle.dead_time=0.13", "platoon.pace_weight=8")
    parameters = paper_request(
        0, *changes, "vehicle.dead_time=0.13", "platoon.pace_weight=8"
    ).parameters
    gains, truth, frequency = (2e-4, 6e-4, 0.02), foreign.Truth(20.0, 0.4, 0.17), 1.7
    controller = foreign.controller_for(spec, 1, gains)
    vehicle, period, rows = foreign.ForeignVehicle(0.0, 20.0, truth), 0.02, []
    for step in range(1500):
        time, (position, speed, _) = step * period, vehicle.state
        # The leader is 0.1 mm off its schedule, in a wave along the road.
        place = 0.4 * (step + 20)
        wave = 1e-4 * np.exp(1j * frequency * place / 20) * (1j * frequency) ** np.arange(3)
        ahead, faster, acceleration = wave.real
        point = Point((place - ahead) / 20 - 8, place, 20 + faster, acceleration, 0.0)
        controller.receive("predecessor", [point], time)
        vehicle.drive(controller.step(time, position, speed), time + period)
        rows.append((math.cos(frequency * time), math.sin(frequency * time), position - 20 * time))
    table = np.array(rows[1100:])
    measured = np.hypot(*np.linalg.lstsq(table[:, :2], table[:, 2], rcond=None)[0]) / 1e-4

    kind, p = parameters.running.vehicles[0], np.full((1, 1, 1), 1j * frequency)
    seen = signals(kind, spec.assisted, period, np.array(0.4), np.array(0.17), p)
    terms = loop_terms(parameters, kind, np.array([gains]), np.array(20.0), seen, samples=False)
    k1, k2, k3 = gains
    pull = 0.54 * ((k1 + k2) * 20**3 + k3 * 20**2 * p + 20 / 8 * p**2)
    expected = abs(seen.true.position * pull / (terms.inner + terms.feedback)).item()
    assert measured == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize(
    ("changes", "gains"),
    [((*PREDICTIVE, *NOISY), (0, 6e-4, 0.0255)), ((), (0, 6e-4, 0.0255))],
    ids=["predictive", "sampled"],
)
def test_the_check_refuses_a_dead_time_before_the_vehicle_stops_settling(changes, gains):
    def settles(extra):
        request = paper_request(
            0, *APART, *changes, f"safety.reaction_time={extra}", "safety.lag_tolerance=0"
        )
        return robustness.examine(request, np.array(gains)).load.value < 1

    def last_error(extra):
        spec = paper_spec(*APART, *changes, f"safety.reaction_time={extra}")
        return foreign.timing_errors(spec, gains, foreign.Truth(20.0, 0.54, extra), 40)[-400:].max()

    edge = next(extra for extra in 0.1 * 1.1 ** np.arange(40) if not settles(extra))
    assert last_error(edge / 1.1) < 0.05
    assert last_error(edge * 1.6) > 0.25


def test_gains_that_pass_on_the_ideal_loop_are_refused_for_a_dead_time():
    assert certify(paper_request(1.5), P3).certified
    design = certify(paper_request(1.5, "vehicle.dead_time=0.3"), P3)
    assert design.fails_only_as_it_runs
    assert design.running_decay is None
    assert "dead time of 0.3 s" in design.reasons
    spec = paper_spec(*APART, "vehicle.dead_time=0.3")
    assert foreign.timing_errors(spec, P3, foreign.Truth(20.0, 0.54, 0.3), 8).max() > 10


def test_synthesis_finds_gains_that_pass_where_the_ideal_loops_best_do_not():
    request = paper_request(3.5, "vehicle.dead_time=0.2")
    ideal_best = synthesize(paper_request(3.5, "safety.lag_tolerance=0"))
    assert certify(request, ideal_best.gains).fails_only_as_it_runs
    design = synthesize(request)
    assert 0.98 < design.running_string_gain <= 1
    assert "true lag of 0.378 to 0.702 s and a dead time of 0.2 s" in design.checked[-2]


def test_each_kind_of_vehicle_in_a_mixed_fleet_counts():
    design = certify(paper_request(4, "vehicles={5: {dead_time: 0.9}}"), P7)
    assert len(design.parameters.running.vehicles) == 2
    assert "dead time of 0.9 s" in design.reasons


def test_a_scenario_for_which_no_gains_pass_still_drives_and_says_why():
    scenario = load_scenario("jam", ["safety.reaction_time=2.5"])
    spec = platoon_spec(scenario)
    with pytest.raises(InfeasibleError):
        synthesize(request_for(spec, scenario.synthesis))
    design = design_for(spec, scenario.synthesis)
    assert design.fails_only_as_it_runs
    assert design.gains == design_for(platoon_spec(load_scenario("jam")), scenario.synthesis).gains
    assert accept(design.document(), spec).reasons == design.reasons
