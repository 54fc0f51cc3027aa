"""From the engine's table of states to each vehicle's log."""

from platoon_analysis.recording import VehicleLog
from platoon_bringup.runs.stretches import interventions
from platoon_control.spec import PlatoonSpec
from platoon_sim.engine.driver import History
from platoon_sim.engine.stepping import (
    ACCELERATION,
    COMMAND,
    IN_CHARGE,
    MARGIN,
    POSITION,
    SAFETY,
    SPEED,
)


def vehicle_logs(history: History, spec: PlatoonSpec) -> tuple[VehicleLog, ...]:
    return tuple(
        VehicleLog(
            name=f"vehicle_{index}",
            time=history.times,
            position=own[POSITION],
            speed=own[SPEED],
            acceleration=own[ACCELERATION],
            command=own[COMMAND],
            length=vehicle.length,
            interventions=interventions(history.times, own[SAFETY]),
            in_charge=own[IN_CHARGE],
            margin=own[MARGIN] if spec.safety.enabled else None,
            stranger=index > spec.platoon.followers,
        )
        for index, (vehicle, own) in enumerate(zip(spec.fleet, history.states, strict=True))
    )
