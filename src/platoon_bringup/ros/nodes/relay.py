"""`relay`: applies the attacks. Its parameter `attacks` may change while it runs."""

from rclpy.node import Node

from platoon_bringup.graph.description import is_lockstep, road_odometry_topic
from platoon_bringup.ros.scenario_parameters import follow_scenario_clock, scenario_parameters
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.radio import scenario_channel, scenario_radio
from platoon_control.events import TRAFFIC
from platoon_dos.ros.handshake_relay import HandshakeRelay
from platoon_dos.ros.relay import FreeRelay, LockstepRelay
from platoon_sim.settings import PHYSICS_PLANTS


def build(node: Node) -> LockstepRelay | FreeRelay:
    parameters = scenario_parameters(node, ("seed", "platoon.followers", "radio"), live=["attacks"])
    scenario = parameters.value
    follow_scenario_clock(node, scenario)
    followers, period = scenario.platoon.followers, scenario.controller.period
    channel = scenario_channel(scenario)
    lockstep, handshakes = is_lockstep(scenario), None
    # In lockstep nothing but an event changes the platoon.
    if not lockstep or any(isinstance(event, TRAFFIC) for event in scenario.events):
        radio = scenario_radio(scenario)
        handshakes = HandshakeRelay(
            node, channel, followers + 1, scenario.attacks, scenario.seed, radio, lockstep
        )

    def set_attacks(changed: Scenario) -> None:
        channel.set_attacks(changed.attacks)
        if handshakes is not None:
            handshakes.set_attacks(changed.attacks)

    parameters.on_change(set_attacks)
    if lockstep or handshakes is None:
        return LockstepRelay(node, channel, handshakes, followers, period)
    simulator = scenario.simulator
    awaited = simulator.plant in PHYSICS_PLANTS and simulator.pacing == "lockstep"
    return FreeRelay(
        node, channel, handshakes, followers, period, road_odometry_topic(scenario), awaited
    )
