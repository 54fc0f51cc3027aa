"""A platoon of kinematic vehicles, without ROS."""

import math
from collections.abc import Sequence

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.assembly import road_records
from platoon_control.estimation.readings import Reading
from platoon_control.events import CutIn
from platoon_control.spec import PlatoonSpec
from platoon_sim.body import Body, move, read_sensors
from platoon_sim.imperfections import Imperfections, imperfections
from platoon_sim.lane import Lane
from platoon_sim.settings import DisturbanceSettings, InitialSettings
from platoon_sim.start import start_states
from platoon_sim.stranger import STRANGER_LAG, Stranger, stranger_command


def build_bodies(
    spec: PlatoonSpec, initial: InitialSettings, disturbance: DisturbanceSettings, seed: int
) -> list[Body]:
    """Return the platoon's bodies, and then one for each stranger that may cut in."""
    positions, speeds = start_states(spec, initial, seed)
    disturbed = range(len(spec.fleet)) if disturbance.vehicles == "all" else disturbance.vehicles
    on_hills = bool(spec.reference.grade.any())
    return [
        Body(
            position=float(positions[index]),
            speed=float(speeds[index]),
            length=vehicle.length,
            lag=vehicle.lag * (1 + vehicle.lag_error),
            max_acceleration=vehicle.max_acceleration,
            max_braking=vehicle.max_braking,
            amplitude=disturbance.amplitude if index in disturbed else 0.0,
            wavenumber=disturbance.wavenumber,
            phase=index * disturbance.phase_step,
            on_hills=on_hills,
            flaws=imperfections(vehicle, index, seed, spec.controller.period),
        )
        for index, vehicle in enumerate(spec.fleet)
    ] + [
        Body(lag=STRANGER_LAG, flaws=Imperfections(period=spec.controller.period))
        for event in spec.events
        if isinstance(event, CutIn)
    ]


class KinematicPlant:
    """Takes acceleration commands, and gives odometry and range.

    Strangers come after the platoon in every list. Only vehicles in `lane.order` move.
    """

    def __init__(
        self,
        spec: PlatoonSpec,
        initial: InitialSettings,
        disturbance: DisturbanceSettings,
        seed: int,
    ) -> None:
        self._bodies = build_bodies(spec, initial, disturbance, seed)
        self._segments, _ = road_records(spec)
        self._vehicles = len(spec.fleet)
        self._drivers = [Stranger() for _ in self._bodies[self._vehicles :]]
        self.lane = Lane(spec, self._bodies, self._drivers)
        self._steps = 0
        self.time = 0.0

    @property
    def positions(self) -> FloatArray:
        return np.array([body.position for body in self._bodies])

    @property
    def speeds(self) -> FloatArray:
        return np.array([body.speed for body in self._bodies])

    @property
    def accelerations(self) -> FloatArray:
        return np.array([body.acceleration for body in self._bodies])

    @property
    def readings(self) -> list[Reading]:
        """The range readings that the last `measure` delivered, with their stamps and rates."""
        return [body.reading for body in self._bodies]

    def place(self, index: int, position: float, speed: float) -> None:
        """Put a vehicle where something else has driven it."""
        self._bodies[index].position, self._bodies[index].speed = position, speed

    def measure(self) -> tuple[list[float], list[float], list[float]]:
        """Return positions, speeds and gaps. A gap is NaN without a reading, infinite if clear."""
        bodies, rear, speed = self._bodies, math.inf, 0.0
        for index in set(range(self._vehicles)).difference(self.lane.order):
            read_sensors(bodies[index], math.inf, 0.0, self._steps)
        for index in self.lane.order:
            body = bodies[index]
            read_sensors(body, rear, speed, self._steps)
            rear, speed = body.position - body.length, body.speed
        return (
            [body.measured_position for body in bodies],
            [body.measured_speed for body in bodies],
            [body.reading.gap for body in bodies],
        )

    def advance(self, commands: Sequence[float], step: float) -> None:
        """Hold the commands for `step` seconds, which must be the control period."""
        rear, speed = math.inf, 0.0
        for index in self.lane.order:
            body = self._bodies[index]
            if index < self._vehicles:
                command = float(commands[index])
            else:
                driver, gap = self._drivers[index - self._vehicles], rear - body.position
                command = stranger_command(driver, self.time, body.speed, gap, speed)
            rear, speed = body.position - body.length, body.speed
            move(body, self._segments, command, self._steps)
        self._steps += 1
        self.time = self._steps * step
