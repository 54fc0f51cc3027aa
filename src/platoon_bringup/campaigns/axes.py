"""The points of a sweep: a grid over some keys, times a random sample of others."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_common.errors import InputError
from platoon_common.files.yaml_text import parse_yaml

MAX_RUNS = 1_000_000

_GRID_FORMS = (
    "KEY=A,B,C, KEY=FROM:TO:COUNT, KEY=FROM:TO:COUNT:log or, for whole numbers, KEY=FROM:TO"
)
_RANDOM_FORMS = "KEY=FROM:TO, KEY=FROM:TO:log, KEY=FROM:TO:int or KEY=A,B,C"


@dataclass(frozen=True)
class Axis:
    """A key, and its value at each grid line or in each sample."""

    key: str
    values: list[Any]
    sampled: bool = False


def parse_axes(grids: Sequence[str], randoms: Sequence[str], samples: int, seed: int) -> list[Axis]:
    return with_random_axes([_grid_axis(text) for text in grids], randoms, samples, seed)


def with_random_axes(
    grid: Sequence[Axis], randoms: Sequence[str], samples: int, seed: int
) -> list[Axis]:
    """Return a sweep's axes, once they are known to be distinct and within the limit."""
    axes = list(grid)
    runs = math.prod(len(axis.values) for axis in axes) * (samples if randoms else 1)
    if runs > MAX_RUNS:
        raise InputError(f"the sweep has {runs} runs; the limit is {MAX_RUNS}. Split it.")
    for number, text in enumerate(randoms):
        axes.append(_random_axis(text, np.random.default_rng([seed, number]).random(samples)))
    keys = [axis.key for axis in axes]
    if not axes:
        raise InputError("name a key to vary, as in --grid platoon.time_gap=0.6:1.4:5.")
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{repeated[0]}: is varied twice; keep one --grid or --random for it.")
    return axes


def points_of(axes: Sequence[Axis]) -> list[tuple[Any, ...]]:
    """Return each run's values. Every grid point gets the same random samples."""
    grids = itertools.product(*(axis.values for axis in axes if not axis.sampled))
    samples = list(zip(*(axis.values for axis in axes if axis.sampled), strict=True)) or [()]
    return [(*grid, *sample) for grid in grids for sample in samples]


def _grid_axis(text: str) -> Axis:
    source = f"--grid {text}"
    key, values, numbers, scale = _parts(text, source, _GRID_FORMS)
    if values:
        return Axis(key, values)
    low, high = numbers[:2]
    whole = len(numbers) == 2 and not scale and low.is_integer() and high.is_integer()
    count = high - low + 1 if whole else numbers[2] if len(numbers) == 3 else 0.0
    if not count.is_integer() or count < 1 or scale == "int":
        raise InputError(f"{source}: write {_GRID_FORMS}.")
    if count > MAX_RUNS:
        raise InputError(f"{source}: has {count:.0f} values; the limit is {MAX_RUNS}.")
    if whole:
        return Axis(key, list(range(int(low), int(high) + 1)))
    spread = (np.geomspace if scale else np.linspace)(low, high, int(count))
    return Axis(key, [float(f"{value:.12g}") for value in spread])


def _random_axis(text: str, draws: Any) -> Axis:
    source = f"--random {text}"
    key, values, numbers, scale = _parts(text, source, _RANDOM_FORMS)
    if values:
        return Axis(key, [values[int(draw * len(values))] for draw in draws], sampled=True)
    low, high = numbers[:2]
    if len(numbers) != 2 or low > high:
        raise InputError(f"{source}: write {_RANDOM_FORMS}, with FROM below TO.")
    if scale == "int":
        return Axis(key, [math.floor(low + draw * (high - low + 1)) for draw in draws], True)
    drawn = low * (high / low) ** draws if scale else low + (high - low) * draws
    return Axis(key, [float(f"{value:.6g}") for value in drawn], sampled=True)


def _parts(text: str, source: str, forms: str) -> tuple[str, list[Any], list[float], str]:
    """Return the key, and either its listed values or its range's numbers and scale."""
    key, equals, rest = (part.strip() for part in text.partition("="))
    if not (key and equals and rest):
        raise InputError(f"{source}: write {forms}.")
    fields = [field.strip().lower() for field in rest.split(":")]
    scale = fields.pop() if fields[-1] in ("log", "int") and len(fields) > 1 else ""
    try:
        numbers = [float(field) for field in fields]
    except ValueError:
        numbers = []
    if len(numbers) > 1:
        if not all(map(math.isfinite, numbers)) or (scale == "log" and min(numbers[:2]) <= 0):
            raise InputError(f"{source}: FROM and TO must be finite, and above 0 for 'log'.")
        return key.lower(), [], numbers, scale
    values = parse_yaml(f"[{rest}]", source)
    if len(values) == 1 and isinstance(values[0], list):  # the user wrote the brackets
        values = values[0]
    if not values:
        raise InputError(f"{source}: write {forms}.")
    return key.lower(), values, [], ""
