"""What `synthesize` and `certify` share: their flags, the design file, and the printed verdict."""

import argparse
import math
import textwrap
from pathlib import Path
from typing import Any

from platoon_bringup.cli.common import ExitCode, Outcome, add_scenario_arguments
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_common.errors import InputError
from platoon_common.files.text import write_text
from platoon_common.files.yaml_text import dump_yaml
from platoon_common.progress import Progress
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.frontier import Attempt
from platoon_control.synthesis.parameters import MAX_DELAY, Request

LONGEST = "max"


def add_design_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--max-delay",
        metavar="METRES|max",
        help="the spatial delay to cover, or the longest possible (default: controller.max_delay)",
    )
    parser.add_argument(
        "--method", help="any-delay, polytopic or polytopic-stability (default: synthesis.method)"
    )
    parser.add_argument("--solver", help="for the polytopic methods: clarabel or scs")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write a design file")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def wants_longest(options: argparse.Namespace) -> bool:
    return str(options.max_delay).strip().lower() == LONGEST


def chosen_scenario(options: argparse.Namespace) -> Scenario:
    """Return the scenario with the flags applied."""
    scenario = load_scenario(options.scenario, options.overrides)
    flags = {"synthesis.method": options.method, "synthesis.solver": options.solver}
    if options.max_delay is not None and not wants_longest(options):
        flags["controller.max_delay"] = _metres(options.max_delay)
    changes = {key: value for key, value in flags.items() if value is not None}
    return change_scenario(scenario, changes, "command line") if changes else scenario


def check_writable(path: Path | None, force: bool) -> None:
    """Refuse a bad output path before any work is done."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file in it.")
    if path.exists() and not force:
        raise InputError(f"{path}: already exists. Name another file, or add --force.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file. Name another, or use --json.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Name another.") from None


def with_progress(
    attempt: Attempt, title: str = "Delays tried", unit: str = "delays"
) -> tuple[Progress, Attempt]:
    """Return a progress bar, and the attempt made to advance it."""
    bar = Progress(title, unit=unit)

    def counted(request: Request) -> Design:
        bar.update(note=f"{request.max_delay:g} m, ε = {request.parameters.pace_weight:g} m")
        return attempt(request)

    return bar, counted


def conclude(document: dict[str, Any], text: str, output: Path | None) -> Outcome:
    if output is not None:
        write_text(output, dump_yaml(document))
        text += f"\nWritten to {output}"
    code = ExitCode.FINE if document["certified"] else ExitCode.NEGATIVE_VERDICT
    return Outcome(document, text, code)


def describe(design: Design) -> str:
    low, high = design.delay_range
    parameters = design.parameters
    lines = [
        f"{'Certified' if design.certified else 'Not certified'}: the {parameters.law} law with "
        f"gains {','.join(f'{gain:.6g}' for gain in design.gains)} ({design.targets.method})",
        f"Delay {low:g} to {high:g} m, which is a latency of up to {design.max_latency:.3g} s at "
        f"{parameters.top_speed:.3g} m/s",
    ]
    if design.policy is not None:
        lines.append(
            f"Policy: platoon.pace_weight {parameters.pace_weight:g} m and platoon.leader_weight "
            f"{parameters.leader_weight:g}, which a run takes from the design file"
        )
    for title, statements in (
        ("Refused", [refusal.reason for refusal in design.refusals]),
        ("Proved for varying delay", design.proved),
        ("Checked", design.checked),
        ("Assumed", design.assumed),
    ):
        if statements:
            lines += ["", f"{title}:"]
            lines += [
                textwrap.fill(statement, 100, initial_indent="  - ", subsequent_indent="    ")
                for statement in statements
            ]
    return "\n".join(lines)


def _metres(text: str) -> float:
    try:
        delay = float(text.strip().removesuffix("m"))
    except ValueError:
        delay = math.nan
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(
            f"--max-delay {text}: give metres from 0 to {MAX_DELAY:g}, as in 3.5, or '{LONGEST}'."
        )
    return delay
