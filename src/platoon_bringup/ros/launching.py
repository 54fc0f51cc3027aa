"""What the launch files are made of."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from platoon_bringup.graph.description import describe_graph
from platoon_bringup.graph.domain import run_domain
from platoon_bringup.graph.node_description import NodeDescription
from platoon_bringup.graph.supervisor import GRACE, MAX_PROCESSES, SINGLE_THREADED, cause_of
from platoon_bringup.runs.on_graph import SCENARIO, finish_run, prepare_run
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError, RunError
from platoon_common.supervised import SUPERVISOR_VARIABLE

# Launch calls it with the event and the context when a process exits.
ExitHandler = Callable[[Any, LaunchContext], list[Action]]

# Many launch files have an argument `output` that takes these, and an included file inherits it.
_LAUNCHS_OUTPUTS = ("screen", "log", "both", "own_log", "full")


def launch_description(
    arguments: Sequence[Action], start: Callable[[LaunchContext], list[Action]]
) -> LaunchDescription:
    """Return a launch file's content, in a scope that keeps our defaults from a parent file."""
    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=start)])])


def scenario_arguments(default: str = "paper") -> list[Action]:
    return [
        argument("scenario", default, "A bundled scenario's name, or a YAML file."),
        argument("set", "", "Overrides of its keys, as in 'platoon.followers=3; seed=2'."),
    ]


def run_arguments(default: str = "paper") -> list[Action]:
    return [
        *scenario_arguments(default),
        argument("output", "", "A new or empty folder; by default a new one under results/."),
        argument("markers", "false", "Publish markers for RViz."),
        argument("shared_domain", "false", "Keep this shell's ROS settings, and its network."),
    ]


def argument(name: str, default: str | None, description: str) -> Action:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def flag(context: LaunchContext, name: str) -> bool:
    text = context.launch_configurations[name]
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name}:={text}: write true or false.")
    return text.lower() in ("true", "1")


def output_folder(context: LaunchContext) -> Path | None:
    text = context.launch_configurations["output"]
    return Path(text).expanduser() if text and text not in _LAUNCHS_OUTPUTS else None


def launch_scenario(context: LaunchContext, forced: Sequence[str] = ()) -> Scenario:
    """Load the scenario that the arguments name. `forced` are overrides applied last."""
    given = context.launch_configurations
    overrides = [override for override in given["set"].split(";") if override.strip()]
    return load_scenario(given["scenario"], [*overrides, *forced])


def node_action(node: NodeDescription, environment: Mapping[str, str], **options: Any) -> Action:
    """Start the node in launch's own interpreter, which is known to have this package."""
    return Node(
        executable=sys.executable,
        arguments=node.command()[1:],
        exec_name=node.label.replace("/", "."),
        additional_env={**SINGLE_THREADED, **environment, SUPERVISOR_VARIABLE: str(os.getpid())},
        output="screen",
        sigterm_timeout=str(GRACE),
        **options,
    )


def ends_launch(label: str) -> ExitHandler:
    """Return the `on_exit` of a launch file's only process, whose failure is the launch's."""

    def handle(event: Any, context: LaunchContext) -> list[Action]:
        if event.returncode and not context.is_shutdown:
            raise RunError(cause_of(label, event.returncode))
        return [Shutdown(reason=f"{label} has ended")]

    return handle


class LaunchedRun:
    """A whole run, from `run_arguments`. The first process to exit ends it; the report follows."""

    def __init__(
        self, context: LaunchContext, scenario: Scenario, starts_plant: bool = False
    ) -> None:
        """With `starts_plant` an external plant is started here too, so the run can be private."""
        given = context.launch_configurations
        self._scenario = scenario
        self._markers = flag(context, "markers")
        count = len(describe_graph(scenario, SCENARIO, Path(), self._markers))
        if count > MAX_PROCESSES:
            raise InputError(
                f"platoon.followers: this would be {count} processes, and the limit is "
                f"{MAX_PROCESSES}. Use `platoon run --single-process`."
            )
        self._held = ExitStack()
        is_elsewhere = scenario.simulator.plant == "external" and not starts_plant
        shared = flag(context, "shared_domain") or is_elsewhere
        self.environment = self._held.enter_context(run_domain(shared))
        self.folder = prepare_run(scenario, output_folder(context), given["scenario"])
        self._running = 0
        self._ending = False
        self._cut_short_by: str | None = None

    def actions(self) -> list[Action]:
        nodes = describe_graph(self._scenario, self.folder / SCENARIO, self.folder, self._markers)
        domain = self.environment.get("ROS_DOMAIN_ID", os.environ.get("ROS_DOMAIN_ID", "0"))
        return [
            LogInfo(msg=f"Starting {len(nodes)} nodes in ROS_DOMAIN_ID={domain}."),
            *(node_action(n, self.environment, on_exit=self.on_exit(n.label)) for n in nodes),
        ]

    def on_exit(self, label: str) -> ExitHandler:
        """Return the `on_exit` of a process that the run cannot do without."""
        self._running += 1

        def handle(event: Any, context: LaunchContext) -> list[Action]:
            self._running -= 1
            actions = []
            if not self._ending:
                self._ending = True
                cause = cause_of(label, event.returncode)
                self._cut_short_by = "interrupted" if context.is_shutdown else cause
                actions.append(Shutdown(reason=self._cut_short_by or "the run has ended"))
            return actions if self._running else self._finish()

        return handle

    def on_failure(self, label: str) -> ExitHandler:
        """Return the `on_exit` of a process that may end before the run does, but not fail."""

        def handle(event: Any, context: LaunchContext) -> list[Action]:
            if not event.returncode or self._ending or context.is_shutdown:
                return []
            self._ending, self._cut_short_by = True, cause_of(label, event.returncode)
            return [Shutdown(reason=self._cut_short_by)]

        return handle

    def _finish(self) -> list[Action]:
        self._held.close()
        print(results_text(self.folder, self._cut_short_by), flush=True)
        if self._cut_short_by is not None:
            # Only an exception makes launch exit with a failure.
            raise RunError(self._cut_short_by)
        return []


def results_text(folder: Path, cut_short_by: str | None) -> str:
    """Write a run's results, and return its verdict."""
    return f"{finish_run(folder, cut_short_by).verdict_text()}\nResults: {folder}"
