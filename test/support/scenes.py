"""Scenes for MuJoCo and Gazebo, from the bundled scenarios."""

from platoon_bringup.prepare import platoon_spec
from platoon_bringup.scenario_file import load_scenario
from platoon_bringup.scene import scenario_scene


def scene_of(name, *overrides):
    scenario = load_scenario(name, overrides)
    return scenario_scene(scenario, platoon_spec(scenario))
