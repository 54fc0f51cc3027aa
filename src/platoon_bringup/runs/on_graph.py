"""What comes before and after a run on the graph, for `platoon run` and launch alike."""

import importlib.util
import sys
from dataclasses import replace
from pathlib import Path

from platoon_analysis.analysis import Analysis, analyze
from platoon_analysis.readers import read_recording
from platoon_analysis.results import write_results
from platoon_bringup.graph.description import BAG, check_runs_on_graph
from platoon_bringup.runs.output_folder import claim_folder
from platoon_bringup.scenario.advice import warn_if_time_gap_is_unsafe
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.file_notes import file_notes
from platoon_bringup.scenario.loading import write_scenario
from platoon_bringup.scenario.radio import scenario_channel
from platoon_bringup.scenario.scene import check_plant
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError, RunError
from platoon_control.controller import Controller

SCENARIO = "scenario.yaml"


def prepare_run(scenario: Scenario, output: Path | None, label: str) -> Path:
    """Refuse here, once, what a node would refuse. Return the folder, with the scenario in it."""
    check_runs_on_graph(scenario)
    spec = platoon_spec(scenario)
    for note in file_notes(scenario, spec):
        print(f"platoon: note: {note}", file=sys.stderr)
    check_plant(scenario, spec)
    _check_message_packages(scenario)
    resolve_design(scenario, spec)
    warn_if_time_gap_is_unsafe(spec)
    Controller(spec, 1)
    scenario_channel(scenario)
    folder = claim_folder(output, label).absolute()
    write_scenario(scenario, folder)
    return folder


def _check_message_packages(scenario: Scenario) -> None:
    steers = scenario.robot.cmd_vel == "ackermann" and scenario.simulator.plant != "kinematic"
    if steers and importlib.util.find_spec("ackermann_msgs") is None:
        raise InputError(
            "robot.cmd_vel: ackermann needs the package ackermann_msgs, which is not installed. "
            "Install ros-$ROS_DISTRO-ackermann-msgs, or add --set robot.cmd_vel=twist_stamped."
        )


def finish_run(folder: Path, cut_short_by: str | None, report: bool = True) -> Analysis:
    """Analyse the run's bag, and write the results beside it."""
    try:
        recording = read_recording(folder / BAG)
    except InputError as error:
        if cut_short_by is None:
            raise RunError(f"the run left no usable bag: {error}") from None
        raise RunError(f"{cut_short_by}, before the run had begun") from None
    if cut_short_by is not None and not recording.completed:
        recording = replace(recording, completed=False, ending=cut_short_by)
    analysis = analyze(recording)
    write_results(analysis, folder, report)
    return analysis
