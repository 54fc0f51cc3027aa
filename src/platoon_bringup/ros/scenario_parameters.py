"""How a node gets its settings: a scenario, whose keys its parameters override."""

import functools
from collections.abc import Collection

from rclpy.node import Node

from platoon_bringup.scenario import Scenario
from platoon_bringup.scenario_file import load_scenario
from platoon_control.declaration import Settings, setting
from platoon_control.ros.parameters import Parameters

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
