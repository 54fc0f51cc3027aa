"""From a scenario to its vehicles in MuJoCo or Gazebo."""

import importlib.util
import sys

from platoon_bringup.scenario.document import Scenario
from platoon_common.errors import RunError
from platoon_control.spec import PlatoonSpec
from platoon_sim.world.gazebo import stepped_timing
from platoon_sim.world.gazebo_install import find_gazebo, has_display
from platoon_sim.world.gazebo_plant import GazeboPlant
from platoon_sim.world.physics import PhysicsPlant
from platoon_sim.world.scene import Scene, build_scene


def scenario_scene(scenario: Scenario, spec: PlatoonSpec) -> Scene:
    return build_scene(spec, scenario.route, scenario.robot, scenario.simulator.body)


def check_plant(scenario: Scenario, spec: PlatoonSpec) -> None:
    """Refuse what MuJoCo or Gazebo could not run, before anything is started."""
    if scenario.simulator.plant == "mujoco":
        if not importlib.util.find_spec("mujoco"):
            raise RunError("this scenario needs MuJoCo. Install it: pip install mujoco")
        scenario_scene(scenario, spec)
    elif scenario.simulator.plant == "gazebo":
        stepped_timing(scenario_scene(scenario, spec))
        find_gazebo().find_python()
        if scenario.disturbance.amplitude or spec.reference.grade.any():
            _warn("Gazebo applies neither `disturbance` nor the road's grade. MuJoCo does.")
        if scenario.simulator.gui and not has_display():
            _warn("there is no display, so Gazebo runs without its window.")


def physics_plant(simulator: str, scenario: Scenario, spec: PlatoonSpec) -> PhysicsPlant:
    """Start `mujoco` or `gazebo`. The caller closes it."""
    scene = scenario_scene(scenario, spec)
    if simulator == "gazebo":
        window = scenario.simulator.gui and has_display()
        return GazeboPlant(scene, find_gazebo(), scenario.seed, window)
    from platoon_sim.world.mujoco_plant import MujocoPlant  # MuJoCo is optional

    return MujocoPlant(scene, scenario.disturbance, scenario.seed)


def _warn(text: str) -> None:
    print(f"platoon: warning: {text}", file=sys.stderr)
