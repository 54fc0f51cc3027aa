"""Settings that every test shares, and the fixture for tests on the ROS graph."""

import os
import signal

import pytest

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# Without this, rclpy corrupts an int in a float field silently.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# A background job starts with SIGINT ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def ros(monkeypatch, tmp_path):
    """A ROS graph in a domain of its own: see `support.ros.Graph`."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    from platoon_bringup.graph.domain import private_domain
    from support.ros import Graph

    with private_domain() as environment:
        for name, value in {**environment, "ROS_LOG_DIR": str(tmp_path / "ros_log")}.items():
            monkeypatch.setenv(name, value)
        graph = Graph(tmp_path)
        try:
            yield graph
        finally:
            graph.close()
