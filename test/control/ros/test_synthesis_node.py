import json

import numpy as np
import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped
from std_msgs.msg import String

from platoon_bringup.graph.description import describe_graph
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_common.ros import qos
from platoon_control.ros import topics
from platoon_control.synthesis.design import InfeasibleError
from platoon_control.synthesis.verify import accept
from support.designs import P1, P7, paper_spec


def published(ros, messages, count):
    ros.spin_until(lambda: len(messages) >= count, "gains")
    return accept(json.loads(messages[count - 1].data), paper_spec())


def test_it_solves_again_and_keeps_its_gains_where_it_cannot(ros):
    ros.add("synthesis")
    messages = ros.collect(String, topics.GAINS, qos.LATCHED)
    assert published(ros, messages, 1).gains == P7

    assert ros.set_parameters("/synthesis", {"controller.max_delay": 15}).successful
    longer = published(ros, messages, 2)
    assert (longer.certified, longer.max_delay) == (True, 15)

    for change, reason in (
        ({"controller.max_delay": 80.0}, "No gains were found"),
        ({"controller.gains": list(P1)}, "unstable"),
        ({"controller.design": "missing.yaml"}, "no such file"),
        ({"synthesis.decay": 2.0}, "synthesis.decay"),
    ):
        result = ros.set_parameters("/synthesis", change)
        assert not result.successful
        assert reason in result.reason
    latecomer = ros.collect(String, topics.GAINS, qos.LATCHED)
    assert published(ros, latecomer, 1) == longer

    assert ros.set_parameters("/synthesis", {"controller.gains": [0.0, 1e-4, 0.012]}).successful
    named = published(ros, messages, 3)
    assert (named.gains, named.max_delay) == ((0.0, 1e-4, 0.012), 15)


def test_it_does_not_start_without_gains_to_publish(ros):
    with pytest.raises(InfeasibleError):
        ros.add("synthesis", {"controller.gains": "null", "controller.max_delay": 80.0})


def test_a_driving_platoon_reports_too_much_delay_and_switches_without_a_jolt(ros, tmp_path):
    overrides = ["platoon.followers=1", "initial={}", "road.length=50000"]
    scenario = load_scenario("paper", [*overrides, "attacks.0.min=7", "attacks.0.max=7"])
    write_scenario(scenario, tmp_path)
    commands = ros.collect(AccelStamped, topics.of_vehicle(0, "cmd_accel"))
    reports = ros.collect(DiagnosticArray, topics.DIAGNOSTICS)
    for node in describe_graph(scenario, tmp_path / "scenario.yaml", None):
        ros.add(node.executable, node.parameters, node.namespace)

    def follower_says(key):
        own = [s for report in reports for s in report.status if s.name == "vehicle_1/controller"]
        return own and {value.key: value.value for value in own[-1].values}[key]

    ros.spin_until(lambda: len(commands) > 400 and follower_says("delay_exceeded") == "true")
    old_gains, before = follower_says("gains"), len(commands)
    assert ros.set_parameters("/synthesis", {"controller.max_delay": 20.0}).successful
    ros.spin_until(lambda: follower_says("gains") != old_gains, "the new gains")
    ros.spin_until(lambda: follower_says("delay_exceeded") == "false", "a delay within bounds")
    after = len(commands) + 50
    ros.spin_until(lambda: len(commands) > after)
    # The leader is some 0.1 s off schedule, so the bare change of gains is worth about 2 m/s².
    steps = np.diff([command.accel.linear.x for command in commands[before - 10 :]])
    assert np.abs(steps).max() < 0.15
