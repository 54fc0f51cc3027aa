"""Seeded random combinations of attack, road, braking and vehicles."""

from dataclasses import replace
from typing import Any

import numpy as np

from platoon_bringup.runs.in_process import engine_run
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.settings import BUILT_IN_LAWS
from platoon_sim.engine.driver import History, run_engine

LENGTH = 1200.0
GAINS = (3e-6, 0.0006, 0.0255)  # the paper's
TRUST = ("sensors", "lag", "link")


def hazard(seed: int, safety: bool = True, followers: int = 7, duration: float = 120) -> Scenario:
    """Half of the seeds get `predictive`, and the rest any law. The levels of trust take turns."""
    random = np.random.default_rng(seed)
    law = "predictive" if random.random() < 0.5 else str(random.choice(BUILT_IN_LAWS))
    changes = {
        "seed": seed,
        "platoon": {"followers": followers, "time_gap": random.uniform(0.3, 1.5)},
        "vehicles": {index: _vehicle(random) for index in range(followers + 1)},
        "road": _road(random, with_stops=duration >= 60),
        "initial": {"timing_error": random.uniform(0, 1), "speed_error": random.uniform(0, 2)},
        "disturbance": {
            "amplitude": random.uniform(0, 1),
            "wavenumber": random.uniform(0.005, 0.1),
            "phase_step": random.uniform(0, np.pi),
        },
        "controller": {
            "law": law,
            "gains": GAINS,
            "beacon_rate": 10.0 if random.random() < 0.5 else None,
        },
        "safety": {"enabled": safety, "trust": TRUST[seed % len(TRUST)]},
        "simulator": {"duration": duration},
        "attacks": [_attack(random, duration / 3) for _ in range(random.integers(1, 4))],
        "events": [_brake(random, followers, duration) for _ in range(random.integers(1, 4))],
    }
    return Scenario.model_validate(changes)


def drive(scenario: Scenario) -> History:
    """Run it with the paper's gains. Their certificate would take longer than the run."""
    run = replace(engine_run(scenario, platoon_spec(scenario), None), gains=GAINS)
    return run_engine(run, compile_kernels=True, log_links=False)


def closest_gap(seed: int, **sizes: Any) -> float:
    return float(drive(hazard(seed, **sizes)).closest_gaps().min())


def _vehicle(random: np.random.Generator) -> dict[str, Any]:
    def sometimes(most: float) -> float:
        return random.uniform(0, most) if random.random() < 0.5 else 0.0

    noise = sometimes(1.0)
    return {
        "lag": random.uniform(0.2, 0.8),
        "lag_error": float(np.clip(random.uniform(-0.45, 0.45), -0.3, 0.3)),  # often at the limit
        "length": random.uniform(3, 12),
        "max_acceleration": random.uniform(1.5, 3.5),
        "max_braking": random.uniform(5, 10),
        "range_sensor": bool(random.random() < 0.7),
        "max_range": random.uniform(15, 200),
        "position_noise": sometimes(1.0),
        "speed_noise": 0.1 * noise,
        "range_noise": 0.3 * noise,
        "dead_time": sometimes(0.3),
        "range_period": sometimes(0.2),
        "range_latency": sometimes(0.25),
        "range_rate_noise": 0.2 * noise if random.random() < 0.5 else None,
        "position_drift": sometimes(2.0),
    }


def _road(random: np.random.Generator, with_stops: bool) -> dict[str, Any]:
    if not with_stops:  # a short run would not reach them
        return {"profile": random.uniform(5, 35), "length": LENGTH}
    stops = np.sort(random.uniform(100, LENGTH - 100, random.integers(0, 3)))
    return {
        "profile": "paper" if random.random() < 0.3 else random.uniform(5, 35),
        "length": LENGTH,
        "rest_to_rest": bool(random.random() < 0.4),
        "stops": [{"position": place, "wait": random.uniform(0, 5)} for place in stops],
    }


def _brake(random: np.random.Generator, followers: int, duration: float) -> dict[str, Any]:
    return {
        "kind": "brake",
        "vehicle": 0 if random.random() < 0.6 else int(random.integers(1, followers)),
        "time": random.uniform(0, 5 / 12 * duration),
        "deceleration": random.uniform(3, 12),  # a vehicle's own limit caps it
        "wait": random.uniform(0, 5),
    }


def _attack(random: np.random.Generator, latest: float) -> dict[str, Any]:
    kinds: list[dict[str, Any]] = [
        {"kind": "spatial_delay", "max": random.uniform(0, 60)},
        {"kind": "latency", "max": random.uniform(0, 5)},
        {"kind": "loss", "rate": random.uniform(0, 0.9), "burst": random.uniform(10, 100)},
        {"kind": "jam"},
        {"kind": "duty_cycle", "period": random.uniform(0.2, 10), "duty": random.random()},
        {"kind": "flood", "rate": random.uniform(400, 3000)},
    ]
    start, span = random.random(), random.uniform(0.05, 1)
    windows = [
        {"start": start * LENGTH / 2, "end": (start / 2 + span) * LENGTH},
        {"start_time": latest * start, "end_time": latest * (start + span)},
        {},
    ]
    return {
        **kinds[random.integers(len(kinds))],
        **windows[random.integers(len(windows))],
        "links": str(random.choice(["all", "all", "predecessor", "leader"])),
    }
