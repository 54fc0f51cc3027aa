"""Running a scenario in this process."""

import numpy as np

from platoon_analysis.recording import Alarm, LinkLog, Recording, RunContext
from platoon_bringup.runs.alarms import alarms_of
from platoon_bringup.runs.vehicle_logs import vehicle_logs
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.radio import scenario_radio
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.progress import Progress
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_dos.wiring import link_ends
from platoon_sim.engine.driver import History, run_engine
from platoon_sim.engine.world import Run
from platoon_sim.settings import PHYSICS_PLANTS


def simulate(scenario: Scenario, *, name: str = "simulation", progress: bool = False) -> Recording:
    """Run a scenario without ROS. The same scenario always gives the same recording."""
    spec = platoon_spec(scenario)
    design = resolve_design(scenario, spec)
    if scenario.simulator.plant == "external":
        raise InputError(
            "simulator.plant: 'external' needs the ROS graph. Use 'platoon run', or "
            "--set simulator.plant=kinematic."
        )
    with Progress("Simulated", unit="s", shown=progress) as bar:
        if scenario.simulator.plant in PHYSICS_PLANTS:
            from platoon_bringup.runs.physics import simulate_physics  # MuJoCo is optional

            return simulate_physics(name, scenario, spec, design, bar.reach)
        history = run_engine(engine_run(scenario, spec, design), progress=bar.reach)
    context = RunContext(scenario.document(), spec.reference, design.document() if design else None)
    return as_recording(name, history, spec, context)


def engine_run(scenario: Scenario, spec: PlatoonSpec, design: Design | None) -> Run:
    return Run(
        spec=spec,
        gains=design.gains if design else None,
        attacks=scenario.attacks,
        initial=scenario.initial,
        disturbance=scenario.disturbance,
        seed=scenario.seed,
        duration=scenario.simulator.duration,
        radio=scenario_radio(scenario),
    )


def as_recording(name: str, history: History, spec: PlatoonSpec, context: RunContext) -> Recording:
    vehicles = vehicle_logs(history, spec)
    links = _link_logs(history, spec.platoon.followers)
    return Recording(
        name,
        vehicles,
        links,
        context,
        completed=history.end.completed,
        ending=history.end.reason,
        notes=() if links else ("The run is too large to keep each beacon: no links are shown.",),
        alarms=_alarms(history, spec.platoon.followers),
    )


def _alarms(history: History, followers: int) -> tuple[Alarm, ...]:
    ends = link_ends(followers) if len(history.doubts) else []
    ahead = {receiver: sender for sender, receiver, role in ends if role == "predecessor"}
    return alarms_of(
        (time, int(vehicle), [ahead[int(vehicle)]] * (int(doubts) & 1) + [0] * (int(doubts) >> 1))
        for time, vehicle, doubts in history.doubts.tolist()
    )


def _link_logs(history: History, followers: int) -> tuple[LinkLog, ...]:
    if history.sends is None or history.arrivals is None or history.lies is None:
        return ()
    ends = link_ends(followers)
    sends = _grouped(history.sends, followers + 1)
    logs = []
    for (sender, receiver, role), (tickets, times), lies in zip(
        ends, _grouped(history.arrivals, len(ends)), _grouped(history.lies, len(ends)), strict=True
    ):
        issued, sent, position = sends[sender]
        arrived = np.full(len(sent), np.nan)
        arrived[np.searchsorted(issued, tickets)] = times
        logs.append(
            LinkLog(
                sender, receiver, role, sent, position, arrived, told=lies.T if lies.size else None
            )
        )
    return tuple(logs)


def _grouped(rows: FloatArray, groups: int) -> list[FloatArray]:
    """Split a table by its first column, and return each part's other columns."""
    keys = rows[:, 0].astype(np.uint16)
    columns = rows[np.argsort(keys, kind="stable")].T[1:]
    parts = np.split(columns, np.cumsum(np.bincount(keys, minlength=groups))[:-1], axis=1)
    return [np.ascontiguousarray(part) for part in parts]
