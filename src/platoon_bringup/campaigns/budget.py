"""What an attacker may spend, and the attacks that it buys."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from platoon_common.arrays import FloatArray
from platoon_dos.attacks.forge import FIELDS

# Each part of an attack has these genes, from 0 to 1.
GENES = STRENGTH, START, SHAPE, LINKS, FIRST_RECEIVER, RECEIVERS = range(6)
_LINKS = ("all", "all", "predecessor", "leader")
_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.2, 20.0  # s
_POWER_SPAN = 80.0  # dB below its budget that a jammer's power is searched over
_SHORTEST_LIE, _LONGEST_LIE = 0.5, 60.0  # s
_LIE_FIELDS = {
    "lie_position": ("position",),
    "lie_speed": ("speed",),
    "lie_acceleration": ("motion", "motion", "acceleration", "command"),
    "lie_age": ("replay", "replay", "motion", "motion", *FIELDS[:4]),
}


@dataclass(frozen=True)
class Budget:
    """The attacker may use all the parts that are not None, together."""

    jam_length: float | None = None  # m of road
    max_delay: float | None = None  # m
    max_latency: float | None = None  # s
    duty: float | None = None  # fraction of the time
    jammer_power: float | None = None  # dBm
    lie_position: float | None = None  # m
    lie_speed: float | None = None  # m/s
    lie_acceleration: float | None = None  # m/s²
    lie_age: float | None = None  # s: of a replayed beacon, or of a frozen field

    def parts(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def scaled(self, share: float) -> "Budget":
        return Budget(**{name: _share_of(name, v, share) for name, v in self.parts().items()})


@dataclass(frozen=True)
class Arena:
    """Where the unattacked platoon drives, and for how long."""

    start: float
    end: float
    duration: float
    followers: int
    jammer_offset: float = 10.0  # m beside the lane


def attacks_for(genome: FloatArray, budget: Budget, arena: Arena) -> list[dict[str, Any]]:
    """Return the attacks, as in a scenario file, that a genome stands for."""
    parts = zip(budget.parts().items(), genome.reshape(-1, len(GENES)).tolist(), strict=True)
    return [_attack(name, limit, genes, arena) for (name, limit), genes in parts]


def opening_moves(budget: Budget, count: int, random: np.random.Generator) -> FloatArray:
    """Return genomes that spend everything on every link, at starts spread over the run."""
    genomes = random.random((count, len(budget.parts()), len(GENES)))
    genomes[..., START] = np.array(list(_spread(count, random.random())))[:, None]
    genomes[..., STRENGTH] = 1.0
    for part, name in enumerate(budget.parts()):
        if name not in _LIE_FIELDS:
            blunt = genomes[: count - count // 4, part]  # the rest aim at single links, for variety
            blunt[:, LINKS] *= 0.5
            blunt[:, FIRST_RECEIVER] *= 0.5
            blunt[:, RECEIVERS] = 1 - 0.5 * blunt[:, RECEIVERS]
    return genomes.reshape(count, -1)


def _spread(count: int, offset: float) -> Iterator[float]:
    """Golden-ratio steps, so that every first few are evenly spread too."""
    return ((offset + 0.6180339887 * step) % 1.0 for step in range(count))


def _share_of(name: str, limit: float, share: float) -> float:
    """A power is shared out in decibels, since its effect spans many decades."""
    if name == "jammer_power":
        return min(round(limit - _POWER_SPAN * (1 - share), 2), limit)
    return min(_tidy(limit * share), limit)


def _attack(name: str, limit: float, genes: Sequence[float], arena: Arena) -> dict[str, Any]:
    strength = _share_of(name, limit, genes[STRENGTH])
    if name == "jammer_power":
        place = round(arena.start + genes[START] * (arena.end - arena.start), 1)
        return {
            "kind": "jammer",
            "position": place,
            "offset": arena.jammer_offset,
            "power": strength,
        }
    if name in _LIE_FIELDS:
        return _lie(name, strength, genes, arena)
    return {**_denial(name, limit, strength, genes, arena), **_targets(genes, arena.followers)}


def _lie(name: str, size: float, genes: Sequence[float], arena: Arena) -> dict[str, Any]:
    """For a lie, the last three genes choose its field, its sender and how long it lasts."""
    field = _pick(_LIE_FIELDS[name], genes[LINKS])
    start_time = round(genes[START] * arena.duration, 3)
    length = _tidy(_SHORTEST_LIE * (_LONGEST_LIE / _SHORTEST_LIE) ** genes[RECEIVERS])
    how: dict[str, Any]
    if field == "replay":
        how = {"kind": "replay", "age": max(size, 1e-3)}
    elif name == "lie_age":
        how, length = {"kind": "forge", "field": field, "freeze": True}, size
    else:
        # A ramp reaches the size as it ends.
        ramp = size / length
        forms = (
            ("offset", -size),
            ("ramp", -ramp),
            ("noise", size),
            ("ramp", ramp),
            ("offset", size),
        )
        key, value = _pick(forms, genes[SHAPE])
        how = {"kind": "forge", "field": field, key: value}
    sender = _pick((*range(arena.followers), None), genes[FIRST_RECEIVER])
    return {**how, "sender": sender, "start_time": start_time, "end_time": start_time + length}


def _denial(
    name: str, limit: float, strength: float, genes: Sequence[float], arena: Arena
) -> dict[str, Any]:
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
        "links": _pick(_LINKS, genes[LINKS]),
        "receivers": "all" if count == followers else list(range(first, first + count)),
    }


def _pick(choices: Sequence[Any], gene: float) -> Any:
    return choices[min(int(gene * len(choices)), len(choices) - 1)]


def _tidy(value: float) -> float:
    return float(f"{value:.5g}")
