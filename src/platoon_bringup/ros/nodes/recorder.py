"""`recorder`: writes a run to a rosbag2 MCAP bag."""

from datetime import datetime
from pathlib import Path

from rclpy.node import Node

from platoon_analysis.ros.recorder import Recorder
from platoon_bringup.graph.description import is_simulated
from platoon_bringup.ros.scenario_parameters import scenario_parameters
from platoon_common.declaration import Settings, setting
from platoon_common.ros.parameters import Parameters


class RecorderSettings(Settings):
    output: str | None = setting(
        None, "", "A new folder for the bag; null names one by the date and time."
    )
    extra_topics: tuple[str, ...] = setting((), "", "Topics to record beside the platoon's own.")


def build(node: Node) -> Recorder:
    scenario = scenario_parameters(node, shown=["platoon.followers"]).value
    own = Parameters(node, RecorderSettings()).value
    folder = Path(own.output or f"platoon-{datetime.now():%Y%m%d-%H%M%S}").expanduser()
    simulated = is_simulated(scenario) or node.get_parameter("use_sim_time").value
    strangers = sum(str(event.kind) == "cut_in" for event in scenario.events)
    return Recorder(
        node, folder, scenario.platoon.followers, simulated, own.extra_topics, strangers
    )
