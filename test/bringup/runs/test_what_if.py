import json
from dataclasses import replace

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.results import write_results
from platoon_bringup.cli import main
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.runs.what_if import what_if_scenario
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError
from support.data import public_data
from support.recordings import oscillating_log, wavy_run

SHORT = ("platoon.followers=2", "road.length=400", "disturbance.amplitude=0", "initial={}")


def short_run(*overrides):
    return analyze(simulate(load_scenario("paper", [*SHORT, *overrides])))


@pytest.mark.parametrize("rate", [None, 10])
def test_inferred_intervals_match_the_injected_ones(rate):
    attacks = [
        {"kind": "jam", "start_time": 3.03, "end_time": 5.5},
        {"kind": "latency", "min": 0.3, "max": 0.6, "start_time": 8, "end_time": 11.11},
        {"kind": "jam", "start": 260, "end": 300, "receivers": [2], "links": "leader"},
    ]
    beacons = f"controller.beacon_rate={json.dumps(rate)}"
    run = short_run("controller.law=predictive", beacons, f"attacks={json.dumps(attacks)}")
    for link in run.links:
        period = np.diff(link.log.sent).max()
        jam, delay, *zone = link.figures["attack_intervals"]
        assert (jam["kind"], delay["kind"]) == ("outage", "delay")
        found = [interval[key] for interval in (jam, delay) for key in ("start_time", "end_time")]
        assert found == pytest.approx([3.03, 5.5, 8, 11.11], abs=period)
        places = [interval[key] for interval in zone for key in ("start", "end")]
        wanted = [260, 300] if link.log.role == "leader" else []
        assert places == pytest.approx(wanted, abs=21 * period)


def test_a_what_if_that_changes_nothing_repeats_leader_and_links(tmp_path):
    attacks = "[{kind: jam, start: 100, end: 160}, {kind: latency, max: 1.5, start_time: 12}]"
    original = short_run(
        "controller.law=predictive", "controller.beacon_rate=10", f"attacks={attacks}"
    )
    again = analyze(simulate(what_if_scenario(original, None, [], tmp_path)))
    before, after = original.recording, again.recording
    assert after.vehicles[0].speed == pytest.approx(before.vehicles[0].speed, abs=0.05)
    for old, new in zip(before.links, after.links, strict=True):
        assert new.arrived == pytest.approx(old.arrived, nan_ok=True)
    assert again.summary["min_gap"] == pytest.approx(original.summary["min_gap"], abs=0.1)


@pytest.mark.parametrize("law", ["predictive", "acc", "ploeg", "path"])
def test_every_law_gets_the_logs_mean_gap(tmp_path, law):
    original = analyze(oscillating_log([0.5, 1.0, 1.5], gap=20.0, duration=20.0))
    scenario = what_if_scenario(original, None, [f"controller.law={law}"], tmp_path)
    vehicles = analyze(simulate(scenario)).summary["vehicles"]
    assert [vehicle["mean_gap"] for vehicle in vehicles[1:]] == pytest.approx([20, 20], rel=0.05)
    assert vehicles[0]["speed_std"] == pytest.approx(0.5 / np.sqrt(2), rel=0.05)


def test_overrides_come_last(tmp_path):
    original = analyze(oscillating_log([0.5, 1.0]))
    overrides = ["platoon.time_gap=3", "platoon.followers=4"]
    platoon = what_if_scenario(original, None, overrides, tmp_path).platoon
    assert (platoon.time_gap, platoon.followers) == (3, 4)


def test_a_recording_cannot_start_code(tmp_path):
    run = wavy_run([0, 0], step=1.0)
    scenario = run.context.scenario
    scenario = {**scenario, "controller": {**scenario["controller"], "law": "mine.py:Law"}}
    original = analyze(replace(run, context=replace(run.context, scenario=scenario)))
    with pytest.raises(InputError, match="names code of its own"):
        what_if_scenario(original, None, [], tmp_path)
    for law in ("acc", "mine.py:Law"):
        scenario = what_if_scenario(original, None, [f"controller.law={law}"], tmp_path)
        assert scenario.controller.law.endswith(law)


def test_the_command_shows_both_and_writes_a_scenario_that_runs(tmp_path, capsys):
    write_results(analyze(oscillating_log([0.5, 1.5], duration=20.0)), tmp_path / "log", False)
    command = ["replay", str(tmp_path / "log"), "-o", str(tmp_path / "out"), "--json"]
    assert main([*command, "--set", "controller.lw=acc"]) == 2
    capsys.readouterr()
    assert main([*command, "--what-if", "--require", "speed_ratio<1.5"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["original"]["speed_ratio"] == pytest.approx(3, rel=1e-3)
    assert "Beside the original" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    again = analyze(simulate(load_scenario(tmp_path / "out"))).summary
    assert again["vehicles"] == summary["vehicles"]


def test_our_platoon_does_not_amplify_the_open_acc_leader(tmp_path, capsys):
    log = str(public_data("openacc_zalazone_dynamic_part1.csv"))
    assert main(["replay", log, "--what-if", "--no-report", "--json", "-o", str(tmp_path)]) == 0
    ours = json.loads(capsys.readouterr().out)
    theirs = ours["original"]
    gaps = [np.mean([v["mean_gap"] for v in side["vehicles"][1:]]) for side in (ours, theirs)]
    assert len(ours["vehicles"]) == 6
    assert gaps[0] == pytest.approx(gaps[1], rel=0.02)
    assert ours["vehicles"][0]["speed_std"] == pytest.approx(0.448, rel=0.02)
    assert ours["speed_ratio"] <= 1.05 < 3.7 <= theirs["speed_ratio"]
