"""What Gazebo and its bridge are started with."""

import os
from pathlib import Path

from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.scene import scenario_scene
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.files.yaml_text import dump_yaml
from platoon_sim.world.gazebo import bridge_entries, world_sdf

WORLD = "world.sdf"
BRIDGE = "bridge.yaml"
OVERRIDES = ("simulator.plant=external", "robot.use_sim_time=true")


def gazebo_files(scenario: Scenario) -> dict[str, str]:
    """Return the text of the world and of the bridge's configuration, by file name."""
    scene = scenario_scene(scenario, platoon_spec(scenario))
    return {WORLD: world_sdf(scene), BRIDGE: dump_yaml(bridge_entries(scene))}


def gazebo_command(folder: Path, gui: bool) -> list[str]:
    headless = [] if gui else ["-s", "--headless-rendering"]
    return ["gz", "sim", "-r", *headless, str(folder / WORLD)]


def gazebo_environment() -> dict[str, str]:
    """Keep Gazebo's own transport on loopback, and apart from other runs."""
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"platoon_{os.getpid()}"}
