"""How hard a reference may ask the vehicles to work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_control.road.reference import GRAVITY, Reference
from platoon_control.road.settings import RoadSettings
from platoon_control.settings import VehicleSettings

# Of the command that the grade leaves, these parts go to the reference's acceleration and, through
# the lag, to its jerk. The rest is kept for feedback.
ACCELERATION_SHARE = 0.6
JERK_SHARE = 0.25
LEAST_SPARE = 0.05  # a grade that leaves less of a limit than this is refused
GENTLE = 1.5  # m/s²: how briskly a step in the target speed is taken, at most


@dataclass(frozen=True)
class Limits:
    """The weakest vehicle's limits, and the user's own bounds on the reference."""

    drive: float
    brakes: float
    lag: float
    max_acceleration: float | None = None
    max_braking: float | None = None
    max_jerk: float | None = None
    exact: bool = False  # keep nothing in hand, so as to stay close to the input

    @classmethod
    def for_road(cls, road: RoadSettings, vehicles: Sequence[VehicleSettings]) -> "Limits":
        return cls(
            min(vehicle.max_acceleration for vehicle in vehicles),
            min(vehicle.max_braking for vehicle in vehicles),
            max(vehicle.lag for vehicle in vehicles),
            road.max_acceleration,
            road.max_braking,
            road.max_jerk,
        )

    @classmethod
    def for_trace(cls, vehicle: VehicleSettings) -> "Limits":
        return cls(vehicle.max_acceleration, vehicle.max_braking, vehicle.lag, exact=True)

    def rates(self, grade: FloatArray, gentle: bool = False) -> tuple[FloatArray, FloatArray]:
        """Return the largest acceleration and braking on each stretch between two grades."""
        drive, brakes = self._spare(grade)
        drive, brakes = np.minimum(drive[:-1], drive[1:]), np.minimum(brakes[:-1], brakes[1:])
        if self.exact:
            return drive, brakes
        cap = min(GENTLE, ACCELERATION_SHARE * self.drive) if gentle else math.inf
        return _rate(drive, self.max_acceleration, cap), _rate(brakes, self.max_braking, cap)

    def smooth_enough(self, reference: Reference, window: float) -> bool:
        jerk = np.diff(reference.acceleration) / np.diff(reference.time)
        drive, brakes = self._spare(reference.grade)
        if not self.exact:
            spare = np.minimum(drive, brakes)
            bound = self.max_jerk or JERK_SHARE * np.minimum(spare[:-1], spare[1:]) / self.lag
            return bool((np.abs(jerk) <= bound).all())
        if window >= self.lag:  # the vehicle's own lag smooths as much
            return True
        command = np.stack([reference.acceleration[:-1], reference.acceleration[1:]])
        command += self.lag * jerk
        # A recording may begin or end in mid-manoeuvre, which says nothing about the rest.
        inner = (reference.time[1:] > window) & (reference.time[:-1] < reference.duration - window)
        return bool(((command <= self.drive) & (command >= -self.brakes))[:, inner].all())

    def _spare(self, grade: FloatArray) -> tuple[FloatArray, FloatArray]:
        pull = GRAVITY * np.sin(np.arctan(grade))
        for key, limit, sign in (("acceleration", self.drive, 1), ("braking", self.brakes, -1)):
            if (sign * pull).max() > (1 - LEAST_SPARE) * limit:
                worst = int((sign * pull).argmax())
                raise InputError(
                    f"a grade of {grade[worst]:.1%} takes {abs(pull[worst]):.2f} m/s², and "
                    f"vehicle.max_{key} is {limit:g}. Raise it, or check the grade's unit."
                )
        return self.drive - np.maximum(pull, 0), self.brakes + np.minimum(pull, 0)


def _rate(spare: FloatArray, chosen: float | None, cap: float) -> FloatArray:
    return np.minimum(spare, chosen) if chosen else np.minimum(ACCELERATION_SHARE * spare, cap)
