"""`platoon sweep`: a scenario over a grid or a random sample of its keys."""

import argparse
from pathlib import Path

from platoon_bringup.campaigns.axes import MAX_RUNS, parse_axes
from platoon_bringup.campaigns.page import write_page, write_summary, write_table
from platoon_bringup.campaigns.sweep import run_sweep
from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
    add_worker_arguments,
    whole_number,
)
from platoon_bringup.scenario.loading import load_scenario, write_scenario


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
    folder, rows = result.folder, result.rows
    failed = [row for row in rows if row["error"]]
    collided = sum(bool(row["collisions"]) for row in rows)
    write_table(folder / "results.csv", rows)
    write_scenario(scenario, folder)
    summary = write_summary(
        folder,
        {
            "keys": [axis.key for axis in axes],
            "runs": len(rows),
            "resumed": result.resumed,
            "failed": len(failed),
            "collided": collided,
            "min_gap": min((r["min_gap"] for r in rows if r["min_gap"] is not None), default=None),
        },
    )
    lines = [f"{len(rows)} runs: {collided} with a collision, {len(failed)} failed."]
    if failed:
        lines.append(f"Run {failed[0]['run']} failed first: {failed[0]['error']}")

    from platoon_bringup.campaigns.heat_maps import sweep_figure  # slow to import

    note = "Each cell of a figure shows its worst run."
    title = f"Sweep of {Path(options.scenario).stem}"
    write_page(folder, title, [*lines, note], {"heat_maps": sweep_figure(axes, rows)}, rows)
    code = ExitCode.NEGATIVE_VERDICT if collided else ExitCode.FINE
    text = "\n".join([*lines, f"Results: {folder}"])
    return Outcome(summary, text, ExitCode.FAILED if len(failed) == len(rows) else code)
