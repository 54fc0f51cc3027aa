"""Running a scenario on MuJoCo or Gazebo, without ROS."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from platoon_analysis.recording import LinkLog, Recording, RunContext, VehicleLog
from platoon_bringup.runs.alarms import alarms_of
from platoon_bringup.runs.stretches import interventions
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.radio import scenario_channel
from platoon_bringup.scenario.scene import check_plant, physics_plant
from platoon_control.controller import Controller
from platoon_control.spec import PlatoonSpec
from platoon_control.synthesis.design import Design
from platoon_dos.wiring import link_ends
from platoon_sim.ending import Ending
from platoon_sim.world.closed_loop import PhysicsHistory, drive_platoon
from platoon_sim.world.physics import PhysicsPlant


def simulate_physics(
    name: str,
    scenario: Scenario,
    spec: PlatoonSpec,
    design: Design | None,
    progress: Callable[[float, float], None],
) -> Recording:
    """`progress` is given the time, and the time at which the run should end."""
    check_plant(scenario, spec)
    controllers = [Controller(spec, index) for index in range(len(spec.fleet))]
    if design is not None:
        for controller in controllers:
            controller.set_gains(design.gains, design.max_delay if design.certified else None)
    channel = scenario_channel(scenario)
    ending = Ending(spec, scenario.attacks, scenario.simulator.duration)
    with closing(physics_plant(scenario.simulator.plant, scenario, spec)) as plant:
        history = drive_platoon(
            plant, controllers, channel, ending, lambda t: progress(t, ending.expected_duration)
        )
    return Recording(
        name,
        tuple(_vehicle_log(plant, history, index) for index in range(len(controllers))),
        _link_logs(history),
        RunContext(scenario.document(), spec.reference, design.document() if design else None),
        completed=history.end.completed,
        ending=history.end.reason,
        alarms=alarms_of(history.suspicions),
    )


def _vehicle_log(plant: PhysicsPlant, history: PhysicsHistory, index: int) -> VehicleLog:
    position, lateral_error, speed, command, reasons, in_charge, margin = history.states[index]
    vehicle = plant.scene.vehicles[index]
    return VehicleLog(
        name=vehicle.name,
        time=history.times,
        position=position,
        speed=speed,
        command=command,
        length=vehicle.settings.length,
        interventions=interventions(history.times, reasons),
        lateral_error=lateral_error,
        in_charge=in_charge,
        margin=margin,
        contacts=plant.contacts[index],
    )


def _link_logs(history: PhysicsHistory) -> tuple[LinkLog, ...]:
    logs = []
    for sender, receiver, role in link_ends(len(history.beacons) - 1):
        rows = [
            (beacon.time, beacon.points[-1].position, beacon.arrivals.get(receiver, np.nan))
            for beacon in history.beacons[sender]
        ]
        lies = [b.told[receiver][:5] for b in history.beacons[sender] if receiver in b.told]
        sent, position, arrived = np.array(rows).reshape(-1, 3).T
        told = np.array(lies) if lies else None
        logs.append(LinkLog(sender, receiver, role, sent, position, arrived, told=told))
    return tuple(logs)
