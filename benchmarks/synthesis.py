"""How long synthesis takes with the paper's parameters, imports aside, and what it finds."""

import dataclasses
import importlib
import time
from collections.abc import Callable

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.synthesis import any_delay, methods
from platoon_control.synthesis.design import Design
from platoon_control.synthesis.frontier import Frontier
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.sources import request_for
from platoon_control.synthesis.verify import reverify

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


def main() -> None:
    print(f"{'':<22}{'delay m':>9}{'wall s':>9}{'CPU s':>9}{'proved':>10}{'constant':>10}  gains")
    for delay in (1.5, 3.5, 15):
        report("any-delay", methods.synthesize, request(delay))
    predictive = request(4, "controller.law=predictive")
    report("any-delay, predictive", methods.synthesize, predictive)
    report("max, with its curve", search, request(0))
    design = report("certify", methods.certify, request(4), PAPER_GAINS)
    report("verify", reverify, design)
    importlib.import_module("platoon_control.synthesis.polytopic")
    for stored in (1, 3, 5):
        asked = request(stored / 2, "synthesis.method=polytopic")
        report(f"polytopic, p = {stored}", methods.synthesize, asked)


if __name__ == "__main__":
    main()
