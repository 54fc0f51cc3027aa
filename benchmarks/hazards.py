"""Collisions in random combinations of attack, road, braking, vehicles, sensors and trust."""

import argparse
import functools

import numpy as np

from _hazards import TRUST, closest_gap
from platoon_bringup.campaigns.worker_pool import WorkerPool

TRIALS = (
    ("eight vehicles for 120 s", range(10_000), {}),
    ("three vehicles for 30 s", range(10_000, 85_000), {"followers": 2, "duration": 30}),
    ("eight vehicles, safety off", range(300), {"safety": False}),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    with WorkerPool(parser.parse_args().workers) as pool:
        for label, seeds, sizes in TRIALS:
            gaps = np.array(pool.map(functools.partial(closest_gap, **sizes), seeds))
            print(f"{label}: {np.sum(gaps <= 0)} of {len(seeds)} runs collide")
            for level, trust in enumerate(TRUST):
                own = np.flatnonzero(np.array(seeds) % len(TRUST) == level)
                worst = own[gaps[own].argmin()]
                print(f"  {trust}: least gap {gaps[worst]:.4f} m (seed {seeds[worst]})", flush=True)


if __name__ == "__main__":
    main()
