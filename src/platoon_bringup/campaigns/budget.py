"""What an attacker may spend, and the attacks that it buys."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from platoon_common.arrays import FloatArray

# Each part of an attack has these genes, from 0 to 1.
GENES = STRENGTH, START, SHAPE, LINKS, FIRST_RECEIVER, RECEIVERS = range(6)
_LINKS = ("all", "all", "predecessor", "leader")
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.2, 20.0  # s


@dataclass(frozen=True)
class Budget:
    """The attacker may use all the parts that are not None, together."""

    jam_length: float | None = None  # m of road
    max_delay: float | None = None  # m
    max_latency: float | None = None  # s
    duty: float | None = None  # fraction of the time

    def parts(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def scaled(self, share: float) -> "Budget":
        return Budget(**{name: _tidy(value * share) for name, value in self.parts().items()})


@dataclass(frozen=True)
class Arena:
    """Where the unattacked platoon drives, and for how long."""

    start: float
    end: float
    duration: float
    followers: int


def attacks_for(genome: FloatArray, budget: Budget, arena: Arena) -> list[dict[str, Any]]:
    """Return the attacks, as in a scenario file, that a genome stands for."""
    parts = zip(budget.parts().items(), genome.reshape(-1, len(GENES)).tolist(), strict=True)
    return [
        {**_attack(name, limit, genes, arena), **_targets(genes, arena.followers)}
        for (name, limit), genes in parts
    ]


def opening_moves(budget: Budget, count: int, random: np.random.Generator) -> FloatArray:
    """Return genomes that spend everything on every link, at starts spread over the run."""
    genomes = random.random((count, len(budget.parts()), len(GENES)))
    genomes[..., START] = np.array(list(_spread(count, random.random())))[:, None]
    genomes[..., STRENGTH] = 1.0
    blunt = genomes[: count - count // 4]  # the rest aim at single links, to keep variety
    blunt[..., LINKS] *= 0.5
    blunt[..., FIRST_RECEIVER] *= 0.5
    blunt[..., RECEIVERS] = 1 - 0.5 * blunt[..., RECEIVERS]
    return genomes.reshape(count, -1)


def _spread(count: int, offset: float) -> Iterator[float]:
    """Golden-ratio steps, so that every first few are evenly spread too."""
    return ((offset + 0.6180339887 * step) % 1.0 for step in range(count))


def _attack(name: str, limit: float, genes: Sequence[float], arena: Arena) -> dict[str, Any]:
    strength = min(_tidy(limit * genes[STRENGTH]), limit)
    if name == "jam_length":
        start = round(arena.start - limit + genes[START] * (arena.end - arena.start + limit), 3)
        return {"kind": "jam", "start": start, "end": start + strength}
    start_time = round(genes[START] * arena.duration, 3)
    if name == "duty":
        period = _SHORTEST_PERIOD * (_LONGEST_PERIOD / _SHORTEST_PERIOD) ** genes[SHAPE]
        timing = {"period": _tidy(period), "start_time": start_time}
        return {"kind": "duty_cycle", "duty": strength, **timing}
    least = min(_tidy(strength * min(2 * genes[SHAPE], 1.0)), strength)
    kind = "spatial_delay" if name == "max_delay" else "latency"
    return {"kind": kind, "min": least, "max": strength, "start_time": start_time}


def _targets(genes: Sequence[float], followers: int) -> dict[str, Any]:
    """The lower half of one gene, and the upper half of the other, mean every follower."""
    first = 1 + min(int(max(2 * genes[FIRST_RECEIVER] - 1, 0.0) * followers), followers - 1)
    count = min(1 + int(2 * genes[RECEIVERS] * followers), followers + 1 - first)
    return {
        "links": _LINKS[min(int(genes[LINKS] * len(_LINKS)), len(_LINKS) - 1)],
        "receivers": "all" if count == followers else list(range(first, first + count)),
    }


def _tidy(value: float) -> float:
    return float(f"{value:.5g}")
