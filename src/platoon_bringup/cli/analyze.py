"""`platoon analyze`: findings and a report from a bag or a log."""

import argparse
import math
from pathlib import Path

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, locate, read_recording
from platoon_analysis.requirements import parse_requirement
from platoon_analysis.results import write_results
from platoon_bringup.cli.common import ExitCode, Outcome, add_output_arguments
from platoon_bringup.runs.output_folder import claim_folder
from platoon_common.errors import InputError
from platoon_common.files.units import unit_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument(
        "--time-gap",
        type=positive,
        metavar="SECONDS",
        help="take timing errors against this (default: the run's, or each follower's median)",
    )
    parser.add_argument(
        "--late",
        type=positive,
        metavar="SECONDS",
        help="the latency above which a beacon counts as attacked",
    )


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the recording, the flags that say how to read it, and those for the results."""
    parser.add_argument(
        "recording",
        type=Path,
        metavar="RECORDING",
        help="a ROS bag, a folder of results, or a log: CSV, Excel, GPX or SUMO's FCD",
    )
    add_output_arguments(parser)
    parser.add_argument("--no-report", action="store_true", help="write no report.html")
    parser.add_argument(
        "--require",
        action="append",
        default=[],
        metavar="'KEY<=VALUE'",
        help="exit with 3 unless the summary meets this, as in 'min_gap>=2'",
    )
    group = parser.add_argument_group("overriding what is assumed of a recording that is not ours")
    group.add_argument(
        "--vehicles",
        type=lambda text: tuple(name.strip() for name in text.split(",") if name.strip()),
        default=(),
        metavar="A,B,...",
        help="the vehicles' names or topics, front to back",
    )
    group.add_argument(
        "--column",
        type=_role_and_name,
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="what a log's column holds, as in time=Zeit, gap=d, leader.speed='v1 (km/h)' or "
        "unused=range",
    )
    group.add_argument(
        "--lane", metavar="ID", help="in traffic, the lane whose longest chain of followers to take"
    )
    group.add_argument(
        "--length",
        type=lambda text: tuple(map(positive, text.split(","))),
        default=(),
        metavar="METRES",
        help="the vehicles' length, or one for each with commas between",
    )
    group.add_argument(
        "--common-frame",
        choices=("yes", "no"),
        type=str.lower,
        help="whether positions of different vehicles can be compared",
    )
    group.add_argument(
        "--clock",
        choices=("stamp", "log"),
        type=str.lower,
        help="take a bag's header stamps, or its log times, as they are",
    )
    for quantity in ("time", "speed"):
        group.add_argument(
            f"--{quantity}-unit",
            choices=unit_names(quantity),
            type=str.lower,
            help=f"the unit of a log's {quantity} where its header gives none",
        )


def execute(options: argparse.Namespace) -> Outcome:
    requirements = [parse_requirement(text) for text in options.require]
    recording = read_recording(options.recording, read_options(options))
    analysis = analyze(
        recording, time_gap=options.time_gap, late=options.late, requirements=requirements
    )
    folder = results_folder(options, recording.name)
    write_results(analysis, folder, report=not options.no_report)
    code = ExitCode.FINE if analysis.passed else ExitCode.NEGATIVE_VERDICT
    return Outcome(analysis.summary, f"{analysis.verdict_text()}\nResults: {folder}", code)


def read_options(options: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        vehicles=options.vehicles,
        lengths=options.length,
        common_frame=options.common_frame and options.common_frame == "yes",
        clock=options.clock,
        time_unit=options.time_unit,
        speed_unit=options.speed_unit,
        columns=tuple(options.column),
        lane=options.lane,
    )


def results_folder(options: argparse.Namespace, label: str) -> Path:
    """Claim the output folder, which must not lie inside the bag."""
    source = locate(options.recording).resolve()
    if (options.output or Path("results")).resolve().is_relative_to(source):
        raise InputError(f"{source}: the results would go inside it. Name another folder with -o.")
    return claim_folder(options.output, label)


def _role_and_name(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not ROLE=NAME, as speed=v_ego is")
    return role, name


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return value
