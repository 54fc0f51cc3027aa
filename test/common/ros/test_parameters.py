"""Scenario keys as ROS parameters."""

import pytest

pytest.importorskip("rclpy")

from platoon_bringup.ros.executables import builder
from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_common.errors import InputError


def test_parameters_override_the_scenario_however_they_are_typed(ros):
    given = {
        "controller.max_delay": 2,
        "controller.fade_length": "5e-06",
        "controller.gains": None,
        "road.profile": "12",
        "description": "a: [b",
        "vehicles": {2: {"lag": 0.3}},
        "attacks": [{"kind": "jam", "start": 5}],
    }
    node = ros.node("subject", given)
    scenario = scenario_parameters(node, shown=["controller"]).value
    assert (scenario.controller.max_delay, scenario.controller.fade_length) == (2.0, 5e-6)
    assert (scenario.controller.gains, scenario.controller.law) == (None, "sampled")
    assert (scenario.road.profile, scenario.description) == (12.0, "a: [b")
    assert [vehicle.lag for vehicle in scenario.fleet()[1:4]] == [0.54, 0.3, 0.54]
    assert scenario.attacks[0].start == 5
    assert node.get_parameter("controller.max_delay").value == 2.0
    described = node.describe_parameter("controller.max_delay")
    assert "[m]" in described.description
    assert described.additional_constraints == ">= 0, <= 10000"


def test_a_misspelt_key_is_named_with_its_fix(ros):
    with pytest.raises(InputError, match=r"controller\.max_dealy.*did you mean 'max_delay'"):
        scenario_parameters(ros.node("subject", {"controller.max_dealy": 2.0}))


def test_only_valid_values_of_live_keys_are_taken(ros):
    parameters = scenario_parameters(ros.node("subject"), ["seed"], live=["controller.gains"])
    seen = []
    parameters.on_change(seen.append)
    assert ros.set_parameters("/subject", {"controller.gains": [0, 1, 2]}).successful
    assert not ros.set_parameters("/subject", {"seed": 2}).successful
    refusal = ros.set_parameters("/subject", {"controller.gains": "[1, 2, x]"})
    assert not refusal.successful
    assert "controller.gains" in refusal.reason
    assert seen == [parameters.value]
    assert parameters.value.controller.gains == (0.0, 1.0, 2.0)


@pytest.mark.parametrize("executable", ["controller", "coordinator", "relay", "watchdog"])
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"simulator.pacing": "realtime"}, True),
        ({"simulator.pacing": "realtime", "use_sim_time": False}, False),
        ({"simulator.plant": "external"}, False),
    ],
)
def test_a_node_started_alone_takes_its_clock_from_the_scenario(ros, executable, given, expected):
    node = ros.node(executable, given)
    builder(executable)(node)
    assert node.get_clock().ros_time_is_active == expected
