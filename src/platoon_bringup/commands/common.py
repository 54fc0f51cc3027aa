"""What the subcommands share. Each has `add_arguments(parser)` and `execute(options)`."""

import argparse
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any


class ExitCode(IntEnum):
    FINE = 0
    FAILED = 1
    BAD_INPUT = 2
    NEGATIVE_VERDICT = 3


@dataclass(frozen=True)
class Outcome:
    """A command's result: `data` for `--json`, `text` for people."""

    data: dict[str, Any]
    text: str
    code: ExitCode = ExitCode.FINE


def add_scenario_arguments(parser: argparse.ArgumentParser, default: str = "paper") -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default=default,
        metavar="SCENARIO",
        help=f"a bundled name or a YAML file (default: {default})",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=YAML",
        help="override a key of the scenario, as in platoon.followers=3",
    )


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="a new or empty folder for the results (default: a new one under results/)",
    )
