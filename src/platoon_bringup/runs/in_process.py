"""Running a scenario in this process."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platoon_analysis.lane import follow_lane, rows_between
from platoon_analysis.recording import Alarm, Lineup, LinkLog, Manoeuvre, Recording, RunContext
from platoon_bringup.runs.alarms import alarms_of
from platoon_bringup.runs.vehicle_logs import vehicle_logs
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.radio import scenario_radio
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.progress import Progress
from platoon_control.settings import VehicleSettings
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_dos.wiring import Ends, link_ends
from platoon_sim.engine.driver import History, run_engine
from platoon_sim.engine.traffic import Listening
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
    strangers = (VehicleSettings(length=length) for length in history.lengths[len(spec.fleet) :])
    everyone = replace(spec, fleet=(*spec.fleet, *strangers)) if history.traffic else spec
    ends = link_ends(spec.platoon.followers)
    fixed = (Listening(number, sender, 0.0) for number, (sender, _, _) in enumerate(ends))
    listenings = history.traffic.listenings if history.traffic else list(fixed)
    logbook = history.traffic.lane.logbook if history.traffic else None
    links = _link_logs(history, ends, listenings)
    recording = Recording(
        name,
        vehicle_logs(history, everyone),
        links,
        context,
        completed=history.end.completed,
        ending=history.end.reason,
        notes=() if links else ("The run is too large to keep each beacon: no links are shown.",),
        alarms=_alarms(history, ends, listenings),
        lane=tuple(Lineup(*order) for order in logbook.orders) if logbook else (),
        manoeuvres=tuple(Manoeuvre(**vars(entry)) for entry in logbook.entries) if logbook else (),
    )
    return follow_lane(recording)


def _alarms(
    history: History, ends: Sequence[Ends], listenings: Sequence[Listening]
) -> tuple[Alarm, ...]:
    own = defaultdict(list)
    for listening in listenings if len(history.doubts) else ():
        own[ends[listening.link][1]].append(listening)

    def suspects(time: float, vehicle: int, doubts: int) -> list[int]:
        senders = {ends[each.link][2]: each.sender for each in own[vehicle] if each.holds_at(time)}
        ahead = senders.get("predecessor")
        doubted = [ahead] * (doubts & 1) + [senders.get("leader", ahead)] * (doubts >> 1)
        return [sender for sender in doubted if sender is not None]

    return alarms_of(
        (time, int(vehicle), suspects(time, int(vehicle), int(doubts)))
        for time, vehicle, doubts in history.doubts.tolist()
    )


def _link_logs(
    history: History, ends: Sequence[Ends], listenings: Sequence[Listening]
) -> tuple[LinkLog, ...]:
    if history.sends is None or history.arrivals is None or history.lies is None:
        return ()
    sends = _grouped(history.sends, len(history.lengths))
    arrivals, lies = _grouped(history.arrivals, len(ends)), _grouped(history.lies, len(ends))
    logs = []
    for listening in sorted(listenings, key=lambda each: (each.link, each.start)):
        number, sender, span = listening.link, listening.sender, (listening.start, listening.end)
        if listening.start == listening.end:
            continue
        issued, sent, position = sends[sender][:, rows_between(sends[sender][1], *span)]
        tickets, times = arrivals[number][:, rows_between(arrivals[number][1], *span)]
        told = lies[number]
        if history.traffic:
            told = told[:, listening.holds_at(told[0])]
        arrived = np.full(len(sent), np.nan)
        arrived[np.searchsorted(issued, tickets)] = times
        _, receiver, role = ends[number]
        edits = told.T if told.size else None
        logs.append(
            LinkLog(sender, receiver, role, sent, position, arrived, told=edits, end=listening.end)
        )
    return tuple(logs)


def _grouped(rows: FloatArray, groups: int) -> list[FloatArray]:
    """Split a table by its first column, and return each part's other columns."""
    keys = rows[:, 0].astype(np.uint16)
    columns = rows[np.argsort(keys, kind="stable")].T[1:]
    parts = np.split(columns, np.cumsum(np.bincount(keys, minlength=groups))[:-1], axis=1)
    return [np.ascontiguousarray(part) for part in parts]
