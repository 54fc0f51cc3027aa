"""The nodes that play a bag, alone or with live controllers behind its leader."""

import contextlib
import importlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from platoon_analysis.bags.storage import Bag, is_bag
from platoon_analysis.readers import locate, read_recording
from platoon_analysis.recording import Recording
from platoon_bringup.graph.description import describe_graph
from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, parse_override
from platoon_common.declaration import validate
from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.settings import BUILT_IN_LAWS

LEADER_TOPICS = (topics.of_vehicle(0, topics.ODOM), topics.of_vehicle(0, topics.BEACON))
HEAD_START = 15.0  # s for the controllers to start, since `ros2 bag play` answers no roll call


def parse_rate(text: str) -> float | None:
    """Return how many times real time to play; None for as fast as possible."""
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    if text.lower() != "max":
        raise InputError(f"rate: '{text}' is neither a positive number nor max.")
    return None


def locate_bag(path: Path) -> Path:
    found = locate(path)
    if not is_bag(found):
        raise InputError(f"{found}: is no bag, so it has no messages to publish. Try --what-if.")
    return found.absolute()


def recorded_scenario(recording: Recording, overrides: Sequence[str]) -> Scenario | None:
    """Return the scenario that a recording of ours carries, with the overrides applied."""
    if recording.context is None:
        return None
    source = f"the scenario in {recording.name}"
    recorded = validate(Scenario, recording.context.scenario, source)
    changes = dict(map(parse_override, overrides))
    scenario = change_scenario(recorded, changes, f"{source} with --set")
    # A recording comes from anywhere, and must not decide what code runs.
    law = scenario.controller.law
    named = {law} - set(BUILT_IN_LAWS) | {a.name for a in scenario.attacks if a.kind == "custom"}
    said = " ".join(overrides)
    if unasked := sorted(name for name in named if Path(name).name not in said):
        raise InputError(
            f"{source} names code of its own ({unasked[0]}), which a recording may not start. "
            "Name it yourself with --set controller.law=... or --set attacks=..., or set others."
        )
    return scenario


def following_scenario(bag: Path, overrides: Sequence[str], loop: bool) -> Scenario:
    """Return the bag's own scenario, made to run by the player's clock."""
    recording = read_recording(bag)
    scenario = recorded_scenario(recording, overrides)
    if scenario is None or scenario.simulator.plant != "kinematic":
        raise InputError(
            f"{bag}: live controllers need the leader's beacons and its odometry along the road, "
            "from a run on the kinematic plant. For any other recording use --what-if; "
            "`platoon run` puts the scenario that it writes on the graph."
        )
    end = recording.span[1] - scenario.controller.period / 2
    changes = {"simulator.pacing": "realtime", "simulator.duration": None if loop else end}
    return change_scenario(scenario, {**changes, "robot.autostart": True}, str(bag))


def describe_player(
    bag: Path, rate: float | None, loop: bool, only: Sequence[str] = (), delay: float | None = 1.0
) -> NodeDescription:
    own = {"bag": str(bag), "rate": rate, "loop": loop, "topics": list(only), "delay": delay}
    return NodeDescription("replay", parameters=own)


def uses_our_player(choice: str, bag: Path, rate: float | None) -> bool:
    """Choose between our player and `ros2 bag play`, which `auto` takes where it can do the job."""
    if choice not in ("auto", "ros2bag", "platoon"):
        raise InputError(f"player:={choice}: write auto, ros2bag or platoon.")
    if choice == "platoon" or (choice == "auto" and rate is None):
        return True
    obstacle = _ros2_bag_obstacle(bag)
    if obstacle and choice == "ros2bag":
        raise InputError(f"player:=ros2bag: {obstacle} Or use player:=platoon.")
    return bool(obstacle)


def _ros2_bag_obstacle(bag: Path) -> str:
    """Open the bag as `ros2 bag play` would, and say why that fails."""
    try:
        importlib.import_module("ros2bag")
        rosbag2 = importlib.import_module("rosbag2_py")
    except ImportError:
        return "`ros2 bag` is not installed. Install rosbag2."
    try:
        storage = rosbag2.StorageOptions(uri=str(bag), storage_id="")
        rosbag2.SequentialReader().open(storage, rosbag2.ConverterOptions("", ""))
    except RuntimeError as error:
        return (
            f"`ros2 bag` cannot read {bag} ({error}). On Humble, MCAP needs the package "
            "ros-humble-rosbag2-storage-mcap."
        )
    return ""


def bag_play_command(
    bag: Path, rate: float | None, loop: bool, only: Sequence[str] = (), follow: bool = False
) -> list[str]:
    """Return the `ros2 bag play` that does what our player does."""
    if rate is None:
        raise InputError("rate: `ros2 bag play` needs a number. For max, use player:=platoon.")
    has_clock = topics.CLOCK in Bag(bag).list_topics()
    only = LEADER_TOPICS if follow else only
    return [
        *("ros2", "bag", "play", str(bag), "--disable-keyboard-controls", "--rate", str(rate)),
        *("--delay", str(HEAD_START if follow else 1.0)),
        *(("--loop",) if loop else ()),
        *(() if has_clock else ("--clock", "100")),
        *(("--topics", *only, *[topics.CLOCK] * has_clock) if only else ()),
    ]


def describe_followers(
    scenario: Scenario, path: Path, output: Path | None, our_player: bool = True
) -> list[NodeDescription]:
    """Return the run's nodes, less the leader, with a plant that follows the player's clock."""
    nodes = []
    for node in describe_graph(scenario, path, output):
        if node.executable == "sim":
            awaited = [*node.parameters["wait_for"], *["replay"] * our_player]
            own = {**node.parameters, "wait_for": awaited}
            nodes.append(replace(node, executable="followers", parameters=own))
        elif node.namespace != topics.vehicle_name(0):
            nodes.append(node)
    return nodes
