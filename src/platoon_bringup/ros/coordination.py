"""What the two nodes that can coordinate a run, `sim` and `coordinator`, share."""

from rclpy.node import Node
from std_msgs.msg import String

from platoon_analysis.context import encode_context
from platoon_analysis.lane import encode_lane
from platoon_analysis.recording import Lineup, Manoeuvre, RunContext
from platoon_bringup.graph import description as graph
from platoon_bringup.scenario.document import Scenario
from platoon_common.declaration import Settings, setting
from platoon_common.ros import qos
from platoon_common.ros.parameters import Parameters
from platoon_control.membership.logbook import Logbook
from platoon_control.ros import topics
from platoon_control.ros.coordinator import StartRules
from platoon_control.spec import PlatoonSpec
from platoon_sim.ending import Ending
from platoon_sim.ros.finish_line import FinishLine
from platoon_sim.ros.lane_keeper import LaneKeeper


class StartSettings(Settings):
    wait_for: tuple[str, ...] = setting((), "", "More nodes to wait for, such as `[recorder]`.")
    start_timeout: float | None = setting(
        None, "s", "Fail if the nodes are not ready by then; null waits on.", gt=0
    )


def start_rules(node: Node, scenario: Scenario) -> StartRules:
    own = Parameters(node, StartSettings()).value
    simulated = graph.is_simulated(scenario) or node.get_parameter("use_sim_time").value
    autostart = scenario.robot.autostart
    return StartRules(
        members=[*graph.members(scenario), *own.wait_for],
        autostart=simulated if autostart is None else autostart,
        timeout=own.start_timeout,
        max_clock_offset=None if simulated else scenario.robot.max_clock_offset,
    )


def finish_line(scenario: Scenario, spec: PlatoonSpec) -> FinishLine:
    ending = Ending(spec, scenario.attacks, scenario.simulator.duration)
    return FinishLine(ending, spec.leader_reference.length, len(spec.fleet))


def publish_context(node: Node, scenario: Scenario, spec: PlatoonSpec) -> None:
    """Publish `/platoon/run`, so that a bag describes its own run. The design has its own topic."""
    context = RunContext(scenario.document(), spec.reference, design=None)
    publisher = node.create_publisher(String, topics.RUN, qos.LATCHED)
    publisher.publish(String(data=encode_context(context)))


def lane_keeper(node: Node, spec: PlatoonSpec, lockstep: bool = False) -> LaneKeeper:
    """Return a keeper that publishes `/platoon/lane`. Every change is kept for the recorder."""
    publisher = node.create_publisher(String, topics.LANE, qos.stream(lockstep=True))
    told: object = None

    def announce(logbook: Logbook) -> None:
        nonlocal told
        news = Lineup(*logbook.orders[-1]), [Manoeuvre(**vars(e)) for e in logbook.entries]
        if news != told:
            told = news
            publisher.publish(String(data=encode_lane(*news)))

    return LaneKeeper(node, spec, lockstep, announce)
