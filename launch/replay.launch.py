"""Plays a bag with `/clock`; with `follow:=true` only its leader, with live controllers behind."""

from pathlib import Path

from launch.actions import ExecuteProcess

from platoon_bringup.ros.launching import (
    LaunchedRun,
    argument,
    ends_launch,
    flag,
    launch_description,
    node_action,
)
from platoon_bringup.runs import replay
from platoon_bringup.runs.on_graph import SCENARIO

ROS2_BAG = "ros2 bag play"


def start(context):
    given = context.launch_configurations
    bag = replay.locate_bag(Path(given["bag"]).expanduser())
    rate, loop = replay.parse_rate(given["rate"]), flag(context, "loop")
    ours = replay.uses_our_player(given["player"], bag, rate)
    if not flag(context, "follow"):
        only = given["topics"].split()
        if ours:
            player = replay.describe_player(bag, rate, loop, only)
            return [node_action(player, {}, on_exit=ends_launch(player.label))]
        command = replay.bag_play_command(bag, rate, loop, only)
        return [ExecuteProcess(cmd=command, output="screen", on_exit=ends_launch(ROS2_BAG))]

    overrides = [override for override in given["set"].split(";") if override.strip()]
    scenario = replay.following_scenario(bag, overrides, loop)
    given.update(scenario="follow", markers="false")
    command = None if ours else replay.bag_play_command(bag, rate, loop, follow=True)
    run = LaunchedRun(context, scenario)
    nodes = replay.describe_followers(scenario, run.folder / SCENARIO, run.folder, ours)
    if ours:
        nodes.append(replay.describe_player(bag, rate, loop, replay.LEADER_TOPICS, delay=None))
    actions = [node_action(n, run.environment, on_exit=run.on_exit(n.label)) for n in nodes]
    if command:
        actions.append(
            ExecuteProcess(
                cmd=command,
                additional_env=run.environment,
                output="screen",
                on_exit=run.on_failure(ROS2_BAG),
            )
        )
    return actions


def generate_launch_description():
    return launch_description(
        [
            argument("bag", None, "A rosbag2 folder or file, or a folder of results."),
            argument("rate", "1.0", "Times real time."),
            argument("loop", "false", "Start over at the end."),
            argument("topics", "", "Play only these, with spaces between."),
            argument("player", "auto", "ros2bag, platoon, or auto: ros2bag if it reads the bag."),
            argument("follow", "false", "Play only the leader, with live controllers behind it."),
            argument("set", "", "With follow: overrides of the bag's scenario, with ; between."),
            argument("output", "", "With follow: a new or empty folder for the results."),
            argument("shared_domain", "false", "With follow: keep this shell's ROS settings."),
        ],
        start,
    )
