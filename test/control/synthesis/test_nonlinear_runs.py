"""Certified gains on the nonlinear vehicles, through the real channel."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from platoon_control.controller import Controller
from platoon_control.synthesis.methods import synthesize
from support.designs import SMALL_ROBOT, paper_request, paper_spec
from support.runs import timing_errors

BOUND = 23.7  # m; the longest certified delay with the paper's parameters
CONSTANT, RANDOM = (
    f"attacks=[{{kind: spatial_delay, min: {least}, max: {BOUND}}}]" for least in (BOUND, 0)
)


def run_at_the_bound(*overrides):
    gains = list(synthesize(paper_request(BOUND)).gains)
    settings = [f"controller={{law: sampled, gains: {gains}, max_delay: {BOUND}}}"]
    settings += ["platoon.followers=4", "road={profile: 20, length: 1500}", *overrides]
    return simulate(load_scenario("paper", settings))


@pytest.mark.parametrize("attack", [CONSTANT, RANDOM], ids=["constant", "random"])
def test_at_the_bound_errors_die_out(attack):
    recording = run_at_the_bound(attack, "disturbance.amplitude=0", "initial.timing_error=0.1")
    start, end = np.abs(timing_errors(recording, [0, 1450])).max(axis=0)
    assert start > 0.05
    assert end < start / 1000
    assert not analyze(recording).summary["certificate"]["delay_exceeded"]


@pytest.mark.parametrize("attack", [CONSTANT, RANDOM], ids=["constant", "random"])
def test_at_the_bound_the_worst_wave_is_not_amplified(attack):
    wave = "disturbance={amplitude: 0.05, wavenumber: 0.035, vehicles: [1]}"
    vehicles = analyze(run_at_the_bound(attack, wave, "initial={}")).summary["vehicles"]
    for vehicle in vehicles[3:]:
        assert (0.85 if attack == CONSTANT else 0.5) < vehicle["output_ratio"] < 0.9


@pytest.mark.parametrize("vehicle", [(), SMALL_ROBOT], ids=["car", "robot"])
def test_the_absorbable_error_takes_the_command_to_its_limit(vehicle):
    limitless = ("vehicle.max_acceleration=1000", "vehicle.max_braking=1000")
    settings = ("road.profile=20", *vehicle, "controller.gains=null")
    design = synthesize(paper_request(0, *settings))
    parameters, peaks = design.parameters, []
    for error in (design.absorbable_error, -design.absorbable_error):
        leader = Controller(paper_spec(*settings, *limitless), 0)
        leader.set_gains(design.gains, None)
        position, speed, acceleration = -error * parameters.top_speed, parameters.top_speed, 0.0
        for step in range(2000):
            command = leader.step(step * 0.004, position, speed, None)
            peaks += [command / parameters.max_acceleration, -command / parameters.max_braking]
            position, speed = position + 0.004 * speed, speed + 0.004 * acceleration
            acceleration += 0.004 * (command - acceleration) / parameters.lag
    assert 0.8 < max(peaks) < 1.005
