"""The in-process engine: runs one platoon to its end, and keeps what happened."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_sim.ending import End, Ending
from platoon_sim.engine.compiler import compiled
from platoon_sim.engine.linker import Linker
from platoon_sim.engine.stepping import DOUBTS, LAYERS, LIES, POSITION, SPEED, STINT, Log, run_steps
from platoon_sim.engine.traffic import Traffic
from platoon_sim.engine.world import Run, array_world, python_world

MAX_ROWS = 100_000_000  # of one vehicle at one time: 5.6 GB
_FULL_RATE_ROWS = 500_000  # up to here every step is recorded; beyond, 10 a second
_MAX_MESSAGES = 30_000_000  # link logs are kept up to here
_COMPILE_FROM = 100_000  # vehicle-steps at which loading compiled code pays
_CHUNK = 1_000_000  # vehicle-steps in one call of compiled code


@dataclass(frozen=True, eq=False)
class History:
    """What happened in a run. The tables are those of `stepping.Log`."""

    times: FloatArray
    states: FloatArray
    sends: FloatArray | None
    arrivals: FloatArray | None
    lies: FloatArray | None
    doubts: FloatArray
    end: End
    steps: int
    lengths: Sequence[float]  # of the vehicles, and of the strangers that came
    traffic: Traffic | None = None  # where vehicles came and went; their other rows are zero

    def closest_gaps(self) -> FloatArray:
        """Return each follower's smallest gap to whoever was ahead of it in the lane."""
        positions, lengths = self.states[:, POSITION], np.array(self.lengths)
        orders = self.traffic.lane.logbook.orders if self.traffic else []
        lanes = [list(order.lane) for order in orders] or [list(range(len(lengths)))]
        edges = np.searchsorted(self.times, [order.time - 1e-6 for order in orders[1:]]).tolist()
        gaps = np.full(len(lengths), np.inf)
        for lane, first, end in zip(lanes, [0, *edges], [*edges, None], strict=True):
            spacing = -np.diff(positions[lane, first:end], axis=0)
            least = spacing.min(axis=1, initial=np.inf) - lengths[lane[:-1]]
            gaps[lane[1:]] = np.minimum(gaps[lane[1:]], least)
        return gaps[1:]


def run_engine(
    run: Run,
    *,
    compile_kernels: bool | None = None,
    log_links: bool = True,
    progress: Callable[[float, float], None] | None = None,
) -> History:
    """Run to the end. Compiled or not, the result is the same; None picks the quicker way.

    `progress` is told the simulated time, and the time at which the run is expected to end.
    """
    count, period = len(run.spec.fleet), run.spec.controller.period
    ending = Ending(run.spec, run.attacks, run.duration)
    expected = ending.expected_duration
    work = count * expected / period
    stride = 1 if work <= _FULL_RATE_ROWS else max(math.floor(0.1 / period + 1e-9), 1)
    if work / stride > MAX_ROWS:
        raise InputError(
            f"{count} vehicles for {expected:.0f} s would record {work / stride:.2g} rows; the "
            f"limit is {MAX_ROWS:.0e}. Set simulator.duration, a shorter road or fewer followers."
        )
    log_links = log_links and 2 * work <= _MAX_MESSAGES
    if compile_kernels is None:
        compile_kernels = work >= _COMPILE_FROM
    linker = Linker()
    if compile_kernels:
        world, advance, chunk = (
            array_world(run, linker),
            compiled(run_steps),
            max(_CHUNK / count, STINT) * period,
        )
    else:
        world, advance, chunk = python_world(run), run_steps, 0.5

    traffic = Traffic(run, world) if run.spec.has_traffic else None
    # Deliveries can bunch up, but never exceed what was held plus what is sent.
    held = len(world.wires.keys) // 2
    edits = any(attack.edits for attack in run.attacks)
    states, sends, arrivals, lies, doubts, done = [], [], [], [], [], 0
    while True:
        now = done * stride * period
        seconds = min(chunk, max(expected - now, 0.1 * now, 0.0) + period)
        rows = math.ceil(seconds / period / stride)
        watched: slice | list[int] = slice(None)
        if traffic:
            due = min(traffic.step(now) - now, seconds)
            rows = max(math.ceil(due / period / stride - 1e-6), 1)
            world, watched = traffic.world, ending.stand_ins(traffic.lane.order)
        messages = rows * stride * count if log_links else 0
        deliveries = 2 * messages + held if log_links else 0
        log = Log(
            (np.zeros if traffic else np.empty)((len(world.bodies), LAYERS, rows)),
            np.empty((messages, 4)),
            np.empty((deliveries, 3)),
            np.empty((deliveries if edits else 0, 6)),
            np.empty((rows * stride * count, 3)),
            np.zeros(2, np.int64),
        )
        with linker.raising():
            sent, arrived = advance(world, log, done * stride, rows, stride, period)
        times = np.arange(done, done + rows, dtype=np.float64) * stride * period
        found = ending.scan(times, log.states[watched, POSITION].T, log.states[watched, SPEED].T)
        states.append(log.states[..., : found[0] + 1] if found else log.states)
        sends.append(log.sends[:sent].copy())
        arrivals.append(log.arrivals[:arrived].copy())
        lies.append(log.lies[: log.counts[LIES]].copy())
        doubts.append(log.doubts[: log.counts[DOUBTS]].copy())
        done += states[-1].shape[-1]
        if found or done * count > MAX_ROWS:
            break
        if progress:
            progress(float(times[-1]), expected)

    times = np.arange(done) * stride * period
    lengths = [v.length for v in run.spec.fleet] + (traffic.lane.lengths if traffic else [])
    return History(
        times,
        (states[0] if len(states) == 1 else np.concatenate(states, axis=-1))[: len(lengths)],
        _until(sends, times[-1]) if log_links else None,
        _until(arrivals, times[-1]) if log_links else None,
        _until(lies, times[-1], 1) if log_links else None,
        _until(doubts, times[-1], 0),
        found[1] if found else End(False, f"the limit of {MAX_ROWS:.0e} rows was reached"),
        (done - 1) * stride + 1,
        lengths,
        traffic,
    )


def _until(parts: list[FloatArray], time: float, column: int = 2) -> FloatArray:
    """Join the tables of events, less those that the last call ran on to after the end."""
    return np.concatenate([*parts[:-1], parts[-1][parts[-1][:, column] <= time + 1e-9]])
