"""Short versions of `robots` and `cars`, in process and on the graph."""

import json
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("mujoco")

from platoon_analysis.analysis import analyze
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario

# Each begins in a turn, and has a jam on the way.
SHORT = {
    "robots": ["road.length=4", "route.straight=0.3", "attacks.1={kind: jam, start: 2, end: 2.5}"],
    "cars": ["road.length=330", "route.straight=20", "attacks.1={kind: jam, start: 150, end: 200}"],
}
LATERAL_ERROR = {"robots": 0.05, "cars": 0.2}


def assert_a_good_run(name, summary):
    assert (summary["completed"], summary["collisions"], summary["contacts"]) == (True, 0, 0)
    assert 0 < summary["max_lateral_error"] < LATERAL_ERROR[name]
    assert summary["loss"] > 0


def assert_on_time(summary):
    assert summary["max_timing_error_under_way"] < 0.1 * summary["timing"]["time_gap"]


@pytest.mark.parametrize("name", SHORT)
def test_in_process_from_rest_to_rest(name):
    scenario = load_scenario(name, SHORT[name])
    recording = simulate(scenario)
    summary = analyze(recording).summary
    assert_a_good_run(name, summary)
    assert_on_time(summary)
    assert recording.vehicles[0].position[-1] == pytest.approx(scenario.road.length, rel=0.01)
    assert np.abs([vehicle.speed[[0, -1]] for vehicle in recording.vehicles]).max() < 1e-3


def test_one_seed_gives_one_run():
    scenario = load_scenario("robots", ["simulator.duration=6", "vehicle.range_noise=0.01"])
    first, second = (simulate(scenario).vehicles[-1].position for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert first[-1] > first[0] + 0.01


def test_noisy_odometry_from_the_spawn_point_still_arrives_without_contact():
    noise = [
        "vehicle.position_noise=0.003",
        "vehicle.speed_noise=0.005",
        "vehicle.range_noise=0.01",
    ]
    scenario = load_scenario("robots", [*SHORT["robots"], *noise, "route.odometry=spawn"])
    assert_a_good_run("robots", analyze(simulate(scenario)).summary)


@pytest.mark.parametrize("name", SHORT)
def test_over_dds(ros, tmp_path, name):
    # The plant waits for the commands, so that a loaded machine only makes the run slower.
    overrides = [*SHORT[name], "platoon.followers=2", "simulator.pacing=lockstep"]
    command = [sys.executable, "-m", "platoon_bringup", "run", name, "--json", "-o", tmp_path / "o"]
    command += [f"--set={override}" for override in overrides]
    result = subprocess.run(command, capture_output=True, text=True, timeout=400, check=False)
    assert result.returncode == 0, result.stderr
    assert_a_good_run(name, json.loads(result.stdout))
    assert_on_time(json.loads(result.stdout))
