"""The gaps that each level of trust allows, and what a jam costs at the shortest."""

import numpy as np

from _gaps import LEVELS, cruise, least_gap_in_a_stop, ride
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.supervision.gap_policy import kept_gap
from platoon_control.tuning import Tuner

SPEEDS = (10, 20, 30)
VEHICLES = {
    "Exact sensors": ("jam-brake",),
    "with no range sensor, and 10 Hz beacons": ("jam-brake", "vehicle.range_sensor=false"),
    "with `range_noise: 0.1`": ("jam-brake", "vehicle.range_noise=0.1"),
    "with d̄ = 1 m/s²": ("jam-brake", "safety.disturbance_bound=1"),
    "Field cars, `sensors`": ("field",),
    "Field cars, `lag`": ("field", "safety.trust=lag"),
    "Field cars, `link`": ("field", "safety.trust=link"),
}


def keepers_gap(speed: float, name: str, *overrides: str) -> float:
    road = (f"road.profile={speed}", "controller.beacon_rate=10", "platoon.time_gap=1")
    policy = Tuner(platoon_spec(load_scenario(name, [*overrides, *road]))).tuning(1).rules.policy
    return kept_gap(policy, speed, policy.headway)


def main() -> None:
    print("| | " + " | ".join(f"{speed} m/s" for speed in SPEEDS) + " |")
    for label, case in VEHICLES.items():
        print(f"| {label} | " + " | ".join(f"{keepers_gap(v, *case):.1f} m" for v in SPEEDS) + " |")
    print("\nMean gap, RMS acceleration, coverage; the least gap in a stop, over 41 jams around it")
    for level in LEVELS:
        least = min(least_gap_in_a_stop(level, start) for start in np.linspace(8, 12, 41))
        print(f"  {level}: {ride(cruise(level))}; {least:.3f} m")
    print("  with 1 m of position noise:", ride(cruise("sensors", "vehicle.position_noise=1")))
    print("What a jam costs the first follower and the last of eight, under `link`")
    for seconds in (0.1, 0.5, 20):
        jam = f"attacks=[{{kind: jam, start_time: 20.01, end_time: {20.01 + seconds}}}]"
        logs = cruise("link", jam).vehicles
        costs = [
            f"{-log.acceleration.min():.2f} m/s², {log.speed[0] - log.speed.min():.2f} m/s"
            for log in (logs[1], logs[-1])
        ]
        print(f"  {seconds} s: " + "; ".join(costs))


if __name__ == "__main__":
    main()
