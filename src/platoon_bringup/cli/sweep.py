"""`platoon sweep`: a scenario over a grid or a random sample of its keys."""

import argparse

from platoon_bringup.campaigns.axes import MAX_RUNS, parse_axes
from platoon_bringup.campaigns.sweep import run_sweep
from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
    add_worker_arguments,
    whole_number,
)
from platoon_bringup.scenario.loading import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "To resume a sweep, repeat its command with -o naming its folder."
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument(
        "--grid",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="A,B,C, or FROM:TO:COUNT[:log], or FROM:TO for whole numbers; may be repeated",
    )
    parser.add_argument(
        "--random",
        action="append",
        default=[],
        metavar="KEY=RANGE",
        help="draw from FROM:TO[:log|:int] or from A,B,C, by the scenario's seed; may be repeated",
    )
    parser.add_argument(
        "--samples",
        type=whole_number(1, MAX_RUNS),
        default=100,
        metavar="N",
        help="random draws for each grid point (default: 100)",
    )
    add_worker_arguments(parser)


def execute(options: argparse.Namespace) -> Outcome:
    scenario = load_scenario(options.scenario, options.overrides)
    axes = parse_axes(options.grid, options.random, options.samples, scenario.seed)
    result = run_sweep(
        scenario, axes, options.output, options.scenario, options.jobs, options.scheduler
    )
    summary = result.summary
    code = ExitCode.NEGATIVE_VERDICT if summary["collided"] else ExitCode.FINE
    text = f"{result.verdict_text()}\nResults: {result.folder}"
    return Outcome(summary, text, ExitCode.FAILED if summary["failed"] == summary["runs"] else code)
