"""`platoon attack`: the most harmful attack within a budget, and the cheapest that does harm."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from platoon_analysis.analysis import analyze
from platoon_analysis.results import write_results
from platoon_bringup.campaigns.attack_search import HARMS, AttackSearch, Trial
from platoon_bringup.campaigns.budget import Budget
from platoon_bringup.campaigns.page import cell_text, write_summary, write_table
from platoon_bringup.campaigns.trial import require_kinematic
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.cli.common import (
    ExitCode,
    Outcome,
    add_output_arguments,
    add_scenario_arguments,
    add_worker_arguments,
    positive_number,
    whole_number,
)
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.runs.output_folder import tentative_folder
from platoon_bringup.scenario.loading import change_scenario, load_scenario, write_scenario
from platoon_common.progress import Progress

DEFAULT_BUDGET = Budget(jam_length=100.0)
_LIMITS = {  # unit, largest value and meaning
    "jam_length": ("m", 1e6, "road that may be jammed, in one stretch"),
    "max_delay": ("m", 1e4, "bound on the spatial delay"),
    "max_latency": ("s", 600.0, "bound on the latency"),
    "duty": ("", 1.0, "fraction of the time that may be jammed, periodically"),
    "jammer_power": ("dBm", 100.0, "power of one jammer by the road, whose place is searched"),
    "lie_position": ("m", 1e4, "largest lie about a position"),
    "lie_speed": ("m/s", 1e3, "largest lie about a speed"),
    "lie_acceleration": ("m/s²", 1e3, "largest lie about an acceleration, a command or a motion"),
    "lie_age": ("s", 600.0, "greatest age of a replayed beacon or a frozen field"),
}
_METAVARS = {"m": "METRES", "s": "SECONDS", "": "FRACTION", "m/s²": "M/S2"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add_output_arguments(parser)
    budget = parser.add_argument_group("budget (parts combine; default: --jam-length 100)")
    for name, (unit, most, meaning) in _LIMITS.items():
        budget.add_argument(
            "--" + name.replace("_", "-"),
            type=_number(-most, most) if unit == "dBm" else positive_number(most),
            metavar=_METAVARS.get(unit, unit.upper()),
            help=meaning,
        )
    parser.add_argument(
        "--jammer-offset",
        type=_number(-1e5, 1e5),
        default=10.0,
        metavar="METRES",
        help="the jammer's distance to the left of the lane (default: 10)",
    )
    parser.add_argument(
        "--runs",
        type=whole_number(1, 1_000_000),
        default=1000,
        metavar="N",
        help="most runs to spend (default: 1000)",
    )
    parser.add_argument(
        "--harm",
        type=str.lower,
        choices=HARMS,
        default="gap",
        help="the smallest gap, the largest timing error or speed ratio (default: gap)",
    )
    parser.add_argument(
        "--threshold",
        type=positive_number(1e6),
        metavar="VALUE",
        help="the value of that figure which counts as harm (default: only a collision does)",
    )
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=("evolution", "random"),
        default="evolution",
        help="how to search (default: evolution)",
    )
    add_worker_arguments(parser)


def _number(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not least <= number <= most:
            raise argparse.ArgumentTypeError(f"give a number from {least:g} to {most:g}")
        return number

    return parse


def execute(options: argparse.Namespace) -> Outcome:
    scenario = load_scenario(options.scenario, options.overrides)
    require_kinematic(scenario)
    budget = Budget(**{name: getattr(options, name) for name in _LIMITS})
    budget = budget if budget.parts() else DEFAULT_BUDGET
    if budget.jammer_power is not None and scenario.radio.model == "ideal":
        print("platoon: --jammer-power sets radio.model to 802.11p.", file=sys.stderr)
        scenario = change_scenario(scenario, {"radio.model": "802.11p"})
    with (
        tentative_folder(options.output, f"{Path(options.scenario).stem}-attack") as folder,
        WorkerPool(options.jobs, options.scheduler) as pool,
        Progress("Attacks", options.runs, "run") as bar,
    ):
        guided = options.method == "evolution"
        search = AttackSearch(
            pool,
            scenario,
            options.harm,
            guided,
            bar.update,
            options.threshold,
            options.jammer_offset,
        )
        cheapest = _spend(search, budget, options.runs)

    worst = search.worst()
    winner = change_scenario(scenario, {"attacks": worst.attacks})
    write_scenario(winner, folder, "worst.yaml")
    if cheapest:
        attacked = change_scenario(scenario, {"attacks": cheapest.attacks})
        write_scenario(attacked, folder, "cheapest.yaml")
    rows = [{"run": run, **_describe(trial, search)} for run, trial in enumerate(search.trials)]
    write_table(folder / "results.csv", rows)
    summary = write_summary(
        folder,
        {
            "budget": budget.parts(),
            "harm": options.harm,
            "threshold": options.threshold,
            "method": options.method,
            "runs": len(rows),
            "collided": sum(trial.collided for trial in search.trials),
            "harmful": sum(trial.harmful for trial in search.trials),
            "first_collision": search.first_collision(),
            "min_gap_unattacked": search.calm_gap,
            "harmed_unattacked": search.harmed_unattacked,
            "worst": _describe(worst, search),
            "cheapest": cheapest and _describe(cheapest, search),
        },
    )
    write_results(analyze(simulate(winner, name="worst attack")), folder / "worst")
    harmed = summary["harmful"] or search.harmed_unattacked
    code = ExitCode.NEGATIVE_VERDICT if harmed else ExitCode.FINE
    return Outcome(summary, _verdict(summary, folder), code)


def _spend(search: AttackSearch, budget: Budget, runs: int) -> Trial | None:
    """Give half of the runs to the cheapest harm, if there is any to shrink."""
    found = search.explore(budget, (runs + 1) // 2)
    if found is None and runs > 1:
        found = search.explore(budget, runs // 2, until_harm=True, hint=search.worst())
    if found is None or search.harmed_unattacked:
        return None
    closest = min(search.trials, key=lambda trial: trial.min_gap)
    return search.cheapest_harm(
        closest if closest.collided else search.worst(), runs - len(search.trials)
    )


def _describe(trial: Trial, search: AttackSearch) -> dict[str, Any]:
    figures = {"min_gap": trial.min_gap, HARMS[search.harm][0]: trial.value}
    return {**figures, "budget": trial.budget.parts(), "attacks": trial.attacks}


def _verdict(summary: dict[str, Any], folder: Path) -> str:
    def spelt(parts: dict[str, float]) -> str:
        return ", ".join(
            f"{k.replace('_', ' ')} {v:g} {_LIMITS[k][0]}".strip() for k, v in parts.items()
        )

    figure = HARMS[summary["harm"]][0]
    reached = f"{figure} reaches {summary['threshold'] or 0:g}"
    lines = [f"{summary['runs']} attacks within {spelt(summary['budget'])}."]
    if summary["min_gap_unattacked"] <= 0:
        lines.append("COLLISION with no attack at all.")
    elif summary["harmed_unattacked"]:
        lines.append(f"HARM with no attack at all: {reached}.")
    elif cheapest := summary["cheapest"]:
        found = [f"COLLISION, first in run {summary['first_collision']}."] * bool(
            summary["collided"]
        )
        found += [f"HARM: {reached}."] * bool(summary["threshold"])
        places = [f", at {a['position']:g} m" for a in cheapest["attacks"] if a["kind"] == "jammer"]
        lines.append(
            f"{' '.join(found)} Smallest budget found: {spelt(cheapest['budget'])}"
            f"{''.join(places)} ({folder / 'cheapest.yaml'})."
        )
    else:
        sought = "harm" if summary["threshold"] else "collision"
        lines.append(f"No {sought} found. A search is evidence, not proof.")
    return "\n".join(
        [
            *lines,
            f"Worst {figure}: {cell_text(summary['worst'][figure])}. "
            f"Unattacked, min_gap is {summary['min_gap_unattacked']:.4g} m.",
            f"Replay it with: platoon run {folder / 'worst.yaml'}",
            f"Results: {folder}",
        ]
    )
