"""Vehicles come and go on the graph as they do in the engine."""

import sys

import numpy as np
import pytest

pytest.importorskip("rclpy")

from platoon_analysis.readers import read_recording
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario

SHORT = (
    *("platoon.followers=3", "controller.period=0.05", "simulator.duration=24"),
    "attacks=[{kind: jam, start_time: 0.5, end_time: 2.5}]",
    "events=[{kind: cut_in, vehicle: 2, time: 1, gap: 12, duration: 3}, "
    "{kind: leave, vehicle: 0, time: 6}, {kind: join, vehicle: 3, time: 1, distance: 20}]",
)


def test_a_cut_in_a_join_in_a_jam_and_a_leader_that_leaves(ros, tmp_path):
    settings = [word for override in SHORT for word in ("--set", override)]
    command = [sys.executable, "-m", "platoon_bringup", "run", "traffic", *settings]
    process = ros.popen([*command, "--single-process", "--no-report", "-o", tmp_path / "out"])
    assert process.wait(300) == 0
    graph, engine = read_recording(tmp_path / "out/bag"), simulate(load_scenario("traffic", SHORT))
    assert [move.outcome for move in engine.manoeuvres] == ["completed"] * 3
    ours, theirs = (sorted(run.manoeuvres, key=lambda move: move.kind) for run in (graph, engine))
    for move, expected in zip(ours, theirs, strict=True):
        # The plant learns of a tick one step later than the engine does.
        assert vars(move) == pytest.approx(vars(expected), abs=0.051)
    assert [(o.lane, o.members) for o in graph.lane][-1] == ((1, 2, 3), (1, 2, 3))
    for log, expected in zip(graph.vehicles, engine.vehicles, strict=True):
        assert log.time[[0, -1]] == pytest.approx(expected.time[[0, -1]], abs=0.051)
        assert np.interp(expected.time, log.time, log.position) == pytest.approx(
            expected.position, abs=0.1
        )
