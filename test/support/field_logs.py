"""Field logs of a known motion, and the ways in which real ones are spoiled."""

from dataclasses import dataclass

import numpy as np

LENGTH = 4.0

ROADS = {
    "straight": lambda s: s + 0j,
    "bend": lambda s: 150j * (1 - np.exp(1j * s / 150)),
    "ring": lambda s: 50j * (1 - np.exp(1j * s / 50)),
}


@dataclass
class Drive:
    """Arrays have a row for each vehicle, front to back. Places are complex numbers."""

    clock: np.ndarray
    along: np.ndarray  # the truth
    time: np.ndarray
    place: np.ndarray
    speed: np.ndarray

    @property
    def gaps(self):
        return self.along[:-1] - self.along[1:] - LENGTH

    @property
    def collisions(self):
        return int((self.gaps.min(axis=1) <= 0).sum())


def drive(rng, crash=False, road=None):
    """Cars that start from rest, stop once, and go on; with `crash`, the last hits at the end."""
    count, step = rng.integers(2, 5), rng.choice([0.1, 0.2, 0.5])
    clock = np.round(np.arange(0, 100, step), 1)
    top, spacing = rng.uniform(8, 20), rng.uniform(7, 15)
    knots = [10, 20, 40, 48, 62, 72], [0, top, top, 0, 0, top]
    speed = np.array([np.interp(clock - 0.8 * k, *knots) for k in range(count)])
    if crash:
        room = spacing + 0.8 * top - LENGTH
        speed[-1] += (room + 1) / 8 * np.interp(clock, [80, 84, 88, 92], [0, 1, 1, 0])
    moves = (speed[:, 1:] + speed[:, :-1]) * step / 2
    along = np.cumsum(np.column_stack([-spacing * np.arange(count), moves]), axis=1)
    shape = ROADS[road or rng.choice(list(ROADS))]
    place = shape(along) * np.exp(2j * np.pi * rng.random()) + complex(*rng.uniform(300, 900, 2))
    return Drive(clock, along, np.tile(clock + 5000, (count, 1)), place, speed)


def _someone(rng, log, start, longest):
    begin = rng.uniform(*start)
    rows = (log.clock >= begin) & (log.clock < begin + rng.uniform(1.5, longest))
    return rng.integers(len(log.speed)), np.flatnonzero(rows)


def drift(rng, log):
    """At each rest a fix wanders off by up to 2.5 m, and is right again once the car moves."""
    for place, speed in zip(log.place, log.speed, strict=True):
        for rows in (log.clock < 30, log.clock > 30):
            rows = np.flatnonzero(rows & (speed == 0))
            way = rng.uniform(0, 2.5) * np.exp(2j * np.pi * rng.random())
            place[rows] += way * np.linspace(0, 1, len(rows))


def blank(rng, log):
    who, rows = _someone(rng, log, (1, 70), 8)
    log.place[who, rows] = np.nan
    if rng.random() < 0.5:
        log.speed[who, rows] = np.nan


def frozen(rng, log):
    who, rows = _someone(rng, log, (22, 33), 5)
    log.place[who, rows] = log.place[who, rows[0] - 1]


def stale(rng, log):
    """A receiver gives an old fix from elsewhere, with its old time or with the present one."""
    who, rows = _someone(rng, log, (0, 70), 3)
    log.place[who, rows] = complex(*rng.uniform(2000, 5000, 2))
    if rng.random() < 0.5:
        log.time[who, rows] -= rng.choice([1200, 86_400])
        log.speed[who, rows] = 0


def reset(rng, log):
    """Odometry starts over: at the origin, and facing along x."""
    who, rows = _someone(rng, log, (22, 38), 2)
    after = log.place[who, rows[0] :]
    heading = (after[1] - after[0]) / abs(after[1] - after[0])
    log.place[who, rows[0] :] = (after - after[0]) / heading


def clock_step(rng, log):
    log.time[:, log.clock > rng.uniform(73, 79)] -= rng.choice([2, 5, 3600])


SPOILS = {spoil.__name__: spoil for spoil in (drift, blank, frozen, stale, reset, clock_step)}

_TIMES = ("time (s)", "t", "Timestamp", "Time_[s]", "sim_time")
_SIGNALS = (("x", "y", "speed"), ("East", "North", "Velocity"), ("pos_x", "pos_y", "v"))
_FORMS = ("{signal}{n}", "car{n}_{signal}", "{signal}_{n}", "Veh {n} {signal}", "{role}.{signal}")
_DECOYS = ("Speed_Diff", "delta_v", "rel_speed", "speed_limit", "engine_speed", "x_error", "fuel")


def text(rng, log, wide=None):
    """Write the log long or wide, under names drawn at random, with its columns shuffled."""
    count, names = len(log.speed), _SIGNALS[rng.integers(len(_SIGNALS))]
    signals = log.place.real + 0 * log.place.imag, log.place.imag + 0 * log.place.real, log.speed
    if (log.time == log.time[0]).all() and (rng.random() < 0.5 if wide is None else wide):
        columns, form = {rng.choice(_TIMES): log.time[0]}, rng.choice(_FORMS)
        for k in range(count):
            role = f"follower{k}" if k else "leader"
            for name, values in zip(names, signals, strict=True):
                columns[form.format(signal=name, n=k + 1, role=role)] = values[k]
    else:
        columns = {rng.choice(_TIMES): log.time.T.ravel()}
        columns[rng.choice(["id", "Vehicle", "nodeId"])] = np.tile(
            rng.permutation(count), len(log.clock)
        )
        columns |= {name: values.T.ravel() for name, values in zip(names, signals, strict=True)}
    size = len(next(iter(columns.values())))
    columns |= {name: rng.normal(size=size) for name in rng.choice(_DECOYS, 2)}
    order = rng.permutation(list(columns))
    rows = np.column_stack([columns[name] for name in order]).round(4).tolist()
    return "\n".join(
        [",".join(order), *(",".join(map(str, row)).replace("nan", "") for row in rows)]
    )
