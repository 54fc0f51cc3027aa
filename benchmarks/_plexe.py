"""Plexe's controllers in SUMO, as the independent yardstick for our baselines and our speed."""

import math
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import libsumo
import numpy as np

from platoon_bringup.campaigns.trial import record
from platoon_bringup.scenario.loading import load_scenario

CONTROLLERS = {"acc": 1, "path": 2, "ploeg": 4}
SPEED, LENGTH, ONSET, BEACON_PERIOD = 100 / 3.6, 4.0, 5.0, 0.1
GAPS = {"acc": 2 + 1.2 * SPEED, "path": 5.0, "ploeg": 2 + 0.5 * SPEED}

_NETWORK = """<net version="1.16">
  <edge id="road" from="a" to="b">
    <lane id="road_0" index="0" speed="100" length="{end}" shape="0,0 {end},0"/>
  </edge>
  <junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes=""/>
  <junction id="b" type="dead_end" x="{end}" y="0" incLanes="road_0" intLanes=""/>
</net>"""
_TYPE = f"""<vType id="car" carFollowModel="CC" length="{LENGTH}" minGap="0" accel="2.5" decel="9"
  emergencyDecel="9" maxSpeed="60" speedDev="0" sigma="0" tauEngine="0.5" lanesCount="1"/>
<route id="route" edges="road"/>"""


@dataclass(frozen=True)
class PlexeRun:
    positions: np.ndarray  # [step, vehicle]
    speeds: np.ndarray
    seconds: float  # of CPU time in the stepping loop


def run_plexe(
    law: str,
    manoeuvre: str,
    duration: float,
    count: int = 8,
    beacons: bool = True,
    dt: float = 0.01,
) -> PlexeRun:
    """Without `beacons` SUMO feeds each controller itself, which is its fastest way."""
    names = [f"v{index}" for index in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        _start(Path(folder), names, GAPS[law] + LENGTH, dt)
        try:
            _configure(names, law, beacons)
            return _drive(names, manoeuvre, round(duration / dt), beacons, dt)
        finally:
            libsumo.close()


def gap_difference(law: str, manoeuvre: str, dt: float, duration: float = 60.0) -> float:
    """Return the largest difference between our gaps and Plexe's, in metres."""
    changes = [f"controller.law={law}", f"controller.period={dt}", "safety.enabled=false"]
    logs = record(load_scenario(manoeuvre, [*changes, f"simulator.duration={duration}"])).vehicles
    times = logs[0].time
    theirs = run_plexe(law, manoeuvre, times[-1] + dt, dt=dt).positions[
        np.rint(times / dt).astype(int)
    ]
    ours = np.column_stack([log.position for log in logs])
    return float(np.abs(np.diff(ours) - np.diff(theirs)).max())


def _start(folder: Path, names: list[str], spacing: float, dt: float) -> None:
    front = spacing * len(names) + 10
    vehicles = "".join(
        f'<vehicle id="{name}" type="car" route="route" depart="0" departSpeed="{SPEED}" '
        f'departPos="{front - index * spacing}" insertionChecks="none"/>'
        for index, name in enumerate(names)
    )
    (folder / "net.xml").write_text(_NETWORK.format(end=front + 10_000))
    (folder / "routes.xml").write_text(f"<routes>{_TYPE}{vehicles}</routes>")
    files = ["-n", str(folder / "net.xml"), "-r", str(folder / "routes.xml")]
    quiet = ["--no-step-log", "--no-warnings", "--xml-validation", "never"]
    options = ["--step-length", str(dt), "--collision.action", "none", "--precision", "9"]
    libsumo.start(["sumo", *files, *quiet, *options])
    libsumo.simulationStep()


def _configure(names: list[str], law: str, beacons: bool) -> None:
    for index, name in enumerate(names):
        libsumo.vehicle.setSpeedMode(name, 0)
        _set(name, "ccac", CONTROLLERS[law if index else "acc"])
        _set(name, "ccds", 2 * SPEED if index else SPEED)
        _set(name, "ccaht", 1.2)
        _set(name, "ccsp", GAPS["path"])
        _set(name, "ccup", 1)
        if index and not beacons:
            _set(name, "ccaf", f"1:{names[0]}:{names[index - 1]}")


def _drive(names: list[str], manoeuvre: str, steps: int, beacons: bool, dt: float) -> PlexeRun:
    place, speed = libsumo.vehicle.getLanePosition, libsumo.vehicle.getSpeed
    positions, speeds, heard = [], [], None
    began = time.process_time()
    for step in range(steps):
        positions.append([place(name) for name in names])
        speeds.append([speed(name) for name in names])
        since = step * dt - ONSET
        if manoeuvre == "sinusoid" and since >= 0:
            _set(names[0], "ccds", SPEED + 10 / 3.6 * math.sin(0.4 * math.pi * since))
        elif manoeuvre == "braking" and step == round(ONSET / dt):
            _set(names[0], "ccfa", "1:-8")
        if heard:
            for name, ahead in zip(names[1:], heard, strict=False):
                _set(name, "cclsa", _as_beacon(heard[0]))
                _set(name, "ccpsa", _as_beacon(ahead))
            heard = None
        libsumo.simulationStep()
        if (
            beacons and step % round(BEACON_PERIOD / dt) == 0
        ):  # with this step's command, heard in the next
            heard = [libsumo.vehicle.getParameter(n, "carFollowModel.ccsa") for n in names]
    return PlexeRun(np.array(positions), np.array(speeds), time.process_time() - began)


def _as_beacon(state: str) -> str:
    speed, acceleration, command, x, y, sent, *heading = state.split(":")
    return ":".join([speed, acceleration, x, y, sent, command, *heading])


def _set(name: str, key: str, value: object) -> None:
    libsumo.vehicle.setParameter(name, f"carFollowModel.{key}", str(value))
