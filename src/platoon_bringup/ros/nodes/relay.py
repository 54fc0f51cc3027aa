"""`relay`: applies the attacks. Its parameter `attacks` may change while it runs."""

from rclpy.node import Node

from platoon_bringup.graph.description import is_lockstep, road_odometry_topic
from platoon_bringup.ros.scenario_parameters import follow_scenario_clock, scenario_parameters
from platoon_bringup.scenario.radio import scenario_channel
from platoon_dos.ros.relay import FreeRelay, LockstepRelay
from platoon_sim.settings import PHYSICS_PLANTS


def build(node: Node) -> LockstepRelay | FreeRelay:
    parameters = scenario_parameters(node, ("seed", "platoon.followers", "radio"), live=["attacks"])
    scenario = parameters.value
    follow_scenario_clock(node, scenario)
    followers, period = scenario.platoon.followers, scenario.controller.period
    channel = scenario_channel(scenario)
    parameters.on_change(lambda changed: channel.set_attacks(changed.attacks))
    if is_lockstep(scenario):
        return LockstepRelay(node, channel, followers, period)
    simulator = scenario.simulator
    awaited = simulator.plant in PHYSICS_PLANTS and simulator.pacing == "lockstep"
    return FreeRelay(node, channel, followers, period, road_odometry_topic(scenario), awaited)
