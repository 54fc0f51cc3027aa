"""How long synthesis takes and what it finds, and whether certified designs settle as they run."""

import argparse
import dataclasses
import importlib
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.progress import with_progress
from platoon_control.synthesis import any_delay, methods
from platoon_control.synthesis.design import Design, Swing
from platoon_control.synthesis.frontier import Frontier
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.policy import choose_policy
from platoon_control.synthesis.sources import request_for
from platoon_control.synthesis.verify import reverify

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support import foreign_vehicle as foreign

MOST_STEPS = 6000  # of one run
PAPER_GAINS = (3e-6, 0.0006, 0.0255)


def request(max_delay: float, *overrides: str) -> Request:
    scenario = load_scenario("paper", overrides)
    asked = request_for(platoon_spec(scenario), scenario.synthesis)
    return dataclasses.replace(asked, max_delay=max_delay)


def report(label: str, work: Callable[..., Design], *arguments: object) -> Design:
    wall, cpu = time.perf_counter(), time.process_time()
    design = work(*arguments)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    gains = ", ".join(f"{gain:.3g}" for gain in design.gains)
    print(
        f"{label:<22}{design.max_delay:>9g}{wall:>9.3f}{cpu:>9.3f}"
        f"{design.disturbance_gain:>10.1f}{design.constant_delay_disturbance_gain:>10.1f}  {gains}"
    )
    return design


def search(asked: Request) -> Design:
    frontier = Frontier(asked, any_delay.synthesize)
    frontier.longest()
    return frontier.curve()[-1]


def settling(platoons: int) -> None:
    """Drive each platoon's boldest certified gains on a separately written vehicle."""
    left = []
    for seed in with_progress(range(platoons), "Platoons"):
        random = np.random.default_rng([2, seed])
        scenario = foreign.random_platoon(random)
        if design := foreign.boldest_design(random, scenario):
            truth = foreign.random_truth(random, scenario, design)
            left.append(foreign.left_over(scenario, design, truth, MOST_STEPS))
            if not left[-1] < 1:
                print(f"NOT SETTLED: seed {seed}, {truth}, {left[-1]:.3g}")
    print(
        f"{len(left)} of {platoons} random platoons were certified, and "
        f"{sum(not each < 1 for each in left)} failed to settle. The largest late error was "
        f"{max(left, default=0):.2g} of what the certified decay allows."
    )


def timings() -> None:
    print(f"{'':<22}{'delay m':>9}{'wall s':>9}{'CPU s':>9}{'proved':>10}{'constant':>10}  gains")
    for delay in (1.5, 3.5, 15):
        report("any-delay", methods.synthesize, request(delay))
    predictive = request(4, "controller.law=predictive")
    report("any-delay, predictive", methods.synthesize, predictive)
    report("max, with its curve", search, request(0))
    design = report("certify", methods.certify, request(4), PAPER_GAINS)
    report("verify", reverify, design)
    swing = Swing(frequency=0.2, followers=7)
    report("policy, predictive", lambda: choose_policy(predictive, swing).design)
    importlib.import_module("platoon_control.synthesis.polytopic")
    for stored in (1, 3, 5):
        asked = request(stored / 2, "synthesis.method=polytopic")
        report(f"polytopic, p = {stored}", methods.synthesize, asked)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platoons", type=int, default=40, help="for the test of settling")
    parser.add_argument("--no-timings", action="store_true")
    options = parser.parse_args()
    if not options.no_timings:
        timings()
    settling(options.platoons)


if __name__ == "__main__":
    main()
