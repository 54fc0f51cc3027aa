"""From a scenario to its nodes. `platoon run` and the launch files both start what is here."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.scenario.document import Scenario
from platoon_common.errors import InputError
from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.ros import topics
from platoon_sim.settings import PHYSICS_PLANTS

MAX_VEHICLES = 128
START_TIMEOUT = 120.0  # s that a simulation waits for its nodes
BAG = "bag"


def is_lockstep(scenario: Scenario) -> bool:
    simulator = scenario.simulator
    return simulator.plant == "kinematic" and simulator.pacing == "lockstep"


def is_simulated(scenario: Scenario) -> bool:
    return scenario.simulator.plant != "external" or scenario.robot.use_sim_time


def uses_sim_time(scenario: Scenario) -> bool:
    # In lockstep the stamps of the messages are the only clock that a node needs.
    return is_simulated(scenario) and not is_lockstep(scenario)


def has_watchdogs(scenario: Scenario) -> bool:
    return scenario.simulator.plant != "kinematic" and scenario.robot.watchdog


def road_odometry_topic(scenario: Scenario) -> str:
    """Return the topic whose `x` is the position along the road."""
    return topics.ODOM if scenario.simulator.plant == "kinematic" else topics.ROAD_ODOM


def members(scenario: Scenario) -> list[str]:
    """Return the names of the nodes that must be ready before anything moves."""
    roles = ("controller", "watchdog") if has_watchdogs(scenario) else ("controller",)
    names = [
        f"{topics.vehicle_name(index)}/{role}"
        for index in range(scenario.platoon.followers + 1)
        for role in roles
    ]
    names += ["relay"] if scenario.robot.relay else []
    return names + (["plant"] if scenario.simulator.plant in PHYSICS_PLANTS else [])


def check_runs_on_graph(scenario: Scenario) -> None:
    if scenario.platoon.followers >= MAX_VEHICLES:
        raise InputError(
            f"platoon.followers: the ROS graph takes at most {MAX_VEHICLES} vehicles. "
            "Use `platoon simulate` for more."
        )
    if is_lockstep(scenario) and not scenario.robot.relay:
        raise InputError("robot.relay: lockstep needs the relay. Set simulator.pacing: realtime.")
    if scenario.attacks and not scenario.robot.relay:
        raise InputError("attacks: only the relay applies them. Set attacks: [], or robot.relay.")


def describe_graph(
    scenario: Scenario, path: Path | str, output: Path | None, markers: bool = False
) -> list[NodeDescription]:
    """Return every node of a run. `path` names the scenario to them; `output` gets the bag."""
    vehicles = [
        node
        for index in range(scenario.platoon.followers + 1)
        for node in describe_vehicle(scenario, path, index)
    ]
    nodes = [*describe_shared(scenario, path, output, markers), *vehicles]
    return [replace(node, batch=is_lockstep(scenario)) for node in nodes]


def describe_vehicle(scenario: Scenario, path: Path | str, index: int) -> list[NodeDescription]:
    """Return the nodes that run on one vehicle's own computer."""
    if not 0 <= index <= scenario.platoon.followers:
        raise InputError(f"index: {index} is no vehicle; use 0 to {scenario.platoon.followers}.")
    namespace = topics.vehicle_name(index)
    parameters = {**_common(scenario, path), "index": index}
    senders = {topics.PREDECESSOR: index - 1, topics.LEADER: 0}
    direct = () if scenario.robot.relay else topics.links_of(index)
    remappings = {link: topics.of_vehicle(senders[link], topics.BEACON) for link in direct}
    nodes = [NodeDescription("controller", namespace, parameters, remappings)]
    if has_watchdogs(scenario):
        nodes.append(NodeDescription("watchdog", namespace, parameters))
    return nodes


def describe_shared(
    scenario: Scenario, path: Path | str, output: Path | None, markers: bool = False
) -> list[NodeDescription]:
    """Return the nodes that a platoon has once."""
    check_runs_on_graph(scenario)
    plant = scenario.simulator.plant
    nodes: dict[str, dict[str, Any]] = {}
    if output is not None:
        nodes["recorder"] = {
            "output": str(output / BAG),
            "use_sim_time": scenario.robot.use_sim_time,
        }
    nodes["sim" if plant == "kinematic" else "coordinator"] = {
        "wait_for": list(nodes),
        "start_timeout": START_TIMEOUT if is_simulated(scenario) else None,
    }
    if plant in PHYSICS_PLANTS:
        nodes[plant] = {}
    if scenario.robot.relay:
        nodes["relay"] = {}
    if scenario.controller.law in SPATIAL_LAWS:
        nodes["synthesis"] = {}
    if markers:
        nodes["markers"] = {}
    for name in nodes.keys() & {"sim", "synthesis", *PHYSICS_PLANTS}:
        # These own the clock or read none, and a subscription to it is not free.
        nodes[name]["use_sim_time"] = False
    common = _common(scenario, path)
    return [NodeDescription(name, "", {**common, **own}) for name, own in nodes.items()]


def _common(scenario: Scenario, path: Path | str) -> dict[str, Any]:
    return {"scenario": str(path), "use_sim_time": uses_sim_time(scenario)}
