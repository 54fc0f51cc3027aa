"""How much faster than real time `platoon run` is: `python benchmarks/graph.py`.

"Driving" counts from the start to the end of the run. "In all" is the whole command, with the
start-up, the bag, the analysis and, for `paper`, the report.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time

SINGLE = "--single-process"


def platoon_of(vehicles: int) -> list[str]:
    """The paper's scenario for 8 s, with every link's attack holding beacons as it does there."""
    changes = [f"platoon.followers={vehicles - 1}", "simulator.duration=8"]
    return [SINGLE, "--no-report", *(word for change in changes for word in ("--set", change))]


CASES = {
    "paper, a process per node": [],
    "paper, one process": [SINGLE],
    **{
        f"{vehicles} vehicles for 8 s, one process": platoon_of(vehicles)
        for vehicles in (8, 32, 64)
    },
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
        print(f"{name:34} {measure(flags)}", flush=True)


if __name__ == "__main__":
    main()
