"""`replay`: publishes a bag, with `/clock`."""

import math
from pathlib import Path

from rclpy.node import Node

from platoon_analysis.ros.player import Player
from platoon_bringup.runs.replay import locate_bag
from platoon_common.declaration import Settings, setting
from platoon_common.ros.parameters import Parameters


class ReplaySettings(Settings):
    bag: str = setting("bag", "", "A rosbag2 folder or file, or a folder of results.")
    rate: float | None = setting(1.0, "", "Times real time; null is as fast as it can.", gt=0)
    loop: bool = setting(False, "", "Whether to start over at the end.")
    topics: tuple[str, ...] = setting((), "", "Play only these, and `/clock`; empty plays all.")
    delay: float | None = setting(
        1.0, "s", "Wait for subscribers so long; null waits for the run's start.", ge=0
    )


def build(node: Node) -> Player:
    own = Parameters(node, ReplaySettings()).value
    bag = locate_bag(Path(own.bag).expanduser())
    return Player(node, bag, own.rate or math.inf, own.loop, own.topics, own.delay)
