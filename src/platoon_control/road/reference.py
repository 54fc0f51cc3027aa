"""The reference motion along the road."""

from dataclasses import dataclass, field

import numpy as np

from platoon_common.arrays import FloatArray

GRAVITY = 9.81  # m/s²
PAPER_LENGTH = 1000.0  # m


@dataclass(frozen=True, eq=False)
class Reference:
    """A drivable motion, as knots with constant jerk between them.

    It is listed by time, so that a stop is just a stretch of zero speed. Time and position start
    at 0; time rises strictly, and position never falls. Before the first knot and after the last
    the speed stays constant.
    """

    time: FloatArray
    position: FloatArray
    speed: FloatArray
    acceleration: FloatArray
    grade: FloatArray  # rise over run
    adjustments: dict[str, float] = field(default_factory=dict)  # how far smoothing moved the input

    @property
    def length(self) -> float:
        return float(self.position[-1])

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @property
    def top_speed(self) -> float:
        return float(self.speed.max())

    @property
    def ends_at_rest(self) -> bool:
        return bool(self.speed[-1] <= 0.0)


def constant_reference(speed: float, length: float) -> Reference:
    """A level road driven at one speed."""
    ends = np.array([0.0, length])
    return Reference(ends / speed, ends, np.full(2, float(speed)), np.zeros(2), np.zeros(2))


def paper_reference(length: float = PAPER_LENGTH) -> Reference:
    """The paper's profile: 20 m/s, with a rise from 100 to 300 m and a dip from 400 to 600 m."""
    position = np.append(np.arange(0.0, min(length, 601.0), 0.5), length)
    speed, slope = _paper_speed(position)
    middle, _ = _paper_speed((position[:-1] + position[1:]) / 2)
    simpson = np.diff(position) * (1 / speed[:-1] + 4 / middle + 1 / speed[1:]) / 6
    time = np.append(0.0, np.cumsum(simpson))
    return Reference(time, position, speed, speed * slope, np.zeros_like(time))


def _paper_speed(position: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return v_ref and dv_ref/ds."""
    wavenumber = 0.01 * np.pi
    speed, slope = np.full_like(position, 20.0), np.zeros_like(position)
    for start, height in ((100.0, 0.5), (400.0, -0.6)):
        inside = (position >= start) & (position < start + 200.0)
        angle = wavenumber * (position - start)
        speed += inside * height * (1 - np.cos(angle))
        slope += inside * height * wavenumber * np.sin(angle)
    return speed, slope
