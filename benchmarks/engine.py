"""The engine's speed beside Plexe in libsumo, its growth with size, and a sweep's throughput."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from _commands import platoon
from _plexe import run_plexe
from platoon_analysis.analysis import analyze
from platoon_bringup.campaigns.trial import measure, record, warm_up
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import load_scenario

STEP, ROUNDS, LAWS = 0.01, 7, ("predictive", "path")
USERS = Path(__file__).with_name("_users_laws.py")
ATTACKED = "attacks=[{kind: loss, rate: 0.1}, {kind: latency, max: 0.2}]"


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The least CPU time, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def sinusoid(vehicles: int, duration: float, *overrides: str) -> Scenario:
    size = [f"platoon.followers={vehicles - 1}", f"simulator.duration={duration}"]
    return load_scenario("sinusoid", [ATTACKED, *size, *overrides])


def plexe_rate(vehicles: int) -> float:
    """Its stepping loop alone, fed inside SUMO: no radio, no start-up and no analysis."""
    duration = 60.0 if vehicles < 100 else 10.0
    run = run_plexe("path", "sinusoid", duration, vehicles, beacons=False)
    return vehicles * duration / STEP / run.seconds


def our_rate(vehicles: int, law: str, work: Callable[[Scenario], object]) -> float:
    scenario, runs = sinusoid(vehicles, 60, f"controller.law={law}"), max(80 // vehicles, 1)
    return runs * vehicles * 60 / STEP / best_of(1, lambda: [work(scenario) for _ in range(runs)])


def against_plexe() -> None:
    print("Million vehicle-steps per CPU second on the sinusoid: the median of", ROUNDS, "rounds,")
    print("and the range of its ratio to Plexe. Ours has set-up, an attacked channel and safety.")
    for label, vehicles, work in (
        ("platoons of 8", 8, record),
        ("platoons of 8, each with its analysis", 8, measure),
        ("one platoon of 1,000", 1000, record),
    ):
        # Taking turns spreads the machine's moods over both sides.
        theirs, *ours = np.transpose(
            [
                [plexe_rate(vehicles), *(our_rate(vehicles, law, work) for law in LAWS)]
                for _ in range(ROUNDS)
            ]
        )
        print(f"  {label}: Plexe {np.median(theirs) / 1e6:.2f}")
        for law, rates in zip(LAWS, ours, strict=True):
            low, middle, high = np.quantile(rates / theirs, [0, 0.5, 1])
            times = f"{middle:.1f} times ({low:.1f} to {high:.1f})"
            print(f"    {law:11}{np.median(rates) / 1e6:6.2f}  {times}", flush=True)


def users_laws() -> None:
    print("`acc` as ours and as a user's, in million vehicle-steps per CPU second: the best round")
    laws = {"ours": "acc", "a record": f"{USERS}:Compiled", "a plain class": f"{USERS}:Plain"}
    rates = [[our_rate(8, law, record) for law in laws.values()] for _ in range(ROUNDS)]
    for label, rate in zip(laws, np.max(rates, axis=0), strict=True):
        print(f"  {label:14}{rate / 1e6:6.2f}", flush=True)


def growth_with_vehicles() -> None:
    print("Microseconds per vehicle-step, predictive, 20 s")
    for vehicles in (10, 100, 1000, 10_000):
        scenario = sinusoid(vehicles, 20)
        seconds = best_of(2, lambda s=scenario: record(s))
        print(
            f"  {vehicles:>6,} vehicles {1e6 * seconds / (vehicles * 20 / STEP):6.3f}", flush=True
        )


def growth_with_road() -> None:
    print("Eight vehicles on longer roads: ms per km, and peak MB against the MB recorded")
    for kilometres in (1, 10, 100, 1000):
        road = f"road={{profile: 20, length: {1000 * kilometres}}}"
        scenario = load_scenario("jam", [road, ATTACKED])
        seconds = best_of(2, lambda s=scenario: record(s))
        tracemalloc.start()
        logs = record(scenario).vehicles
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        recorded = 5 * len(logs) * logs[0].position.nbytes / 1e6
        print(f"  {kilometres:>5} km {1e3 * seconds / kilometres:7.2f} {peak:8.1f} {recorded:8.1f}")


def one_paper_run() -> None:
    scenario = load_scenario("paper")
    seconds = best_of(3, lambda: analyze(simulate(scenario)))
    steps = 8 * simulate(scenario).vehicles[0].time.size
    print(f"One paper run, not compiled, with its analysis: {seconds:.2f} s", end=" ")
    print(f"({steps / seconds / 1e6:.3f} million vehicle-steps per second)")


def wall_time(label: str, *arguments: str) -> None:
    began = time.perf_counter()
    platoon(*arguments)
    print(f"{label}, the whole command: {time.perf_counter() - began:.1f} s")


def main() -> None:
    warm_up()
    against_plexe()
    users_laws()
    growth_with_vehicles()
    growth_with_road()
    one_paper_run()
    wall_time("platoon simulate paper --no-report", "simulate", "paper", "--no-report")
    wall_time("1,000 paper runs", "sweep", "paper", "--grid", "seed=1:1000")


if __name__ == "__main__":
    main()
