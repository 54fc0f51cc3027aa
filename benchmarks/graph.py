"""How much faster than real time `platoon run` is: `python benchmarks/graph.py`.

"Driving" counts from the start to the end of the run. "In all" is the whole command, with the
start-up, the bag, the analysis and the report.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time

SINGLE = "--single-process"
CASES = {
    "paper, a process per node": [],
    "paper, one process": [SINGLE],
    "paper, 32 vehicles, one process": [SINGLE, "--set=platoon.followers=31"],
    "its first 20 s, 64 vehicles, one process": [
        SINGLE,
        "--set=platoon.followers=63",
        "--set=simulator.duration=20",
    ],
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(flags: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "platoon_bringup", "run", "paper", "-o", folder, *flags]
        began, cpu = time.perf_counter(), cpu_seconds()
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        took, cpu = time.perf_counter() - began, cpu_seconds() - cpu
    driven, factor = map(float, re.findall(r"drove (\S+) s in \S+ s, (\S+) times", log)[0])
    return (
        f"driving {factor:5.2f}x   in all {driven / took:5.2f}x ({took:.1f} s, {cpu:.1f} s of CPU)"
    )


def main() -> None:
    for name, flags in CASES.items():
        print(f"{name:41} {measure(flags)}", flush=True)


if __name__ == "__main__":
    main()
