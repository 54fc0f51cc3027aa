"""`platoon compare`: several laws on one scenario, on equal terms."""

import argparse
import re
from pathlib import Path
from typing import Any

from platoon_bringup.campaigns.compare import common_gap, entrant, longest_jam
from platoon_bringup.campaigns.compare_plot import comparison_figure
from platoon_bringup.campaigns.page import text_table, write_page, write_summary, write_table
from platoon_bringup.campaigns.trial import figures_of, record, require_kinematic
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
    add_worker_arguments,
    positive_number,
)
from platoon_bringup.runs.output_folder import tentative_folder
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_common.errors import InputError
from platoon_common.progress import with_progress
from platoon_control.settings import BUILT_IN_LAWS

_MOST_LAWS = 12
_COLUMNS = {
    "law": "law",
    "collisions": "collisions",
    "min_gap": "min gap (m)",
    "mean_gap": "mean gap (m)",
    "speed_ratio": "speed ratio",
    "max_braking": "braking (m/s²)",
    "intervention_time": "safety acts (s)",
    "coverage": "coverage",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument(
        "--laws",
        default=",".join(BUILT_IN_LAWS),
        metavar="A,B",
        help="built-in laws or your own, as in controller.law (default: all built-in)",
    )
    spacing = parser.add_mutually_exclusive_group()
    spacing.add_argument(
        "--gap",
        type=positive_number(1000),
        metavar="METRES",
        help="the steady gap of every law (default: that of the scenario's law)",
    )
    spacing.add_argument("--own-gaps", action="store_true", help="leave each law its own gap")
    parser.add_argument(
        "--jam-test", action="store_true", help="also find the longest jam that each law survives"
    )
    add_worker_arguments(parser)


def execute(options: argparse.Namespace) -> Outcome:
    scenario = load_scenario(options.scenario, options.overrides)
    require_kinematic(scenario)
    laws = list(dict.fromkeys(law.strip() for law in options.laws.split(",") if law.strip()))
    if not 1 <= len(laws) <= _MOST_LAWS:
        raise InputError(f"--laws: name from 1 to {_MOST_LAWS} laws, as in predictive,ploeg.")
    gap = None if options.own_gaps else options.gap or common_gap(scenario)
    entrants = {law: entrant(scenario, law, gap) for law in laws}
    name = Path(options.scenario).stem
    with tentative_folder(options.output, f"{name}-compare") as folder:
        progress = with_progress(laws, "Laws")
        recordings = {law: record(entrants[law]) for law in progress}
        rows = [{"law": law, **figures_of(recording)} for law, recording in recordings.items()]
        if options.jam_test:
            with WorkerPool(options.jobs, options.scheduler) as pool:
                for law, row in zip(with_progress(laws, "Jams"), rows, strict=True):
                    found = longest_jam(pool, entrants[law], recordings[law])
                    row["longest_jam"], row["survives_any_jam"] = found
    shown = [_for_people(row) for row in rows]
    columns = {**_COLUMNS, "longest_jam": "longest jam (s)"} if options.jam_test else _COLUMNS

    for number, (law, entered) in enumerate(entrants.items()):
        stem = law if law in BUILT_IN_LAWS else f"{number}-{re.split('[^A-Za-z0-9_]', law)[-1]}"
        write_scenario(entered, folder, f"{stem}.yaml")
    write_table(folder / "results.csv", rows)
    summary = write_summary(folder, {"gap": gap, "safety": scenario.safety.enabled, "laws": rows})
    terms = _terms(scenario, gap, laws)
    write_page(
        folder, f"Laws on {name}", [terms], {"compare": comparison_figure(recordings)}, shown
    )
    collided = any(row["collisions"] for row in rows)
    return Outcome(
        summary,
        f"{terms}\n\n{text_table(shown, columns)}\n\nResults: {folder}",
        ExitCode.NEGATIVE_VERDICT if collided else ExitCode.FINE,
    )


def _for_people(row: dict[str, Any]) -> dict[str, Any]:
    """Leave out what a collision makes meaningless, since vehicles pass through each other."""
    shown = dict(row)
    if row["collisions"]:
        shown.update(min_gap=None, mean_gap=None, speed_ratio=None)
    if row.get("survives_any_jam"):
        shown["longest_jam"] = "any"
    return shown


def _terms(scenario: Scenario, gap: float | None, laws: list[str]) -> str:
    spacing = "Each law keeps its own gap" if gap is None else f"The steady gap is {gap:.4g} m"
    if gap is not None and any(":" in law for law in laws):
        spacing += " (your own laws keep theirs)"
    return (
        f"{spacing}, safety is {'on' if scenario.safety.enabled else 'off'} for all, "
        "and no follower knows what the leader will do."
    )
