"""The nodes on one vehicle's own computer, for `vehicle.launch.py`."""

import atexit
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import LogInfo

from platoon_bringup.graph.description import describe_shared, describe_vehicle
from platoon_bringup.graph.domain import run_domain
from platoon_bringup.ros import launching
from platoon_bringup.runs.on_graph import SCENARIO, prepare_run
from platoon_common.errors import InputError
from platoon_control.ros import topics

ROBOT_TOPICS = (topics.ODOM, topics.RANGE, topics.SCAN, topics.CMD_VEL, topics.CMD_ACCEL)
RESPAWN_DELAY = 1.0  # s


def vehicle_arguments() -> list[Action]:
    argument = launching.argument
    return [
        argument("index", None, "The vehicle's place: 0 for the leader."),
        *launching.scenario_arguments("robots"),
        argument("shared", "auto", "Also start what a platoon has once; auto: on the leader."),
        argument("output", "", "With the shared nodes: record a bag and a report to this folder."),
        *(argument(topic, topic, f"The robot's topic for `{topic}`.") for topic in ROBOT_TOPICS),
    ]


def vehicle_actions(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    if not given["index"].isdecimal():
        raise InputError(f"index:={given['index']}: write the vehicle's place, 0 for the leader.")
    index = int(given["index"])
    shared = index == 0 if given["shared"].lower() == "auto" else launching.flag(context, "shared")
    if given["output"] and not shared:
        raise InputError("output: the recorder runs with the shared nodes. Add shared:=true.")
    scenario = launching.launch_scenario(context, forced=["simulator.plant=external"])
    describe_vehicle(scenario, SCENARIO, index)  # refuses a wrong index before a folder is made

    held = ExitStack()
    atexit.register(held.close)
    environment = held.enter_context(run_domain(shared=True))
    output = given["output"] or held.enter_context(tempfile.TemporaryDirectory())
    folder = prepare_run(scenario, Path(output).expanduser(), given["scenario"])

    remappings = {topic: given[topic] for topic in ROBOT_TOPICS if given[topic] != topic}
    nodes = [
        replace(node, remappings={**node.remappings, **remappings})
        for node in describe_vehicle(scenario, folder / SCENARIO, index)
    ]
    if shared:
        nodes += describe_shared(scenario, folder / SCENARIO, folder if given["output"] else None)

    def report(_event: Any, _context: LaunchContext) -> list[Action]:
        return [LogInfo(msg=launching.results_text(folder, None))]

    respawn: dict[str, Any] = {"respawn": True, "respawn_delay": RESPAWN_DELAY}
    return [
        launching.node_action(
            node, environment, **({"on_exit": report} if node.label == "recorder" else respawn)
        )
        for node in nodes
    ]
