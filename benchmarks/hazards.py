"""Collisions in 1,000 random combinations of attack, road, braking and vehicles."""

import functools

import numpy as np

from _hazards import closest_gap
from platoon_bringup.campaigns.worker_pool import WorkerPool

RUNS = 1000


def main() -> None:
    with WorkerPool() as pool:
        for safety in (True, False):
            gaps = np.array(pool.map(functools.partial(closest_gap, safety=safety), range(RUNS)))
            print(f"safety {'on' if safety else 'off'}: {np.sum(gaps <= 0)} of {RUNS} runs collide")
            if gaps.min() > 0:
                print(f"  the smallest gap is {gaps.min():.4f} m (seed {gaps.argmin()})")


if __name__ == "__main__":
    main()
