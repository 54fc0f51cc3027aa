import os
import subprocess

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 install, and is absent")

from support.launching import launch_command


def test_a_missing_gazebo_gives_one_clear_message(ros, tmp_path):
    result = subprocess.run(
        launch_command("gazebo.launch.py", output=tmp_path / "out", gui="false"),
        env={**os.environ, "PLATOON_GAZEBO": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    shown = result.stdout + result.stderr
    assert result.returncode != 0 and shown.count("Gazebo is not installed") == 1, shown
    assert "Traceback" not in shown and not (tmp_path / "out").exists()
