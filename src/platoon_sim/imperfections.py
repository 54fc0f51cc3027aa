"""What separates a real vehicle from its equations. Every plant takes these from here.

Time goes in control steps: a reading is taken, and arrives, at the first step that is not early.
"""

import math
from dataclasses import dataclass

from platoon_common.kernels import kernel, part, several, uniform
from platoon_control.estimation.history import DEPTH
from platoon_control.estimation.readings import Reading, whole_steps
from platoon_control.settings import VehicleSettings

_NOISE_STREAMS = 1 << 30  # clear of the attacks' streams
_MORE_STREAMS = 3 << 29
# A drift is two waves of equal height, in rad/s: periods of about two minutes and of 45 s.
_SLOW_DRIFT, _QUICK_DRIFT = 0.053, 0.14


@dataclass(slots=True)
class DelayLine:
    """The values of the last steps. Those before the first step are 0."""

    values: list[float] = several(float, DEPTH)


@dataclass(slots=True)
class Imperfections:
    index: int = 0
    seed: int = 0
    period: float = 0.0
    position_noise: float = 0.0
    position_drift: float = 0.0
    speed_noise: float = 0.0
    range_sensor: bool = False
    max_range: float = 0.0
    range_noise: float = 0.0
    gives_rate: bool = False
    rate_noise: float = 0.0
    readings_per_step: float = 0.0
    latency_steps: int = 0
    dead_steps: int = 0
    dead_share: float = 0.0  # of a step, beyond those
    commands: DelayLine = part(DelayLine)
    gaps: DelayLine = part(DelayLine)
    rates: DelayLine = part(DelayLine)


def imperfections(vehicle: VehicleSettings, index: int, seed: int, period: float) -> Imperfections:
    dead_steps = math.floor(vehicle.dead_time / period + 1e-9)
    share = vehicle.dead_time / period - dead_steps
    return Imperfections(
        index=index,
        seed=seed,
        period=period,
        position_noise=vehicle.position_noise,
        position_drift=vehicle.position_drift,
        speed_noise=vehicle.speed_noise,
        range_sensor=vehicle.range_sensor,
        max_range=vehicle.max_range,
        range_noise=vehicle.range_noise,
        gives_rate=vehicle.range_rate_noise is not None,
        rate_noise=vehicle.range_rate_noise or 0.0,
        readings_per_step=period / max(vehicle.range_period or 0.0, period),
        latency_steps=whole_steps(vehicle.range_latency, period),
        dead_steps=dead_steps,
        dead_share=share if share > 1e-9 else 0.0,
    )


@kernel
def position_error(flaws: Imperfections, step: int) -> float:
    error = _noise(flaws, flaws.position_noise, _NOISE_STREAMS, step)
    if flaws.position_drift > 0.0:
        time = step * flaws.period
        slow = math.sin(_SLOW_DRIFT * time + _noise(flaws, math.pi, _MORE_STREAMS + 1, 0))
        quick = math.sin(_QUICK_DRIFT * time + _noise(flaws, math.pi, _MORE_STREAMS + 1, 1))
        error += 0.5 * flaws.position_drift * (slow + quick)
    return error


@kernel
def speed_error(flaws: Imperfections, step: int) -> float:
    return _noise(flaws, flaws.speed_noise, _NOISE_STREAMS + 1, step)


@kernel
def rate_error(flaws: Imperfections, step: int) -> float:
    return _noise(flaws, flaws.rate_noise, _MORE_STREAMS, step)


@kernel
def takes_reading(flaws: Imperfections, step: int) -> bool:
    """Whether the range sensor reads in this step. The reading arrives `latency_steps` later."""
    share = flaws.readings_per_step
    if step < 0 or not flaws.range_sensor:
        return False
    return share == 1.0 or math.floor(step * share + 1e-9) > math.floor((step - 1) * share + 1e-9)


@kernel
def read_range(flaws: Imperfections, step: int, gap: float, rate: float, reading: Reading) -> None:
    """Given this step's true gap and its rate, fill in the reading that arrives, if one does."""
    taken = step - flaws.latency_steps
    if flaws.latency_steps > 0:
        gap = delayed(flaws.gaps, step, gap, flaws.latency_steps)
        rate = delayed(flaws.rates, step, rate, flaws.latency_steps)
    reading.time, reading.reach, reading.rate = taken * flaws.period, flaws.max_range, math.nan
    if not takes_reading(flaws, taken):
        reading.gap = math.nan
    elif gap > flaws.max_range:
        reading.gap = math.inf
    else:
        gap += _noise(flaws, flaws.range_noise, _NOISE_STREAMS + 2, taken)
        reading.gap = max(gap, 0.0)  # as a Range message reports it
        if flaws.gives_rate:
            reading.rate = rate + rate_error(flaws, taken)


@kernel
def acting_commands(flaws: Imperfections, step: int, command: float) -> tuple[float, float]:
    """Send a command. Return the one that acts for `dead_share` of this step, and the next."""
    if flaws.dead_steps == 0 and flaws.dead_share == 0.0:
        return command, command
    later = delayed(flaws.commands, step, command, flaws.dead_steps)
    return delayed(flaws.commands, step, command, flaws.dead_steps + 1), later


@kernel
def delayed(line: DelayLine, step: int, value: float, steps: int) -> float:
    """Put in this step's value, and return that of `steps` ago."""
    line.values[step & (DEPTH - 1)] = value
    return line.values[(step - steps) & (DEPTH - 1)]


@kernel
def _noise(flaws: Imperfections, bound: float, stream: int, step: int) -> float:
    if bound == 0.0:
        return 0.0
    return bound * (2.0 * uniform(flaws.seed, stream + 3 * flaws.index, step) - 1.0)
