"""`platoon attack` keeps to its budget, and what it finds can be replayed."""

import numpy as np
import pytest

from platoon_bringup.campaigns.budget import Arena, Budget, attacks_for
from platoon_bringup.cli import main
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from support.runs import platoon, run_on_graph, summary_of

PLOEG = ("--set", "controller.law=ploeg", "--set", "platoon.followers=2")
UNPROTECTED = ("--set", "safety.enabled=false")


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attack")
    assert (
        main(["attack", "braking", *PLOEG, *UNPROTECTED, "--runs", "200", "-o", str(folder)]) == 3
    )
    return folder


def test_no_attack_exceeds_its_budget():
    budget, arena = Budget(80.0, 12.0, 1.5, 0.4), Arena(-100.0, 1000.0, 60.0, 7)
    genomes = [np.zeros(24), np.ones(24), *np.random.default_rng(1).random((100, 24))]
    for genome in genomes:
        plan = {"attacks": attacks_for(genome, budget, arena)}
        jam, delay, latency, duty = change_scenario(load_scenario("paper"), plan).attacks
        assert jam.end - jam.start <= 80 + 1e-9
        assert delay.max <= 12 and latency.max <= 1.5 and duty.duty <= 0.4


def test_no_jammer_or_lie_exceeds_its_budget():
    budget = Budget(jammer_power=-3.0, lie_speed=2.0, lie_acceleration=4.0, lie_age=5.0)
    scenario, kinds = load_scenario("roadside-jammer"), set()
    for genome in [np.zeros(24), np.ones(24), *np.random.default_rng(1).random((100, 24))]:
        plan = {"attacks": attacks_for(genome, budget, Arena(-100.0, 1000.0, 60.0, 7))}
        jammer, speed, acceleration, old = change_scenario(scenario, plan).attacks
        assert jammer.power <= -3 and -100 <= jammer.position <= 1000
        for lie, size in ((speed, 2), (acceleration, 4)):
            ramp = lie.ramp * (lie.end_time - lie.start_time)
            assert abs(lie.offset) + abs(ramp) + lie.noise <= size + 1e-9
        assert (old.age if old.kind == "replay" else old.end_time - old.start_time) <= 5 + 1e-9
        kinds |= {acceleration.field, old.kind}
    assert kinds == {"motion", "acceleration", "command", "replay", "forge"}


def test_it_finds_a_jammers_place_and_the_least_power_that_does_harm(tmp_path, capsys):
    brief = ("--set", "simulator.duration=12", "--set", "events.0.time=4", "-j", 1)
    flags = (*PLOEG, *UNPROTECTED, *brief, "--jammer-power", 40, "--threshold", 1, "--runs", 160)
    code, summary, errors = platoon(capsys, "attack", "braking", *flags, "-o", tmp_path)
    assert code == 3 and "sets radio.model" in errors
    (jammer,) = summary["cheapest"]["attacks"]
    assert 50 < jammer["position"] < 170  # where the leader brakes
    assert jammer["power"] < 25
    cheapest = tmp_path / "cheapest.yaml"
    assert summary_of(cheapest)["min_gap"] <= 1
    assert summary_of(cheapest, f"attacks.0.power={jammer['power'] - 10}")["min_gap"] > 1


def test_it_finds_a_collision_and_a_cheaper_one(found):
    assert summary_of(found / "worst.yaml", "attacks=[]")["collisions"] == 0
    worst, cheapest = (summary_of(found / f"{name}.yaml") for name in ("worst", "cheapest"))
    assert worst["min_gap"] < cheapest["min_gap"] <= 0
    (jam,) = load_scenario(found / "cheapest.yaml").attacks
    assert jam.end - jam.start < 30


def test_the_winner_replays_on_the_graph(found, ros, tmp_path):
    code, summary = run_on_graph(found / "cheapest.yaml", "-o", tmp_path / "run")
    assert code == 3
    assert summary["min_gap"] == pytest.approx(
        summary_of(found / "cheapest.yaml")["min_gap"], abs=1e-3
    )


def test_it_finds_none_for_predictive_with_safety_on(tmp_path, capsys):
    budget = ("--jam-length", 500, "--max-delay", 50, "--max-latency", 3, "--duty", 0.8)
    code, summary, _ = platoon(capsys, "attack", "braking", *budget, "--runs", 200, "-o", tmp_path)
    assert (code, summary["runs"], summary["collided"]) == (0, 200, 0)
    assert summary["worst"]["min_gap"] >= 1.0


def test_it_can_aim_at_the_timing_error(tmp_path, capsys):
    flags = ("--harm", "timing", "--max-delay", 18, "--runs", 48, "--set", "initial={}")
    _, summary, _ = platoon(capsys, "attack", "paper", *flags, "-o", tmp_path)
    calm = summary_of("paper", "attacks=[]", "initial={}")["max_timing_error"]
    assert summary["worst"]["max_timing_error"] > 1.5 * calm
