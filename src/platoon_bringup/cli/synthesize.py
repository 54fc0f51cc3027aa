"""`platoon synthesize`: find gains, and certify them."""

import argparse
import dataclasses
from pathlib import Path

from platoon_bringup.cli import certificates
from platoon_bringup.cli.common import Outcome
from platoon_bringup.cli.policy_table import policy_rows, policy_table
from platoon_bringup.runs.output_folder import claim_folder
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_control.synthesis.design import InfeasibleError, Swing, infeasible_document
from platoon_control.synthesis.frontier import Frontier
from platoon_control.synthesis.methods import synthesize
from platoon_control.synthesis.parameters import MAX_DELAY, Request
from platoon_control.synthesis.policy import SPEED_RATIO, NoPolicyError, choose_policy
from platoon_control.synthesis.sources import request_for
from platoon_control.synthesis.swing import swing_for

_PLOT_TYPES = (".png", ".svg", ".pdf")
_CURVE_KEYS = {"max_delay", "max_latency", "gains", "disturbance_gain", "absorbable_error"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    certificates.add_design_arguments(parser)
    parser.add_argument(
        "--policy",
        action="store_true",
        help="choose platoon.pace_weight and leader_weight too, and show what damping costs",
    )
    parser.add_argument(
        "--speed-ratio",
        type=float,
        metavar="RATIO",
        help="with --policy, the share of the leader's swing that may reach the last vehicle "
        f"(default: {SPEED_RATIO:g})",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="with `max`, where to plot disturbance gain against delay "
        "(default: beside the design file, or else under results/)",
    )


def execute(options: argparse.Namespace) -> Outcome:
    _require_flags_that_agree(options)
    scenario = certificates.chosen_scenario(options)
    spec = platoon_spec(scenario)
    request = request_for(spec, scenario.synthesis)
    plot = _plot_path(options)
    for path in (options.output, plot):
        certificates.check_writable(path, options.force)
    try:
        if certificates.wants_longest(options):
            request = dataclasses.replace(request, max_delay=0.0)
            return _longest(request, options.output, plot)
        if options.policy:
            return _with_policy(request, swing_for(spec), options)
        design = synthesize(request)
    except InfeasibleError as error:
        document = infeasible_document(request, error)
        return certificates.conclude(document, f"Infeasible. {error}", options.output)
    return certificates.conclude(design.document(), certificates.describe(design), options.output)


def _require_flags_that_agree(options: argparse.Namespace) -> None:
    if options.speed_ratio is not None and not options.policy:
        raise InputError("--speed-ratio: only the choice of a policy aims at one. Add --policy.")
    if options.policy and certificates.wants_longest(options):
        raise InputError("--policy: chooses for one delay. Give --max-delay in metres.")


def _with_policy(request: Request, swing: Swing, options: argparse.Namespace) -> Outcome:
    ratio = SPEED_RATIO if options.speed_ratio is None else options.speed_ratio
    bar, attempt = certificates.with_progress(synthesize, "Policies tried", "policies")
    try:
        with bar:
            design, rungs = choose_policy(request, swing, ratio, attempt)
        document, text = design.document(), certificates.describe(design)
    except NoPolicyError as error:
        design, rungs = None, error.rungs
        document, text = infeasible_document(request, error), f"Infeasible. {error}"
    if rungs:
        text += f"\n\n{policy_table(rungs, design)}\n"
    outcome = certificates.conclude(document, text, options.output)
    return Outcome({**outcome.data, "policies": policy_rows(rungs)}, outcome.text, outcome.code)


def _plot_path(options: argparse.Namespace) -> Path | None:
    plot: Path | None = options.plot
    if not certificates.wants_longest(options):
        if plot is not None:
            raise InputError("--plot: only the search draws one. Add --max-delay max.")
        return None
    if plot is None and options.output is not None:
        return Path(options.output.parent, f"{options.output.stem}_gain.png")
    if plot is not None and (plot.suffix.lower() not in _PLOT_TYPES or plot == options.output):
        raise InputError(f"--plot {plot}: name a file of its own: {', '.join(_PLOT_TYPES)}.")
    return plot


def _longest(request: Request, output: Path | None, plot: Path | None) -> Outcome:
    from platoon_bringup.cli.frontier_plot import plot_frontier

    bar, attempt = certificates.with_progress(synthesize)
    with bar:
        frontier = Frontier(request, attempt)
        design, curve = frontier.longest(), frontier.curve()
    text = certificates.describe(design) + "\n"
    if design.max_delay == MAX_DELAY:
        text += f"\nThe search ends at {MAX_DELAY:g} m; longer delays were not tried."
    outcome = certificates.conclude(design.document(), text, output)
    plot = plot or claim_folder(None, "max-delay") / "disturbance_gain.png"
    plot_frontier(curve, plot)
    rows = [point.model_dump(mode="json", include=_CURVE_KEYS) for point in curve]
    data = {**outcome.data, "curve": rows, "plot": str(plot)}
    return Outcome(data, f"{outcome.text}\nPlot: {plot}", outcome.code)
