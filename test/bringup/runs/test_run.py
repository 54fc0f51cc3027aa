"""`platoon run`, as a user starts it."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Header

from platoon_analysis.readers import read_recording
from platoon_bringup.cli import main
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from support.processes import children, is_alive, wait_for, wait_for_recording

SMALL = ["platoon.followers=2", "road.length=150"]
ENDLESS = ["platoon.followers=1", "road.length=100000"]
HOSTILE = [
    *SMALL,
    "controller.law=predictive",
    "controller.beacon_rate=10",
    "safety.enabled=true",
    "vehicle.position_noise=0.02",
    "vehicles={2: {range_sensor: false}}",
    "attacks=[{kind: latency, max: 0.5}, {kind: loss, rate: 0.2}, {kind: jam, start: 20, end: 60}]",
]


@pytest.fixture
def run(ros, tmp_path):
    """Start a run. `ros` gives it an environment, and kills it if the test fails."""

    def start(name, overrides, *flags):
        settings = [word for override in overrides for word in ("--set", override)]
        command = [sys.executable, "-m", "platoon_bringup", "run", "paper", *settings, *flags]
        process = ros.popen([*command, "-o", tmp_path / name])
        process.folder = tmp_path / name
        return process

    return start


def summary(process):
    return json.loads((process.folder / "summary.json").read_text())


def assert_matches_the_engine(process, overrides):
    assert process.wait(180) == 0
    graph, engine = read_recording(process.folder), simulate(load_scenario("paper", overrides))
    assert graph.completed
    for ours, theirs in zip(graph.vehicles, engine.vehicles, strict=True):
        assert ours.time[-1] == pytest.approx(theirs.time[-1], abs=0.03)
        assert np.interp(theirs.time, ours.time, ours.position) == pytest.approx(
            theirs.position, abs=0.002
        )


def test_two_runs_at_once_each_match_the_engine(run):
    first, second = run("first", SMALL), run("second", HOSTILE, "--single-process", "--no-report")
    assert_matches_the_engine(first, SMALL)
    assert_matches_the_engine(second, HOSTILE)
    results = {path.name for path in first.folder.iterdir()}
    assert results >= {"scenario.yaml", "summary.json", "report.html", "trajectory.csv", "bag"}


def test_a_baseline_runs_without_a_synthesis_node(run):
    overrides = [*SMALL, "controller.law=ploeg", "attacks=[{kind: loss, rate: 0.3}]"]
    assert_matches_the_engine(run("out", overrides, "--single-process", "--no-report"), overrides)


def test_from_rest_to_rest_with_an_emergency_stop_inside_a_jam(run):
    overrides = [
        "platoon.followers=2",
        "road={profile: 10, length: 100, rest_to_rest: true}",
        "controller={law: predictive}",
        "safety.enabled=true",
        "attacks=[{kind: jam, start: 20, end: 60}]",
        "events=[{kind: brake, position: 50, deceleration: 8, wait: 1}]",
    ]
    process = run("out", overrides, "--single-process", "--no-report")
    assert_matches_the_engine(process, overrides)
    assert summary(process)["min_gap"] >= 1


def test_a_paced_run_completes(run):
    overrides = ["platoon.followers=1", "road.length=40", "simulator.pacing=realtime"]
    process = run("out", overrides, "--single-process", "--no-report")
    assert process.wait(120) == 0
    assert summary(process)["completed"]


@pytest.mark.parametrize(
    ("victim", "number", "flags", "cause"),
    [
        ("vehicle_1/controller", signal.SIGKILL, [], "vehicle_1/controller was killed by SIGKILL"),
        (None, signal.SIGINT, [], "interrupted by SIGINT"),
        (None, signal.SIGINT, ["--single-process"], "interrupted by SIGINT"),
    ],
)
def test_a_run_that_is_cut_short_says_why_and_keeps_its_bag(run, victim, number, flags, cause):
    process = run("out", ENDLESS, "--no-report", *flags)
    wait_for_recording(process.folder)
    nodes = children(process.pid)
    os.kill(nodes[victim] if victim else process.pid, number)
    assert process.wait(90) == 1
    assert cause in process.log.read_text()
    assert "Traceback" not in process.log.read_text()
    assert summary(process)["completed"] is False
    assert summary(process)["vehicles"][0]["distance"] > 0
    assert not any(map(is_alive, nodes.values()))


def test_the_nodes_end_when_the_runner_is_killed(run):
    process = run("out", ENDLESS)
    wait_for_recording(process.folder)
    nodes = children(process.pid)
    assert len(nodes) == 6
    process.kill()
    wait_for(lambda: not any(map(is_alive, nodes.values())))


def test_a_node_ends_cleanly_however_often_it_is_interrupted(ros):
    process = ros.start("controller", namespace="/vehicle_0")
    ros.publisher(Header, "/platoon/roll_call")
    while process.poll() is None:
        process.send_signal(signal.SIGINT)
        time.sleep(0.002)
    assert (process.returncode, process.log.read_text()) == (0, "")


@pytest.mark.parametrize(
    ("override", "advice"),
    [
        ("platoon.followers=500", "platoon simulate"),
        ("robot.relay=false", "lockstep needs the relay"),
        ("attacks=[{kind: trace, file: absent.csv}]", "no such file"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, capsys, override, advice):
    assert main(["run", "--set", override, "-o", str(tmp_path / "out")]) == 2
    assert advice in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_earlier_result_is_left_alone(tmp_path):
    (tmp_path / "summary.json").write_text("earlier")
    assert main(["run", "-o", str(tmp_path)]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_controller_node_imports_nothing_heavy():
    code = "import sys, platoon_bringup.ros.nodes.controller; print(*sys.modules)"
    listed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"cvxpy", "matplotlib", "numba", "scipy"} & set(listed.stdout.split())
