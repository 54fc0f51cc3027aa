"""The kinematic plant on the graph, with sensors that are slow, late and noisy."""

import json

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from platoon_bringup.graph.description import describe_graph
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import to_seconds

FIELD = (
    *("platoon.followers=2", "attacks=[{kind: jam, start_time: 2}]"),
    "events=[{kind: brake, time: 3, deceleration: 9}]",
)
DEEP = qos.stream(lockstep=False, depth=5000)


def run_field(ros, folder, *overrides):
    """Return the scenario, and each vehicle's true times and positions on the graph."""
    scenario = load_scenario("field", [*FIELD, *overrides])
    truth = [ros.collect(Odometry, f"/vehicle_{i}/ground_truth", DEEP, raw=True) for i in range(3)]
    statuses = ros.collect(String, "/platoon/status", qos.LATCHED)
    for node in describe_graph(scenario, write_scenario(scenario, folder), None):
        ros.add(node.executable, node.parameters, node.namespace, node.remappings)
    ros.spin_until(lambda: statuses and json.loads(statuses[-1].data)["completed"], timeout=200)
    return scenario, [np.array([cdr.decode_odometry(m)[:2] for m in one]).T for one in truth]


def test_lockstep_agrees_with_the_engine_on_field_cars(ros, tmp_path):
    states = ros.collect(Vector3Stamped, "/vehicle_1/supervision", DEEP)
    scenario, graph = run_field(ros, tmp_path, "simulator.duration=7")
    logs = simulate(scenario).vehicles
    for (time, position), engine in zip(graph, logs, strict=True):
        assert time[-1] > 6.9
        assert np.interp(engine.time[:-5], time, position) == pytest.approx(
            engine.position[:-5], abs=0.002
        )
    stamps = [to_seconds(state.header.stamp) for state in states]
    held = np.searchsorted(stamps, logs[1].time[:-5] + 1e-6) - 1
    assert len(set(logs[1].in_charge)) > 1
    assert [states[row].vector.y for row in held] == list(logs[1].in_charge[:-5])


def test_a_paced_run_starts_though_no_reading_arrives_while_time_stands_still(ros, tmp_path):
    _, graph = run_field(ros, tmp_path, "simulator.pacing=realtime", "simulator.duration=1")
    assert all(position[-1] - position[0] > 15 for _, position in graph)
