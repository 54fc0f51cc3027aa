"""The attack search on our own law and safety stage, and against random search."""

import numpy as np

from _commands import platoon
from platoon_bringup.campaigns.attack_search import AttackSearch
from platoon_bringup.campaigns.budget import Budget
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.scenario.loading import load_scenario

GENEROUS = ("--jam-length", 1000, "--max-delay", 100, "--max-latency", 5, "--duty", 0.9)
MIXED = (
    "vehicles={1: {lag: 0.8, max_braking: 6, length: 12, lag_error: 0.2},"
    "2: {lag: 0.25, dead_time: 0, lag_error: -0.2}, 3: {lag_error: 0.2, dead_time: 0.2},"
    "4: {max_braking: 10, range_rate_noise: null}}"
)
SEEDS, MOST_RUNS = 20, 1000
UNPROTECTED = [
    ("braking", "ploeg", Budget(jam_length=100.0)),
    ("braking", "ploeg", Budget(jam_length=20.0)),
    ("braking", "path", Budget(jam_length=100.0)),
    ("braking", "path", Budget(jam_length=20.0)),
    ("sinusoid", "path", Budget(jam_length=100.0)),
    ("sinusoid", "ploeg", Budget(max_latency=2.0)),
    ("paper", "sampled", Budget(jam_length=200.0)),
]


PROTECTED = [
    (10_000, ()),
    (2000, ("safety.trust=lag", "platoon.time_gap=0.6", MIXED)),
    (2000, ("safety.trust=link", "platoon.time_gap=0.4", MIXED)),
    (1000, ("vehicle.range_sensor=false",)),
]


def protected() -> None:
    print("`field` with safety on, up to the end of its stop:", *GENEROUS)
    for runs, keys in PROTECTED:
        settings = (f"--set={key}" for key in (*keys, "simulator.duration=55"))
        found = platoon("attack", "field", *GENEROUS, *settings, "--runs", runs)
        print(
            f"  {keys}: {found['collided']} collisions in {found['runs']} runs, "
            f"smallest gap {found['worst']['min_gap']:.4f} m",
            flush=True,
        )


def runs_to_collision(pool: WorkerPool, name: str, law: str, budget: Budget, guided: bool) -> str:
    counts = []
    for seed in range(SEEDS):
        changes = [f"controller.law={law}", "safety.enabled=false", f"seed={seed}"]
        search = AttackSearch(pool, load_scenario(name, changes), guided=guided)
        search.explore(budget, MOST_RUNS, until_harm=True)
        counts.append(search.first_collision() or np.inf)
    return f"{np.median(counts):g} ({np.isfinite(counts).sum()} found)"


def unprotected() -> None:
    print(f"Safety off: median runs to the first collision over {SEEDS} seeds, of {MOST_RUNS}")
    with WorkerPool() as pool:
        for name, law, budget in UNPROTECTED:
            ours, chance = (runs_to_collision(pool, name, law, budget, g) for g in (True, False))
            print(f"  {name}, {law}, {budget.parts()}: search {ours}, random {chance}", flush=True)


if __name__ == "__main__":
    unprotected()
    protected()
