"""The nodes on one vehicle's own computer, for `vehicle.launch.py`."""

import atexit
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import LogInfo

from platoon_bringup.graph.description import describe_shared, describe_vehicle
from platoon_bringup.graph.domain import run_domain
from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.ros import launching
from platoon_bringup.runs.on_graph import SCENARIO, prepare_run
from platoon_common.errors import InputError
from platoon_control.ros import topics

# By the name of the argument that remaps each.
ROBOT_TOPICS = {
    topic.lstrip("/"): topic
    for topic in (
        *(topics.ODOM, topics.RANGE, topics.RANGE_RATE, topics.SCAN, topics.TF_STATIC),
        *(topics.CMD_VEL, topics.CMD_ACCEL),
    )
}
PLATOON_TOPICS = (
    *(topics.BEACON, *topics.LINKS, topics.ROAD_ODOM, topics.SUPERVISION, topics.START_GAP),
    *(topics.HANDSHAKE, topics.MEMBERSHIP),
    *(topics.VEHICLE_STOP, topics.VEHICLE_RESUME, topics.VEHICLE_LEAVE, topics.VEHICLE_JOIN),
)
RESPAWN_DELAY = 1.0  # s


def vehicle_arguments() -> list[Action]:
    argument = launching.argument
    return [
        argument("index", None, "The vehicle's place: 0 for the leader."),
        *launching.scenario_arguments("robots"),
        argument("shared", "auto", "Also start what a platoon has once; auto: on the leader."),
        argument("output", "", "With the shared nodes: record a bag and a report to this folder."),
        argument("use_sim_time", "auto", "Follow /clock; auto: as the scenario says."),
        *(argument(name, topic, f"The robot's `{name}`.") for name, topic in ROBOT_TOPICS.items()),
    ]


def vehicle_actions(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    if not given["index"].isdecimal():
        raise InputError(f"index:={given['index']}: write the vehicle's place, 0 for the leader.")
    index = int(given["index"])
    shared = index == 0 if given["shared"].lower() == "auto" else launching.flag(context, "shared")
    output, remarks = launching.output_folder(context), []
    if output and not shared:  # a parent file may have given it to every vehicle
        text = f"Nothing is recorded to {output} here: the recorder runs with shared:=true."
        output, remarks = None, [LogInfo(msg=text)]
    scenario = launching.launch_scenario(context, ["simulator.plant=external", *_clock(context)])
    describe_vehicle(scenario, SCENARIO, index)  # refuses a wrong index before a folder is made

    held = ExitStack()
    atexit.register(held.close)
    environment = held.enter_context(run_domain(shared=True))
    folder = output or Path(held.enter_context(tempfile.TemporaryDirectory()))
    folder = prepare_run(scenario, folder, given["scenario"])

    nodes = [
        _in_place(node, given) for node in describe_vehicle(scenario, folder / SCENARIO, index)
    ]
    if shared:
        nodes += describe_shared(scenario, folder / SCENARIO, folder if output else None)

    def report(_event: Any, _context: LaunchContext) -> list[Action]:
        return [LogInfo(msg=launching.results_text(folder, None))]

    respawn: dict[str, Any] = {"respawn": True, "respawn_delay": RESPAWN_DELAY}
    return remarks + [
        launching.node_action(
            node, environment, **({"on_exit": report} if node.label == "recorder" else respawn)
        )
        for node in nodes
    ]


def _clock(context: LaunchContext) -> list[str]:
    """Return the override for `use_sim_time`: as an argument, or by a parent's `SetParameter`."""
    given = context.launch_configurations
    # Launch gives every node these after our own, so the last one has its way.
    for parameter in reversed(given.get("global_params", [])):
        if isinstance(parameter, tuple) and parameter[0] == "use_sim_time":
            return [f"robot.use_sim_time={parameter[1]}"]
    if given["use_sim_time"].lower() == "auto":
        return []
    return [f"robot.use_sim_time={launching.flag(context, 'use_sim_time')}"]


def _in_place(node: NodeDescription, given: Mapping[str, Any]) -> NodeDescription:
    """Give a vehicle's node the robot's topics, and put it under a namespace that was pushed."""
    remappings = {t: given[name] for name, t in ROBOT_TOPICS.items() if given[name] != t}
    pushed = given.get("ros_namespace", "").strip("/")
    if pushed in ("", node.namespace):
        return replace(node, remappings={**node.remappings, **remappings})
    # Other computers know nothing of this namespace, and look for these where they always are.
    platoons = {topic: f"/{node.namespace}/{topic}" for topic in PLATOON_TOPICS}
    return replace(
        node,
        namespace=f"{pushed}/{node.namespace}",
        remappings={**platoons, **node.remappings, **remappings},
    )
