"""What users stored with the release opens, whole."""

import csv
import json
import shutil

import numpy as np
import pytest

from platoon_analysis.readers import read_recording
from platoon_bringup.scenario_file import load_scenario
from support.release import DATA, lost_from, stored
from support.runs import platoon

SWEEP = (
    *("sweep", "jam", "--set", "platoon.followers=2", "--set", "simulator.duration=5"),
    *("--grid", "platoon.time_gap=1.2,1.3,1.4,1.5", "-j", "1"),
)


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_scenario_keeps_every_value():
    document = load_scenario(DATA / "scenario").document()
    made_absolute = ["controller.law", "attacks.6.file", "attacks.7.name"]
    assert lost_from(stored("scenario/scenario.yaml"), document) == made_absolute
    assert lost_from(stored("run/scenario.yaml"), load_scenario(DATA / "run").document()) == []


def test_a_scenario_runs_with_its_own_law_and_attack(tmp_path, capsys):
    code, summary, _ = platoon(capsys, "simulate", DATA / "scenario", "--no-report", "-o", tmp_path)
    assert (code, summary["completed"]) == (0, True)
    assert summary["loss"] > 0.25  # the user's attack alone drops every fourth beacon


def test_a_design_is_still_certified_and_drives(tmp_path, capsys):
    path, released = DATA / "design.yaml", stored("design.yaml")
    code, design, _ = platoon(capsys, "certify", "jam", "--design", path)
    assert code == 0
    assert released.keys() <= design.keys()
    for key in ("gains", "max_delay", "decay", "disturbance_gain"):
        assert design[key] == pytest.approx(released[key])
    changes = ("--set", f"controller.design={path}", "--set", "simulator.duration=1")
    _, summary, _ = platoon(capsys, "simulate", "jam", *changes, "--no-report", "-o", tmp_path)
    assert summary["certificate"]["gains"] == released["gains"]


@pytest.mark.parametrize("source", ["run", "run/bag/bag_0.mcap", "run/trajectory.csv"])
def test_a_run_is_read_whole(source):
    recording = read_recording(DATA / source)
    rows = table(DATA / "run/trajectory.csv")
    assert len(recording.vehicles) == 3
    for index, log in enumerate(recording.vehicles):
        own = [row for row in rows if row["vehicle"] == str(index)]
        for signal in ("time", "position", "speed", "command"):
            expected = [float(row[signal] or "nan") for row in own]
            np.testing.assert_allclose(getattr(log, signal), expected, atol=1e-9)
    beacons = [(np.isfinite(k.arrived).sum(), len(k.sent)) for k in recording.links]
    links = json.loads((DATA / "run/summary.json").read_text())["links"]
    assert [arrived for arrived, _ in beacons] == [link["delivered"] for link in links]
    assert recording.context.design["certified"]
    assert recording.completed


def test_a_run_gives_the_same_figures_keys_and_columns(tmp_path, capsys):
    _, summary, _ = platoon(capsys, "analyze", DATA / "run", "--no-report", "-o", tmp_path)
    released = json.loads((DATA / "run/summary.json").read_text())
    for figure in ("duration", "collisions", "min_gap", "max_timing_error", "max_latency", "loss"):
        assert summary[figure] == pytest.approx(released[figure])
    assert released.keys() <= summary.keys()
    for group in ("vehicles", "links"):
        assert released[group][-1].keys() <= summary[group][-1].keys()
    for path in (DATA / "run").glob("*.csv"):
        assert table(path)[0].keys() <= table(tmp_path / path.name)[0].keys(), path.name


def test_a_sweep_that_was_killed_resumes(tmp_path, capsys):
    folder = shutil.copytree(DATA / "sweep", tmp_path / "sweep")
    code, summary, _ = platoon(capsys, *SWEEP, "-o", folder)
    assert (code, summary["runs"], summary["resumed"], summary["failed"]) == (0, 4, 2, 0)
    finished = (DATA / "sweep/runs.jsonl").read_text().splitlines()[:2]
    rows = table(folder / "results.csv")
    for row, released in zip(rows, map(json.loads, finished), strict=False):
        assert released.keys() <= row.keys()
        assert float(row["min_gap"]) == released["min_gap"]
