"""From a scenario to the scene that MuJoCo and Gazebo are built from."""

from platoon_bringup.scenario.document import Scenario
from platoon_control.spec import PlatoonSpec
from platoon_sim.world.scene import Scene, build_scene


def scenario_scene(scenario: Scenario, spec: PlatoonSpec) -> Scene:
    return build_scene(spec, scenario.route, scenario.robot, scenario.simulator.body)
