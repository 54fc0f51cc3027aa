"""The `platoon` command."""

import argparse
import contextlib
import importlib
import io
import json
import os
import sys
from collections.abc import Sequence
from importlib import metadata

from platoon_bringup.cli.common import ExitCode, Outcome
from platoon_common.errors import InputError, RunError, VerdictError

# Only the chosen command's module is imported, so that each starts quickly.
COMMANDS = {
    "run": "run a scenario on the ROS 2 graph",
    "simulate": "run a scenario in this process, without ROS",
    "synthesize": "find gains, and certify them",
    "certify": "judge given gains",
    "analyze": "analyse a bag or a log",
    "replay": "publish a bag, or drive our platoon behind a recorded leader",
    "compare": "run several laws on one scenario",
    "sweep": "run a scenario over a grid or a random sample of its keys",
    "attack": "search for the most harmful attack within a budget",
    "scenarios": "list the bundled scenarios, or print one",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals without ² or Γ
    options = _parser(arguments[0] if arguments else "").parse_args(arguments)
    try:
        # Libraries and users' plugins may print; stdout is kept for the result.
        with contextlib.redirect_stdout(sys.stderr):
            outcome: Outcome = options.execute(options)
    except InputError as error:
        return _fail(str(error), ExitCode.BAD_INPUT, options.json)
    except VerdictError as error:
        return _fail(str(error), ExitCode.NEGATIVE_VERDICT, options.json)
    except (RunError, OSError) as error:
        return _fail(str(error), ExitCode.FAILED, options.json)
    except MemoryError:
        return _fail(
            "out of memory; make the run or the input smaller", ExitCode.FAILED, options.json
        )
    except KeyboardInterrupt:
        return _fail("interrupted", ExitCode.FAILED, options.json)
    _print(json.dumps(outcome.data, indent=2, allow_nan=False) if options.json else outcome.text)
    return outcome.code


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # as under `head`; Python would try again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="platoon",
        description="Keep a platoon stable and safe while its V2V links are delayed or jammed.",
        epilog="Exit codes: 0 fine, 1 a failure to run, 2 bad input, 3 a negative verdict.",
    )
    if chosen == "--version":
        parser.add_argument(chosen, action="version", version=metadata.version("platoon_control"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"platoon_bringup.cli.{name}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(execute=module.execute)
    return parser


def _fail(message: str, code: ExitCode, as_json: bool) -> int:
    print(f"platoon: error: {message}", file=sys.stderr)
    if as_json:
        _print(json.dumps({"format": 1, "error": message}))
    return code
