"""How a node gets its settings: a scenario, whose keys its parameters override."""

import functools
import re
from collections.abc import Collection

from rclpy.node import Node
from rclpy.parameter import Parameter

from platoon_bringup.graph.description import uses_sim_time
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.declaration import Settings, setting
from platoon_common.errors import InputError
from platoon_common.ros.parameters import Parameters, given_parameters

# The nodes of one process share one reading of the file.
_load = functools.cache(load_scenario)


class ScenarioSource(Settings):
    scenario: str = setting("paper", "", "A bundled scenario's name, or a YAML file.")


def scenario_parameters(
    node: Node, shown: Collection[str] = (), live: Collection[str] = ()
) -> Parameters[Scenario]:
    """Declare `scenario`, and those of its keys or groups that the node shows or lets change."""
    source = Parameters(node, ScenarioSource()).value
    return Parameters(node, _load(source.scenario), shown, live)


def follow_scenario_clock(node: Node, scenario: Scenario) -> None:
    """Let the scenario decide `use_sim_time`, unless it was given."""
    if uses_sim_time(scenario) and "use_sim_time" not in given_parameters(node):
        node.set_parameters([Parameter("use_sim_time", value=True)])


class VehicleIndex(Settings):
    index: int | None = setting(
        None, "", "The vehicle, 0 for the leader; null reads the namespace /vehicle_<i>.", ge=0
    )


def vehicle_index(node: Node, scenario: Scenario) -> int:
    """Declare `index`, and return the vehicle that the node belongs to."""
    index = Parameters(node, VehicleIndex()).value.index
    if index is None:
        named = re.search(r"/vehicle_(\d+)$", node.get_namespace())
        index = int(named[1]) if named else 0
        if not named:
            node.get_logger().warning(
                f"the namespace {node.get_namespace()} names no vehicle, so this node takes "
                "index 0, the LEADER. Set the parameter `index`, or use the namespace /vehicle_<i>."
            )
    if index > scenario.platoon.followers:
        raise InputError(
            f"index: {index} is no vehicle of this platoon. Use 0 to "
            f"{scenario.platoon.followers}, or raise platoon.followers."
        )
    return index
