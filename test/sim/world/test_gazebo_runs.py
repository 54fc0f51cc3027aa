"""The closed loop in real Gazebo, over real DDS."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from platoon_analysis.readers import read_recording
from support.gazebo import gazebo_or_skip, partition_of, processes_in
from support.processes import children, wait_for, wait_for_recording
from support.runs import platoon

IN_GAZEBO = ["simulator.plant=gazebo", "simulator.pacing=lockstep"]
# The links are jammed at 2.5 s, and at 4.5 s the leader brakes fully, from 0.3 m/s.
JAM_AND_STOP = [
    "platoon.followers=2",
    "platoon.time_gap=2.2",
    "controller.period=0.05",
    "road.max_acceleration=0.3",
    "vehicle.range_period=0.1",
    "vehicle.range_noise=0.005",
    "attacks=[{kind: jam, start_time: 2.5}]",
    "events=[{kind: brake, time: 4.5, deceleration: 1}]",
    "simulator.duration=9",
]


def command(folder, overrides):
    run = [sys.executable, "-m", "platoon_bringup", "run", "robots", "--json", "-o", folder]
    return [*run, *(f"--set={override}" for override in [*IN_GAZEBO, *overrides])]


def stall(process, seconds):
    os.kill(process, signal.SIGSTOP)
    time.sleep(seconds)
    os.kill(process, signal.SIGCONT)


def test_the_platoon_stops_safely_in_a_jam_though_a_controller_stalls(ros, tmp_path):
    gazebo_or_skip()
    folder = tmp_path / "out"
    with subprocess.Popen(
        command(folder, JAM_AND_STOP), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        wait_for_recording(folder)
        stall(children(run.pid)["vehicle_1/controller"], seconds=2)
        output, log = run.communicate(timeout=600)
    assert run.returncode == 0, log
    summary = json.loads(output)
    assert (summary["completed"], summary["collisions"], summary["contacts"]) == (True, 0, 0)
    assert summary["min_gap"] >= 0.1 and summary["loss"] > 0.1
    assert 0 < summary["max_lateral_error"] < 0.01
    assert (folder / "report.html").is_file()
    leader, *followers = read_recording(folder / "bag").vehicles
    assert np.interp([4.5, 5.5], leader.time, leader.speed) == pytest.approx([0.3, 0], abs=0.02)
    for follower in followers:
        assert follower.speed.max() > 0.2 and follower.speed[-1] < 0.05
    assert "silent" not in log
    wait_for(lambda: not processes_in(partition_of(log)), timeout=10)


def test_only_gazebo_has_a_window(capsys):
    code, _, error = platoon(capsys, "run", "robots", "--gui")
    assert code == 2 and "simulator.plant=gazebo" in error
