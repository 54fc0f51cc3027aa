"""`platoon run`: a scenario on the ROS 2 graph, without `ros2 launch`."""

import argparse
import importlib.util
import sys

from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
)
from platoon_bringup.graph.description import describe_graph
from platoon_bringup.graph.domain import run_domain
from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.graph.supervisor import MAX_PROCESSES, run_processes
from platoon_bringup.runs.on_graph import SCENARIO, finish_run, prepare_run
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_common.errors import InputError, RunError
from platoon_sim.settings import PHYSICS_PLANTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument(
        "--single-process", action="store_true", help="put all nodes into one process (faster)"
    )
    parser.add_argument("--no-report", action="store_true", help="write no report.html")
    parser.add_argument("--markers", action="store_true", help="publish markers for RViz")
    parser.add_argument("--gui", action="store_true", help="show Gazebo's window")
    parser.add_argument(
        "--shared-domain",
        action="store_true",
        help="keep this shell's ROS settings and its network, as an external plant always does "
        "(default: a domain that no other run uses, on this computer only)",
    )


def execute(options: argparse.Namespace) -> Outcome:
    scenario = load_scenario(options.scenario, options.overrides)
    if options.gui:
        if scenario.simulator.plant != "gazebo":
            raise InputError("--gui shows Gazebo's window. Add --set simulator.plant=gazebo.")
        scenario = change_scenario(scenario, {"simulator.gui": True})
    if importlib.util.find_spec("rclpy") is None:
        raise RunError(
            "rclpy is not installed. Source a ROS 2 install, or install this package with its "
            "extra [ros]. `platoon simulate` runs the scenario without ROS."
        )
    if options.markers and scenario.simulator.plant in PHYSICS_PLANTS:
        _warn_without_tf()
    with run_domain(options.shared_domain or scenario.simulator.plant == "external") as environment:
        folder = prepare_run(scenario, options.output, options.scenario)
        nodes = describe_graph(scenario, folder / SCENARIO, folder, options.markers)
        cut_short_by = _run(nodes, environment, options.single_process)
    analysis = finish_run(folder, cut_short_by, report=not options.no_report)
    code = ExitCode.NEGATIVE_VERDICT if analysis.collided else ExitCode.FINE
    if cut_short_by is not None:
        print(f"platoon: error: {cut_short_by}", file=sys.stderr)
        code = ExitCode.FAILED
    return Outcome(analysis.summary, f"{analysis.verdict_text()}\nResults: {folder}", code)


def _warn_without_tf() -> None:
    if importlib.util.find_spec("tf2_msgs") is None:
        print(
            "platoon: warning: tf2_msgs is not installed, so there is no TF and RViz cannot show "
            "the scans. It comes with a ROS 2 install.",
            file=sys.stderr,
        )


def _run(nodes: list[NodeDescription], environment: dict[str, str], single: bool) -> str | None:
    if not single and len(nodes) > MAX_PROCESSES:
        print(f"More than {MAX_PROCESSES} nodes: using --single-process.", file=sys.stderr)
        single = True
    domain = environment.get("ROS_DOMAIN_ID")
    where = f" in ROS_DOMAIN_ID={domain}" if domain else ""
    print(f"Starting {len(nodes)} nodes{where}.", file=sys.stderr)
    if not single:
        return run_processes(nodes, environment)
    from platoon_bringup.ros.single_process import run_in_process

    return run_in_process(nodes, environment)
