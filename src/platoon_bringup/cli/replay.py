"""`platoon replay`: publish a bag, or put our platoon behind a recorded leader."""

import argparse
import importlib.util
from dataclasses import replace
from pathlib import Path

from platoon_analysis.analysis import FORMAT, analyze
from platoon_analysis.readers import read_recording
from platoon_analysis.requirements import parse_requirement
from platoon_analysis.results import write_results
from platoon_analysis.verdict import comparison
from platoon_bringup.cli.analyze import (
    add_recording_arguments,
    read_options,
    results_folder,
)
from platoon_bringup.cli.common import ExitCode, Outcome, add_override_argument
from platoon_bringup.graph.domain import private_domain
from platoon_bringup.runs import replay
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.runs.on_graph import SCENARIO, finish_run, prepare_run
from platoon_bringup.runs.what_if import what_if_notes, what_if_scenario
from platoon_bringup.scenario.loading import write_scenario
from platoon_common.errors import InputError, RunError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--what-if",
        nargs="?",
        const="",
        metavar="SCENARIO",
        help="drive our platoon behind the recorded leader, without ROS "
        "(default scenario: the recording's own, or the defaults); --set alone implies it",
    )
    mode.add_argument(
        "--follow",
        action="store_true",
        help="publish only the leader of one of our bags, with live controllers behind it",
    )
    add_override_argument(parser)
    playing = parser.add_argument_group("publishing")
    playing.add_argument("--rate", default="1", help="times real time, or max (default: 1)")
    playing.add_argument("--loop", action="store_true", help="start over at the end, until Ctrl-C")
    playing.add_argument(
        "--topics", nargs="+", default=[], metavar="TOPIC", help="publish only these, and /clock"
    )


def execute(options: argparse.Namespace) -> Outcome:
    options.rate = replay.parse_rate(options.rate)
    if not options.follow and (options.what_if is not None or options.overrides):
        if options.loop or options.topics or options.rate != 1:
            raise InputError("--rate, --loop and --topics are for publishing, not for a what-if.")
        return _what_if(options)
    if options.require or (options.topics if options.follow else options.output):
        raise InputError(
            "--require needs --what-if, -o needs --what-if or --follow, and --follow chooses its "
            "own --topics."
        )
    bag = replay.locate_bag(options.recording)
    if importlib.util.find_spec("rclpy") is None:
        raise RunError(
            "publishing needs rclpy. Source a ROS 2 install, or install this package with its "
            "extra [ros]. --what-if needs no ROS."
        )
    return _follow(bag, options) if options.follow else _publish(bag, options)


def _what_if(options: argparse.Namespace) -> Outcome:
    requirements = [parse_requirement(text) for text in options.require]
    original = analyze(read_recording(options.recording, read_options(options)))
    name = f"what-if-{original.recording.name}"
    folder = results_folder(options, name)
    try:
        scenario = what_if_scenario(original, options.what_if, options.overrides, folder)
        recording = simulate(scenario, name=name, progress=True)
        notes = (*recording.notes, *what_if_notes(original, scenario))
        analysis = analyze(replace(recording, notes=notes), requirements=requirements)
    except (InputError, RunError):
        for trace in folder.glob("*.csv"):  # leave the folder free for the corrected command
            trace.unlink()
        raise
    write_scenario(scenario, folder)
    analysis.summary["original"] = original.summary
    write_results(analysis, folder, not options.no_report, original)
    rows = [("", "original", "what-if"), *comparison(original.summary, analysis.summary)]
    table = "\n".join(f"  {label:<30}{before:>12}{after:>12}" for label, before, after in rows)
    code = ExitCode.FINE if analysis.passed else ExitCode.NEGATIVE_VERDICT
    return Outcome(
        analysis.summary, f"{analysis.verdict_text()}\n\n{table}\nResults: {folder}", code
    )


def _publish(bag: Path, options: argparse.Namespace) -> Outcome:
    from platoon_bringup.ros.executables import builder
    from platoon_common.ros.spinning import node_process

    player = replay.describe_player(bag, options.rate, options.loop, options.topics)
    with node_process() as process:
        process.add(player.executable, builder(player.executable), player.ros_arguments())
        process.spin()
    ending = process.interruption or "played to its end"
    data = {"format": FORMAT, "completed": process.interruption is None, "ending": ending}
    failed = process.interruption is not None and not options.loop
    return Outcome(data, f"{bag}: {ending}", ExitCode.FAILED if failed else ExitCode.FINE)


def _follow(bag: Path, options: argparse.Namespace) -> Outcome:
    from platoon_bringup.ros.single_process import run_in_process

    scenario = replay.following_scenario(bag, options.overrides, options.loop)
    folder = prepare_run(scenario, results_folder(options, "follow"), "follow")
    nodes = replay.describe_followers(scenario, folder / SCENARIO, folder)
    nodes.append(
        replay.describe_player(bag, options.rate, options.loop, replay.LEADER_TOPICS, None)
    )
    with private_domain() as environment:
        cut_short_by = run_in_process(nodes, environment)
    analysis = finish_run(folder, cut_short_by, not options.no_report)
    code = ExitCode.FINE if analysis.passed else ExitCode.NEGATIVE_VERDICT
    if cut_short_by and not (options.loop and cut_short_by.startswith("interrupted")):
        code = ExitCode.FAILED
    return Outcome(analysis.summary, f"{analysis.verdict_text()}\nResults: {folder}", code)
