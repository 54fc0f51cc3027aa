"""`platoon certify`: judge given gains, or verify a design file."""

import argparse
import re
from pathlib import Path

from platoon_bringup.cli import certificates
from platoon_bringup.cli.common import Outcome
from platoon_bringup.scenario.loading import parse_override
from platoon_bringup.scenario.policy import with_design_policy
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.frontier import Frontier
from platoon_control.synthesis.methods import certify
from platoon_control.synthesis.sources import read_design, request_for
from platoon_control.synthesis.swing import with_policy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    certificates.add_design_arguments(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--gains", metavar="K1,K2,K3", help="default: the scenario's")
    source.add_argument(
        "--design",
        type=Path,
        metavar="FILE",
        help="verify a design file; with --max-delay or --method, judge its gains afresh",
    )
    # Otherwise argparse takes `--gains -0.1,0.2,0.3` for two flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def execute(options: argparse.Namespace) -> Outcome:
    certificates.check_writable(options.output, options.force)
    design = _judge(options)
    return certificates.conclude(design.document(), certificates.describe(design), options.output)


def _judge(options: argparse.Namespace) -> Design:
    scenario = certificates.chosen_scenario(options)
    if options.design is not None:  # it may bring its own spacing policy
        named = scenario.controller.model_copy(update={"design": str(options.design)})
        changed = [parse_override(override)[0] for override in options.overrides]
        scenario = with_design_policy(scenario.model_copy(update={"controller": named}), changed)
    request = request_for(platoon_spec(scenario), scenario.synthesis)
    swing = None
    if options.gains is not None:
        gains = _parse_gains(options.gains)
    elif path := options.design or scenario.controller.design:
        stored = read_design(Path(path), request.parameters)
        if options.max_delay is None and options.method is None:
            return stored
        gains, swing = stored.gains, stored.swing
    elif scenario.controller.gains is not None:
        gains = scenario.controller.gains
    else:
        raise InputError(f"{options.scenario} names no gains. Add --gains K1,K2,K3 or --design.")
    if not certificates.wants_longest(options):
        return with_policy(certify(request, gains), swing)
    bar, attempt = certificates.with_progress(lambda longer: certify(longer, gains))
    with bar:
        return with_policy(Frontier(request, attempt).longest(), swing)


def _parse_gains(text: str) -> tuple[float, float, float]:
    try:
        k1, k2, k3 = map(float, re.split(r"\s*[,;\s]\s*", text.strip("[]() ").replace("−", "-")))
    except ValueError:
        raise InputError(
            f"--gains {text}: give three numbers with decimal points, as in 3e-6,0.0006,0.0255."
        ) from None
    return k1, k2, k3
