"""Lying beacons: how soon they are found, false alarms, and the worst that a search finds."""

import sys
from typing import Any

import numpy as np

from _hazards import hazard
from platoon_bringup.campaigns.attack_search import AttackSearch
from platoon_bringup.campaigns.budget import Budget
from platoon_bringup.campaigns.trial import record
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, load_scenario

LIES: dict[str, dict[str, Any]] = {
    "speed +2 m/s": {"field": "speed", "offset": 2},
    "speed −2 m/s": {"field": "speed", "offset": -2},
    "position +12 m": {"field": "position", "offset": 12},
    "position −12 m": {"field": "position", "offset": -12},
    "motion +1 m/s²": {"field": "motion", "offset": 1},
    "motion −3 m/s²": {"field": "motion", "offset": -3},
    "replay, 2 s old": {"kind": "replay"},
    "speed, noise of 2 m/s": {"field": "speed", "noise": 2},
    "position, frozen": {"field": "position", "freeze": True},
    "speed, ramp of 0.1 m/s²": {"field": "speed", "ramp": 0.1},
    "position, ramp of 0.5 m/s": {"field": "position", "ramp": 0.5},
    "acceleration +2 m/s²": {"field": "acceleration", "offset": 2},
}
TIME_GAPS = {"sensors": 1.15, "lag": 1.0, "link": 0.6}
BUDGETS = (
    Budget(lie_acceleration=12.0),
    Budget(lie_age=10.0),
    Budget(lie_position=50.0, lie_speed=10.0),
    Budget(lie_acceleration=3.0, lie_speed=1.0, lie_position=3.0, jam_length=200.0),
)
FIELD = load_scenario("field")


def time_to_alarm(lie: dict[str, Any], seed: int) -> float:
    """Infinite if the liar's follower does not find it, or if anybody doubts another vehicle."""
    random = np.random.default_rng(seed)
    sender, start = int(random.integers(4)), float(random.uniform(5, 10))
    attack = {"kind": "forge", **lie, "sender": sender, "start_time": start}
    events = [{"kind": "sinusoid", "time": 0}] * (seed % 2)
    keys = {"seed": seed, "platoon.followers": 4, "simulator.duration": 25, "events": events}
    alarms = record(change_scenario(FIELD, {**keys, "attacks": [attack]})).alarms or ()
    if any(alarm.suspect != sender or alarm.time < start for alarm in alarms):
        return np.inf
    return min((a.time for a in alarms if a.vehicle == sender + 1), default=np.inf) - start


def honest(seed: int) -> Scenario:
    """Field cars that brake and swing, under loss, delay and a jam."""
    random = np.random.default_rng(seed)
    draw, jam = random.uniform, random.uniform(0, 40)
    trust = str(random.choice(list(TIME_GAPS)))
    swing = {"amplitude": draw(0, 4), "frequency": draw(0.05, 0.5)}
    brakes = [
        {"vehicle": vehicle, "time": draw(5, 45), "deceleration": draw(1, 9), "wait": draw(0, 5)}
        for vehicle in (0, int(random.integers(1, 8)))
    ]
    keys = {
        "seed": seed,
        "simulator.duration": 60,
        "controller.law": str(random.choice(["predictive", "sampled", "acc", "ploeg", "path"])),
        "controller.beacon_rate": [10, 10, None][seed % 3],
        "safety.trust": trust,
        "platoon.time_gap": TIME_GAPS[trust],
        "vehicle.lag_error": draw(-0.2, 0.2),
        "disturbance.amplitude": draw(0, 0.4) * (seed % 2),
        "radio.forwarding": bool(random.integers(2)),
        "events": [
            {"kind": "sinusoid", "time": 0, **swing},
            *({"kind": "brake", **b} for b in brakes),
        ],
        "attacks": [
            {"kind": "loss", "rate": draw(0, 0.6), "burst": draw(2, 10)},
            {"kind": "latency", "max": draw(0, 0.5)},
            {"kind": "jam", "start_time": jam, "end_time": jam + draw(0, 20)},
        ],
    }
    return change_scenario(FIELD, keys)


def detection() -> None:
    print("Seconds to the alarm on field cars, over 40 runs: the median and the longest")
    for name, lie in LIES.items():
        times = [time_to_alarm(lie, seed) for seed in range(40)]
        print(f"| {name} | {np.median(times):.2f} s | {max(times):.2f} s |", flush=True)


def false_alarms() -> None:
    for name, scenario in (("field cars", honest), ("fleets of hazards.py", hazard)):
        alarmed = [seed for seed in range(1000) if record(scenario(seed)).alarms]
        print(f"Honest runs of {name} with an alarm: {len(alarmed)} of 1,000", *alarmed[:20])


def searched() -> None:
    print("The smallest gap that searched lies cause, with the leader braking fully at 12 s")
    stop = [{"kind": "brake", "time": 12, "deceleration": 9}]
    brief = {"platoon.followers": 3, "simulator.duration": 22, "events": stop}
    with WorkerPool(1) as pool:
        for trust, time_gap in TIME_GAPS.items():
            runs = 1600 if trust == "link" else 5120
            for checked in (True, False):
                trials = []
                for law in ("predictive", "path"):
                    keys = {"safety.trust": trust, "platoon.time_gap": time_gap}
                    keys |= {"controller.law": law, "radio.detection": checked}
                    search = AttackSearch(pool, change_scenario(FIELD, brief | keys))
                    for budget in BUDGETS:
                        search.explore(budget, runs // (4 * len(BUDGETS)))
                    trials += [(trial, law) for trial in search.trials]
                worst, law = min(trials, key=lambda pair: pair[0].min_gap)
                collided = sum(trial.collided for trial, _ in trials)
                print(
                    f"  {trust}, detection {checked}: {collided} collisions in {len(trials)}, "
                    f"{worst.min_gap:.3f} m by {law} under {worst.attacks}",
                    flush=True,
                )


if __name__ == "__main__":
    for part in (detection, false_alarms, searched):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
