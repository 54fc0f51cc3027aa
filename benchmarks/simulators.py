"""MuJoCo and Gazebo side by side, and the presets' laps: `python benchmarks/simulators.py`.

Each run is `platoon run` in lockstep. The real-time factor counts from the start to the end of the
drive. Name cases, as in `cars turtlebot4`, to run only those.
"""

import argparse
import importlib.util
import json
import re
import subprocess
import sys
import tempfile

from platoon_bringup.scenario.presets import preset_names
from platoon_common.errors import RunError
from platoon_sim.world.gazebo_install import find_gazebo

SCENARIOS = ("robots", "cars")
LAP = "road.length=10.285"
FIGURES = ("min_gap", "max_lateral_error", "max_timing_error_under_way", "max_timing_error")


def measure(label: str, scenario: str, *overrides: str, single: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "platoon_bringup", "run", scenario]
        command += ["--json", "--no-report"]
        command += ["-o", folder, *(["--single-process"] if single else [])]
        command += [f"--set={change}" for change in ("simulator.pacing=lockstep", *overrides)]
        finished = subprocess.run(command, capture_output=True, text=True)
    factor = re.search(r"([\d.]+) times real time", finished.stderr)
    if finished.returncode not in (0, 3) or not factor:
        print(f"{label}: failed\n{finished.stderr}", flush=True)
        return
    summary = json.loads(finished.stdout)
    figures = "  ".join(f"{key} {summary[key]:.4g}" for key in FIGURES if summary[key] is not None)
    outcome = f"completed {summary['completed']}  contacts {summary['contacts']}"
    print(f"{label}: {outcome}  {figures}  real-time factor {factor[1]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*SCENARIOS, *preset_names()])
    parser.add_argument("--runs", type=int, default=5, help="of each scenario in Gazebo")
    parser.add_argument("--single-process", action="store_true")
    options = parser.parse_args()
    try:
        find_gazebo().find_python()
    except RunError as error:
        print(f"Skipped. {error}")
        return
    gazebo, single = "simulator.plant=gazebo", options.single_process
    for case in options.cases:
        if case in SCENARIOS:
            measure(f"{case}, MuJoCo", case, single=single)
            for number in range(1, options.runs + 1):
                measure(f"{case}, Gazebo, run {number}", case, gazebo, single=single)
        else:
            keys = [f"preset={case}", LAP, gazebo]
            if case == "f1tenth" and not importlib.util.find_spec("ackermann_msgs"):
                print("There is no ackermann_msgs, so f1tenth takes a TwistStamped.")
                keys.append("robot.cmd_vel=twist_stamped")
            measure(f"{case}, Gazebo", "robots", *keys, single=single)


if __name__ == "__main__":
    main()
