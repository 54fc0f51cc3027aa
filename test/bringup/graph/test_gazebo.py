import pytest

from platoon_bringup.graph.gazebo import ignored_by_ros_gz, takes_ros_gz
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError


@pytest.mark.parametrize(
    ("bridge", "installed", "preset", "expected"),
    [
        ("auto", True, "turtlebot4", True),
        ("auto", False, "turtlebot4", False),
        ("auto", True, "f1tenth", False),
        ("platoon", True, "turtlebot4", False),
        ("ros_gz", False, "turtlebot4", "not installed"),
        ("ros_gz", True, "f1tenth", "ackermann"),
        ("ours", True, "turtlebot4", "write auto, ros_gz, platoon"),
    ],
)
def test_ros_gz_bridge_is_taken_where_it_serves(bridge, installed, preset, expected):
    scenario = load_scenario("robots", [f"preset={preset}"])
    if isinstance(expected, bool):
        assert takes_ros_gz(bridge, installed, scenario) is expected
    else:
        with pytest.raises(InputError, match=expected):
            takes_ros_gz(bridge, installed, scenario)


def test_what_it_would_ignore_is_named():
    assert ignored_by_ros_gz(load_scenario("robots")) == []
    changes = ["vehicles.2.dead_time=0.1", "simulator.pacing=lockstep"]
    ignored = ignored_by_ros_gz(load_scenario("robots", changes))
    assert ignored == ["vehicle.dead_time", "simulator.pacing"]
