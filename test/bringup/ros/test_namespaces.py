"""Three vehicles on three "computers": network namespaces around a switch of their own."""

import importlib.util
import itertools
import sys
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from platoon_bringup.graph.description import describe_shared, describe_vehicle
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.files.yaml_text import dump_yaml
from support import ros_robots
from support.launching import launch_command
from support.network import on_the_network

ROAD = 6.0


def vehicle_commands(path, index):
    """Return `vehicle.launch.py` where launch exists, and elsewhere the nodes that it starts."""
    if importlib.util.find_spec("launch_ros"):
        return [launch_command("vehicle.launch.py", scenario=path, index=index)]
    scenario = load_scenario(path)
    shared = describe_shared(scenario, path, None) if index == 0 else []
    return [node.command() for node in (*describe_vehicle(scenario, path, index), *shared)]


def motion(log):
    """Return the rows of time, position and speed that a robot has finished writing."""
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return np.array([line.split() for line in lines] or [[0, -9, 0]], dtype=float)


def test_three_vehicles_complete_a_run_through_a_cut_link(network, ros, tmp_path):
    path = tmp_path / "scenario.yaml"
    path.write_text(dump_yaml(ros_robots.SCENARIO))
    changes = ["vehicle.range_sensor=false", "robot={relay: false, autostart: true}"]
    path.write_text(dump_yaml(load_scenario(path, [*changes, f"road.length={ROAD}"]).document()))
    logs = [tmp_path / f"robot_{index}.txt" for index in range(3)]
    environment = on_the_network()
    for index, host in enumerate(network.hosts):
        robot = [sys.executable, ros_robots.__file__, str(index), logs[index]]
        for command in (robot, *vehicle_commands(path, index)):
            ros.popen(["ip", "netns", "exec", host, *command], env=environment)

    def wait(condition, what):
        def is_met():
            time.sleep(0.1)
            return condition(*(motion(log)[-1] for log in logs))

        ros.spin_until(is_met, what, timeout=120)

    wait(lambda _, __, last: last[2] > 0.8, "the last vehicle to cruise")
    network.cut(2)
    wait(lambda _, __, last: last[2] < 0.01, "the vehicle that is cut off to stop")
    assert motion(logs[2])[-1, 1] < ROAD / 2
    network.connect(2)
    wait(
        lambda *rows: all(
            s > ROAD - 0.8 * i - 0.2 and v < 0.01 for i, (_, s, v) in enumerate(rows)
        ),
        "every vehicle to arrive",
    )

    for ahead, behind in itertools.pairwise(map(motion, logs)):
        gaps = np.interp(behind[:, 0], ahead[:, 0], ahead[:, 1]) - ros_robots.LENGTH - behind[:, 1]
        assert gaps.min() > 0.1
