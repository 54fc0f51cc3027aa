"""`platoon simulate`: a scenario in this process, without ROS."""

import argparse
from dataclasses import replace
from pathlib import Path

from platoon_analysis.analysis import analyze
from platoon_analysis.results import write_results
from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
)
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.runs.output_folder import tentative_folder
from platoon_bringup.scenario.advice import warn_if_time_gap_is_unsafe
from platoon_bringup.scenario.file_notes import file_notes
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_bringup.scenario.spec import platoon_spec


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument("--no-report", action="store_true", help="skip report.html and its figures")


def execute(options: argparse.Namespace) -> Outcome:
    scenario = load_scenario(options.scenario, options.overrides)
    warn_if_time_gap_is_unsafe(spec := platoon_spec(scenario))
    with tentative_folder(options.output, options.scenario) as folder:
        recording = simulate(scenario, name=Path(options.scenario).stem, progress=True)
        analysis = analyze(
            replace(recording, notes=(*recording.notes, *file_notes(scenario, spec)))
        )
    write_scenario(scenario, folder)
    write_results(analysis, folder, report=not options.no_report)
    code = ExitCode.NEGATIVE_VERDICT if analysis.collided else ExitCode.FINE
    return Outcome(analysis.summary, f"{analysis.verdict_text()}\nResults: {folder}", code)
