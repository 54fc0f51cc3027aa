"""Scenes for MuJoCo and Gazebo, from the bundled scenarios."""

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.scene import scenario_scene
from platoon_bringup.scenario.spec import platoon_spec


def scene_of(name, *overrides):
    scenario = load_scenario(name, overrides)
    return scenario_scene(scenario, platoon_spec(scenario))
