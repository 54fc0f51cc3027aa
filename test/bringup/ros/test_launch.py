"""The launch files, wherever `launch_ros` is installed."""

import json
import os
import signal
import subprocess

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 install, and is absent")

from support.launching import FOLDER, launch_command
from support.processes import children, is_alive, wait_for, wait_for_recording

SMALL = "platoon.followers=2; road.length={}"


def launch(file, **arguments):
    command = launch_command(file, **arguments)
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=False)


@pytest.mark.parametrize("file", sorted(path.name for path in FOLDER.glob("*.launch.py")))
def test_each_launch_file_loads(file):
    command = [*launch_command(file), "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert "Arguments" in shown.stdout


def test_a_run_ends_by_itself_with_its_report(ros, tmp_path):
    result = launch("platoon.launch.py", set=SMALL.format(100), output=tmp_path / "out")
    assert result.returncode == 0, result.stdout + result.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["completed"]
    assert (tmp_path / "out/report.html").is_file()


def test_a_misspelt_key_fails_the_launch(ros):
    result = launch("platoon.launch.py", set="platoon.folowers=2")
    assert result.returncode != 0
    assert "did you mean 'followers'" in result.stdout + result.stderr


@pytest.mark.parametrize("victim", ["relay", "launch"])
def test_a_death_leaves_no_node_behind(ros, tmp_path, victim):
    arguments = {"set": SMALL.format(100_000), "output": tmp_path / "out"}
    process = ros.popen(launch_command("platoon.launch.py", **arguments))
    wait_for_recording(tmp_path / "out")
    nodes = children(process.pid)
    if victim == "launch":
        process.kill()
    else:
        os.kill(nodes[victim], signal.SIGKILL)
        assert process.wait(120) != 0
        assert "relay was killed by SIGKILL" in process.log.read_text()
    wait_for(lambda: not any(map(is_alive, nodes.values())))
