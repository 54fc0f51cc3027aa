"""Gazebo running free behind ros_gz_bridge. Our own bridge is the node `gazebo`."""

from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import dump_yaml
from platoon_sim.world.gazebo import bridge_entries, world_sdf
from platoon_sim.world.scene import Scene

WORLD = "world.sdf"
BRIDGE = "bridge.yaml"
BRIDGES = ("auto", "ros_gz", "platoon")
# Our bridge applies these. ros_gz_bridge passes on what Gazebo measures.
_MODELLED = (
    *("position_noise", "position_drift", "speed_noise", "dead_time"),
    *("range_noise", "range_latency", "range_rate_noise"),
)


def takes_ros_gz(bridge: str, is_installed: bool, scenario: Scenario) -> bool:
    """Read the launch argument `bridge`."""
    if bridge.lower() not in BRIDGES:
        raise InputError(f"bridge:={bridge}: write {', '.join(BRIDGES)}.")
    if bridge.lower() == "ros_gz" and not is_installed:
        raise InputError("bridge:=ros_gz: ros_gz_bridge is not installed. Use bridge:=platoon.")
    can_command = scenario.robot.cmd_vel != "ackermann"
    if bridge.lower() == "ros_gz" and not can_command:
        raise InputError("bridge:=ros_gz: it cannot pass on robot.cmd_vel: ackermann. Use twist.")
    return is_installed and can_command and bridge.lower() != "platoon"


def behind_ros_gz(scenario: Scenario) -> Scenario:
    """To our nodes, such a Gazebo is a plant like any other's."""
    return change_scenario(scenario, {"simulator.plant": "external", "robot.use_sim_time": True})


def ignored_by_ros_gz(scenario: Scenario) -> list[str]:
    """Return the scenario's keys that only our own bridge would apply."""
    fleet = scenario.fleet()
    keys = [f"vehicle.{key}" for key in _MODELLED if any(getattr(v, key) for v in fleet)]
    return keys + (["simulator.pacing"] if scenario.simulator.pacing == "lockstep" else [])


def gazebo_files(scene: Scene) -> dict[str, str]:
    """Return the text of the world and of the bridge's configuration, by file name."""
    return {WORLD: world_sdf(scene), BRIDGE: dump_yaml(bridge_entries(scene))}
