"""Searching a budget for the most harmful attack, and for the cheapest that does harm."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from platoon_bringup.campaigns.budget import GENES, Arena, Budget, attacks_for, opening_moves
from platoon_bringup.campaigns.trial import closest_gaps, measure, record
from platoon_bringup.campaigns.worker_pool import WorkerPool
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario
from platoon_common.arrays import FloatArray

# What each kind of harm is read from, and the sign that makes the worst the lowest.
HARMS = {"gap": ("min_gap", 1), "timing": ("max_timing_error", -1), "speed": ("speed_ratio", -1)}

_POPULATION = 16
_GENERATIONS = 20  # then it starts afresh, so that a long search covers more than one valley
_HALVINGS = 7


@dataclass(frozen=True, eq=False)
class Trial:
    budget: Budget
    genome: FloatArray
    attacks: list[dict[str, Any]]
    min_gap: float
    value: float | None  # of the figure that measures the harm
    harmful: bool  # it collided, or that figure reached the search's threshold

    @property
    def collided(self) -> bool:
        return self.min_gap <= 0


class _Enough(Exception):
    """Ends the optimiser from inside."""


@dataclass
class AttackSearch:
    """Holds every attack tried on one scenario, whose own attacks are left out."""

    pool: WorkerPool
    scenario: Scenario
    harm: str = "gap"
    guided: bool = True  # False draws attacks at random, as a yardstick
    progress: Callable[[int], object] = lambda runs: None
    threshold: float | None = None  # of the harm's figure; without one only a collision counts
    jammer_offset: float = 10.0
    trials: list[Trial] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.scenario.seed)
        calm = change_scenario(self.scenario, {"attacks": []})
        recording = record(calm)
        logs = [log for log in recording.vehicles if not log.stranger]
        self.calm_gap, self.calm_value, _ = _judge(calm, self.harm, [])
        self.harmed_unattacked = self._harms(self.calm_gap, self.calm_value)
        self._arena = Arena(
            start=float(logs[-1].position[0]),
            end=float(max(log.position[-1] for log in logs[1:])),
            duration=recording.span[1],
            followers=len(logs) - 1,
            jammer_offset=self.jammer_offset,
        )

    def worst(self) -> Trial:
        sign = HARMS[self.harm][1]
        return min(self.trials, key=lambda t: np.inf if t.value is None else sign * t.value)

    def first_collision(self) -> int | None:
        """Return how many runs it took to find a collision."""
        return next((n + 1 for n, trial in enumerate(self.trials) if trial.collided), None)

    def explore(
        self, budget: Budget, runs: int, until_harm: bool = False, hint: Trial | None = None
    ) -> Trial | None:
        """Try up to `runs` attacks within the budget. Return the first that does harm."""
        begun = len(self.trials)

        def costs(genomes: FloatArray) -> FloatArray:
            room = begun + runs - len(self.trials)
            found = self._try(budget, genomes.T[:room])
            hit = until_harm and any(trial.harmful for trial in self.trials[-len(found) :])
            if hit or room <= genomes.shape[1]:
                raise _Enough
            return np.array(found)

        size = len(budget.parts()) * len(GENES)
        with contextlib.suppress(_Enough):
            while not self.guided:
                costs(self._random.random((size, _POPULATION)))
            while True:
                population = opening_moves(budget, _POPULATION, self._random)
                if hint is not None:
                    near = self._random.normal(hint.genome, 0.02, (_POPULATION // 2, size))
                    population[: len(near)], hint = np.clip(near, 0, 1), None
                differential_evolution(
                    cast(Any, costs),  # the stubs know no vectorised form
                    Bounds(np.zeros(size), np.ones(size)),
                    init=population,
                    maxiter=_GENERATIONS,
                    tol=0,
                    polish=False,
                    vectorized=True,
                    updating="deferred",
                    seed=self._random,
                )
        return next((trial for trial in self.trials[begun:] if trial.harmful), None)

    def cheapest_harm(self, known: Trial, runs: int) -> Trial:
        """Halve in on the smallest share of `known`'s budget that still does harm."""
        budget, safe, fatal = known.budget, 0.0, 1.0
        limit = len(self.trials) + runs
        for left in range(_HALVINGS, 0, -1):
            allowance = (limit - len(self.trials)) // left
            if allowance < 1:
                continue
            share = (safe + fatal) / 2
            if found := self.explore(budget.scaled(share), allowance, True, known):
                known, fatal = found, share
            else:
                safe = share
        return known

    def _harms(self, gap: float, value: float | None) -> bool:
        if self.threshold is None or value is None:
            return gap <= 0
        return gap <= 0 or HARMS[self.harm][1] * (value - self.threshold) <= 0

    def _try(self, budget: Budget, genomes: FloatArray) -> list[float]:
        plans = [attacks_for(genome, budget, self._arena) for genome in genomes]
        results = self.pool.map(functools.partial(_judge, self.scenario, self.harm), plans)
        for genome, plan, (gap, value, _) in zip(genomes, plans, results, strict=True):
            harmful = self._harms(gap, value)
            self.trials.append(Trial(budget, genome.copy(), plan, gap, value, harmful))
        self.progress(len(plans))
        return [cost for _, _, cost in results]


def _judge(
    scenario: Scenario, harm: str, attacks: list[dict[str, Any]]
) -> tuple[float, float | None, float]:
    """Return the smallest gap, the harm's figure, and the cost for the optimiser."""
    attacked = change_scenario(scenario, {"attacks": attacks}, "attack")
    if harm == "gap":
        gaps = closest_gaps(attacked)
        # The mean gives a slope where an attack has not yet touched the closest pair.
        return float(gaps.min()), float(gaps.min()), float(gaps.min() + 0.1 * gaps.mean())
    figures = measure(attacked)
    value = figures[HARMS[harm][0]]
    return figures["min_gap"], value, -(value or 0.0)
