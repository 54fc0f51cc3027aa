"""Choosing the spacing policy, and carrying it into a run."""

import numpy as np
import pytest

from platoon_bringup import cli
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.policy import HIGHWAY_POLICY
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import dump_yaml, read_yaml
from platoon_control.synthesis.design import Swing
from platoon_control.synthesis.swing import with_policy
from support.runs import drive, platoon, summary_of

PAPERS_WEIGHTS = "platoon={pace_weight: 2, leader_weight: 0.5}"
SWING = "events=[{kind: sinusoid, vehicle: 0, time: 5}]"


def weights(scenario):
    return scenario.platoon.model_dump(include=set(HIGHWAY_POLICY))


def resolve(scenario):
    return resolve_design(scenario, platoon_spec(scenario))


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    path = tmp_path_factory.mktemp("policy") / "design.yaml"
    flags = ["--set", PAPERS_WEIGHTS, "--policy", "-o", str(path)]
    assert cli.main(["synthesize", "sinusoid", *flags]) == 0
    return path


def test_the_highway_scenarios_have_the_policy_that_is_chosen_for_them(chosen):
    assert HIGHWAY_POLICY.items() <= read_yaml(chosen)["parameters"].items()
    assert weights(load_scenario("sinusoid")) == weights(load_scenario("braking")) == HIGHWAY_POLICY
    summary = summary_of("sinusoid")
    assert summary["certificate"]["certified"]
    assert summary["speed_ratio"] <= 0.2


def test_the_table_trades_damping_for_timing_error(capsys):
    code, design, _ = platoon(capsys, "synthesize", "sinusoid", "--policy", "--speed-ratio", 0.3)
    rows = design["policies"]
    assert code == 0
    assert np.all(np.diff([row["speed_ratio"] for row in rows]) < 0)
    assert np.all(np.diff([row["timing_error"] for row in rows]) > 0)
    first = next(row for row in rows if row["speed_ratio"] <= 0.3)
    assert (first["pace_weight"], first["gains"]) == (15, design["gains"])


def test_a_ratio_out_of_reach_is_infeasible_and_keeps_the_table(capsys):
    code, design, _ = platoon(capsys, "synthesize", "sinusoid", "--policy", "--speed-ratio", 0.001)
    assert (code, design["gains"]) == (3, None)
    assert f"{design['policies'][-1]['speed_ratio']:.3g}" in design["refusals"][0]["reason"]


@pytest.mark.parametrize(
    "flags",
    [
        "--speed-ratio 0.2",
        "--policy --speed-ratio nan",
        "--policy --max-delay max",
        "--policy --method polytopic --set controller.law=sampled",
    ],
)
def test_flags_that_disagree_are_refused(flags):
    assert cli.main(["synthesize", "sinusoid", *flags.split()]) == 2


def test_the_predicted_swing_is_the_simulated_one():
    small = "events=[{kind: sinusoid, vehicle: 0, time: 0, amplitude: 0.3}]"
    logs = drive("sinusoid", small, "simulator.duration=85").vehicles
    swing = Swing(frequency=0.2, followers=7)
    policy = with_policy(resolve(load_scenario("sinusoid")), swing).policy
    road = np.linspace(1600, 2100, 1000)
    leader, first, last = (np.interp(road, logs[i].position, logs[i].speed) for i in (0, 1, 7))
    error = np.subtract(*(np.interp(road, logs[i].position, logs[i].time) for i in (1, 0)))
    assert 0.7 * policy.speed_ratio < np.ptp(last) / np.ptp(leader) <= policy.speed_ratio
    assert np.ptp(error) / np.ptp(leader) == pytest.approx(policy.timing_error, rel=0.05)
    assert np.ptp(first) < np.ptp(leader)


def test_a_design_file_brings_its_weights(chosen, capsys):
    like_sinusoid = ("vehicle.lag=0.5", "controller.period=0.01", "platoon.time_gap=1")
    scenario = load_scenario("jam", [*like_sinusoid, f"controller.design={chosen}"])
    assert weights(scenario) == HIGHWAY_POLICY
    assert resolve(scenario).certified
    changes = [flag for change in like_sinusoid for flag in ("--set", change)]
    code, design, _ = platoon(
        capsys, "certify", "jam", *changes, "--design", chosen, "--max-delay", 8
    )
    assert (code, design["max_delay"]) == (0, 8)
    assert design["policy"]["speed_ratio"] < 0.2


@pytest.mark.parametrize("override", ["platoon.pace_weight=3", "platoon={pace_weight: 3}"])
def test_an_override_that_contradicts_the_file_is_refused(chosen, override):
    with pytest.raises(InputError, match="pace_weight: 3 contradicts the 29"):
        load_scenario("sinusoid", [f"controller.design={chosen}", override])


def test_a_design_of_format_1_for_a_highway_scenario_still_runs_there(tmp_path):
    document = resolve(load_scenario("sinusoid", [PAPERS_WEIGHTS])).document() | {"format": 1}
    del document["parameters"]["running"]
    (path := tmp_path / "design.yaml").write_text(dump_yaml(document), encoding="utf-8")
    design = resolve(load_scenario("sinusoid", [f"controller.design={path}"]))
    assert (design.certified, design.parameters.pace_weight) == (True, 2)


@pytest.mark.parametrize("attacks", ["[]", "[{kind: jam, start_time: 20, end_time: 40}]"])
def test_field_cars_damp_at_least_as_well_as_ploeg_at_the_same_gap(attacks):
    scenario = load_scenario("field")
    speed, time_gap = platoon_spec(scenario).top_speed, scenario.platoon.time_gap
    headway = time_gap - (scenario.vehicle.length + scenario.platoon.standstill_gap) / speed
    same = (SWING, f"attacks={attacks}", "simulator.duration=60")
    ours = summary_of("field", *same, *(f"platoon.{k}={v}" for k, v in HIGHWAY_POLICY.items()))
    ploeg = summary_of("field", *same, "controller.law=ploeg", f"controller.headway={headway}")
    assert ours["certificate"]["certified"]
    assert ours["speed_ratio"] <= ploeg["speed_ratio"]
