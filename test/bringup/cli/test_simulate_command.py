"""`platoon simulate`, from the outside."""

import csv
import json
import subprocess
import sys

import pytest

from support.runs import EXACT_START, platoon

SHORT = ("--set", "road.length=100", "--set", "platoon.followers=2")


def test_it_writes_its_results_and_prints_only_the_summary(tmp_path, capsys):
    code, summary, _ = platoon(capsys, "simulate", *SHORT, "--set", EXACT_START, "-o", tmp_path)
    assert code == 0
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["completed"], summary["collisions"]) == (1, True, 0)
    assert (tmp_path / "report.html").stat().st_size > 10_000
    with (tmp_path / "trajectory.csv").open() as file:
        header, first, *_ = csv.reader(file)
    assert header[:6] == ["time", "vehicle", "position", "speed", "acceleration", "command"]
    assert [float(cell) for cell in first[:4]] == [0, 0, 0, 20]


def test_its_saved_scenario_repeats_the_run(tmp_path, capsys):
    platoon(capsys, "simulate", *SHORT, "--no-report", "-o", tmp_path / "a")
    platoon(capsys, "simulate", tmp_path / "a/scenario.yaml", "--no-report", "-o", tmp_path / "b")
    first, second = ((tmp_path / name / "trajectory.csv").read_bytes() for name in "ab")
    assert first == second


def test_a_collision_exits_with_3_and_keeps_the_files(tmp_path, capsys):
    jam = ("--set", "attacks=[{kind: jam, start: 200}]", "--set", "disturbance.phase_step=1")
    code, summary, _ = platoon(capsys, "simulate", *jam, "--no-report", "-o", tmp_path)
    assert code == 3
    assert summary["collisions"] > 0
    assert (tmp_path / "trajectory.csv").is_file()


@pytest.mark.parametrize(("time_gap", "warned"), [(1.0, True), (1.2, False)])
def test_a_time_gap_that_safety_will_not_allow_gets_a_warning(tmp_path, capsys, time_gap, warned):
    flags = ("--set", f"platoon.time_gap={time_gap}", "--no-report", "-o", tmp_path)
    _, summary, errors = platoon(capsys, "simulate", "jam", *SHORT, *flags)
    assert ("the safety stage needs a time gap of 1.0" in errors) == warned
    assert (summary["max_timing_error"] > 0.03) == warned


def test_no_result_is_overwritten(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert platoon(capsys, "simulate", *SHORT, "--no-report")[0] == 0
    first, _ = sorted((tmp_path / "results").iterdir())
    before = {path: path.read_bytes() for path in first.iterdir()}
    assert platoon(capsys, "simulate", "-o", first)[0] == 2
    assert {path: path.read_bytes() for path in first.iterdir()} == before


@pytest.mark.parametrize("absent", ["rclpy", "mujoco", "distributed"])
def test_it_needs_no_optional_package(tmp_path, absent):
    script = (
        f"import sys; sys.modules[{absent!r}] = None; from platoon_bringup.cli import main; "
        "sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "simulate", *SHORT, "--no-report", "-o", tmp_path]
    assert subprocess.run(command, capture_output=True).returncode == 0
