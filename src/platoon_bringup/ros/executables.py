"""The nodes, by the names that `ros2 run platoon_control` knows."""

import contextlib
import difflib
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from rclpy.node import Node

from platoon_bringup.graph.node_description import BATCH
from platoon_bringup.ros import nodes
from platoon_bringup.scenario.document import Scenario
from platoon_common.ros.parameters import given_parameters
from platoon_common.ros.spinning import Builder, run_node


def executable_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(nodes.__path__)]


def builder(executable: str) -> Builder:
    def build(node: Node) -> object:
        job = importlib.import_module(f"{nodes.__name__}.{executable}").build(node)
        _warn_of_unknown_parameters(node)
        return job

    return build


def main(executable: str, arguments: Sequence[str]) -> int:
    if executable not in executable_names():
        print(f"Name a node: {', '.join(executable_names())}.", file=sys.stderr)
        return 2
    if BATCH in arguments:
        _schedule_as_batch()
    return run_node(executable, builder(executable), arguments)


def _schedule_as_batch() -> None:
    """Keep a woken node from pre-empting the publisher, which has more to publish in this step."""
    with contextlib.suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def run_script() -> None:
    """Be the node that the running script is named after."""
    sys.exit(main(Path(sys.argv[0]).name, sys.argv))


def _warn_of_unknown_parameters(node: Node) -> None:
    """Only warn, since one parameter file may serve several nodes."""
    for name in given_parameters(node):
        if not node.has_parameter(name) and name.partition(".")[0] not in Scenario.model_fields:
            close = difflib.get_close_matches(name, node.get_parameters_by_prefix(""), n=1)
            advice = f"; did you mean '{close[0]}'?" if close else ""
            node.get_logger().warning(f"ignored the unknown parameter '{name}'{advice}")
