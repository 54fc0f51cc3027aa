"""`platoon compare` keeps its terms equal."""

import re

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_bringup.campaigns.compare import entrant
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from support.runs import drive, platoon, summary_of

UNPROTECTED = ("--set", "safety.enabled=false")


def test_every_law_gets_the_same_gap_and_the_same_leader(tmp_path, capsys):
    code, summary, _ = platoon(capsys, "compare", "sinusoid", *UNPROTECTED, "-o", tmp_path)
    assert code == 0
    assert [row["mean_gap"] for row in summary["laws"]] == pytest.approx(
        [summary["gap"]] * 5, rel=0.03
    )
    leaders = [drive(tmp_path / f"{law}.yaml").vehicles[0].speed for law in ("predictive", "path")]
    assert np.array_equal(*leaders)
    assert (tmp_path / "compare.png").is_file()


def test_acc_amplifies_as_its_transfer_function_says():
    s, lag, headway = 0.4j * np.pi, 0.5, 1.2
    gain = abs((s + 0.1) / (headway * s * s * (lag * s + 1) + (1 + 0.1 * headway) * s + 0.1))
    recording = drive("sinusoid", "controller.law=acc", "safety.enabled=false")
    swings = [np.std(log.speed[-2000:]) for log in recording.vehicles]
    assert swings[3] / swings[2] == pytest.approx(gain, rel=0.02)


def test_no_follower_knows_the_roads_profile():
    spec = platoon_spec(entrant(load_scenario("jam"), "predictive", None))
    assert np.ptp(spec.reference.speed) == 0
    assert np.ptp(spec.leader_reference.speed) > 2


def test_the_longest_jam_is_the_edge_between_survival_and_collision(tmp_path, capsys):
    laws = ("--laws", "acc,path", "--own-gaps", "--jam-test", "--set", "platoon.followers=2")
    _, summary, _ = platoon(capsys, "compare", "braking", *UNPROTECTED, *laws, "-o", tmp_path)
    acc, path = summary["laws"]
    assert acc["survives_any_jam"]
    assert not path["survives_any_jam"]

    def collisions(duration):
        jam = f"attacks=[{{kind: jam, start_time: 5, end_time: {5 + duration}}}]"
        return summary_of(tmp_path / "path.yaml", jam)["collisions"]

    assert collisions(path["longest_jam"]) == 0 < collisions(path["longest_jam"] + 0.3)


def test_an_unknown_law_is_refused_before_any_run(tmp_path, capsys):
    code, answer, _ = platoon(capsys, "compare", "--laws", "acc,pid", "-o", tmp_path / "out")
    assert code == 2
    assert "pid" in answer["error"]
    assert not (tmp_path / "out").exists()


def test_laws_are_compared_while_vehicles_come_and_go(tmp_path, capsys):
    events = (
        "events=[{kind: cut_in, vehicle: 2, time: 2, gap: 9, duration: 5},"
        "{kind: leave, vehicle: 0, time: 3}]"
    )
    keys = (f"--set={key}" for key in (events, "attacks=[]", "road.length=1200"))
    laws = ("--laws", "predictive,acc")
    code, summary, _ = platoon(capsys, "compare", "traffic", *laws, *keys, "-o", tmp_path)
    assert code == 0
    assert [row["min_gap"] for row in summary["laws"]] == pytest.approx([9, 9], abs=0.3)
    assert (tmp_path / "compare.png").is_file()
    verdict = analyze(drive(tmp_path / "acc.yaml")).verdict_text()
    # The leader leaves early, so the run's length is that of the others.
    assert re.search(r"5 vehicles and 1 stranger, [\d.]+ s, 1,[23]\d\d m,", verdict)
