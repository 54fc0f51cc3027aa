"""What the subcommands share. Each has `add_arguments(parser)` and `execute(options)`."""

import argparse
import math
from collections.abc import Callable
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
    add_override_argument(parser)


def add_override_argument(parser: argparse.ArgumentParser) -> None:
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


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-j",
        "--jobs",
        type=whole_number(1, 1024),
        metavar="N",
        help="local worker processes (default: one for each core)",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as tcp://HOST:8786"
    )


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.strip().isdecimal() or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}")
        return int(text)

    return parse


def positive_number(most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not 0 < number <= most:
            raise argparse.ArgumentTypeError(f"give a number above 0, up to {most:g}")
        return number

    return parse
