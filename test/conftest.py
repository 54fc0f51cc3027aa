"""Settings that every test shares, and the fixtures for tests on the ROS graph."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

# What `--quick` runs: files that take a few seconds at most, from each package.
QUICK = (
    "analysis/findings/*",
    "analysis/readers/test_column_names.py",
    "analysis/readers/test_logs.py",
    "analysis/readers/test_other_bags.py",
    "bringup/cli/test_analyze_command.py",
    "bringup/cli/test_users_files.py",
    "bringup/graph/*",
    "bringup/runs/test_paper.py",
    "bringup/scenario/*",
    "common/*",
    "common/files/*",
    "control/laws/test_laws.py",
    "control/road/*",
    "control/route/*",
    "control/safety/test_safety.py",
    "control/synthesis/test_design_files.py",
    "dos/test_channel.py",
    "dos/test_trace_file.py",
    "release/*",
    "sim/test_plant.py",
    "test_manual.py",
)

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# Without this, rclpy corrupts an int in a float field silently.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# A background job starts with SIGINT ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a quick subset, without ROS")


def pytest_configure(config):
    if config.getoption("quick"):
        sys.modules["rclpy"] = None  # as on a computer without ROS: whatever needs it skips


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.match("test_*.py"):
        return not any(collection_path.match(f"test/{pattern}") for pattern in QUICK) or None
    return None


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


@pytest.fixture
def network():
    """Three computers that reach only each other: see `support.network.Network`."""
    from support.network import Network

    if shutil.which("ip") is None:
        pytest.skip("iproute2 is not installed")
    network = Network()
    try:
        try:
            network.build()
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces cannot be made: {error.stderr.decode().strip()}")
        yield network
    finally:
        network.remove()
