"""Strict matrix inequalities: checking them despite rounding, and solving the bounded-real one."""

from typing import NamedTuple

import numpy as np

from platoon_common.arrays import FloatArray

_ROUNDING = 64 * np.finfo(float).eps
_NEWTON_STEPS = 40


def is_positive_definite(matrix: FloatArray, term_sizes: FloatArray) -> bool:
    """Tell whether a symmetric matrix is positive definite by more than its rounding error.

    `term_sizes` holds, for each entry, the sum of the sizes of the terms that it was added up from.
    """
    diagonal = np.diag(matrix)
    if not (np.isfinite(term_sizes).all() and (diagonal > 0).all()):
        return False
    scale = np.outer(diagonal**-0.5, diagonal**-0.5)
    if not np.isfinite(term_sizes * scale).all():
        return False
    smallest = np.linalg.eigvalsh(matrix * scale)[0]
    return bool(smallest > _ROUNDING * np.linalg.norm(term_sizes * scale))


def is_storage(matrix: FloatArray, size: int) -> bool:
    """Tell whether xᵀPx is a Lyapunov function candidate for `size` states."""
    return (
        matrix.shape == (size, size)
        and np.array_equal(matrix, matrix.T)
        and is_positive_definite(matrix, np.abs(matrix))
    )


class Dissipation(NamedTuple):
    """The claim (ξᵀPξ)′ + |outputs·(ξ, w)|² < Σ costs·w², along ξ′ = dynamics·(ξ, w)."""

    dynamics: FloatArray
    outputs: FloatArray
    costs: FloatArray

    def holds(self, storage: FloatArray) -> bool:
        """Check the inequality for P = `storage`, whoever found it."""
        size = len(self.dynamics)
        if not is_storage(storage, size):
            return False
        padded = np.pad(storage, ((0, len(self.costs)), (0, 0)))
        growth, growth_size = padded @ self.dynamics, np.abs(padded) @ np.abs(self.dynamics)
        supply_size = np.abs(self.outputs).T @ np.abs(self.outputs) + self._cost_matrix()
        return is_positive_definite(
            self._supply() - growth - growth.T, supply_size + growth_size + growth_size.T
        )

    def solve(self) -> FloatArray | None:
        """Return a P for which the inequality holds, or None if none was found.

        By the bounded-real lemma a solution exists exactly when a Riccati equation has a
        stabilising one. A small weight on the state makes the inequality strict.
        """
        size = len(self.dynamics)
        if not all(np.isfinite(part).all() for part in self):
            return None
        state, inputs = self.dynamics[:, :size], self.dynamics[:, size:]
        slowest = -np.linalg.eigvals(state).real.max()
        if slowest <= 0:
            return None
        try:
            reach = np.sqrt(np.diag(_lyapunov(state.T, inputs / self.costs @ inputs.T)))
            scale = np.append(reach, self.costs**-0.5)
            scaled = self.dynamics * scale / reach[:, None]
            supply = self._supply() * np.outer(scale, scale)
            for strictness in (1e-4, 1e-6, 1e-8):
                storage = _riccati(scaled, supply, strictness * slowest) / np.outer(reach, reach)
                if self.holds(storage):
                    return np.asarray(storage)
        except np.linalg.LinAlgError:
            pass
        return None

    def _cost_matrix(self) -> FloatArray:
        return np.diag(np.append(np.zeros(len(self.dynamics)), self.costs))

    def _supply(self) -> FloatArray:
        return self._cost_matrix() - self.outputs.T @ self.outputs


def _riccati(dynamics: FloatArray, supply: FloatArray, strictness: float) -> FloatArray:
    """Newton's method, which rises to the stabilising solution from P = 0 where there is one."""
    size = len(dynamics)
    storage = np.zeros((size, size))
    for _ in range(_NEWTON_STEPS):
        pull = dynamics[:, size:].T @ storage - supply[size:, :size]
        worst_case = np.vstack([np.eye(size), np.linalg.solve(supply[size:, size:], pull)])
        weight = strictness * np.eye(size) - worst_case.T @ supply @ worst_case
        previous, storage = storage, _lyapunov(dynamics @ worst_case, weight)
        if np.abs(storage - previous).max() <= 1e-11 * np.abs(storage).max():
            break
    return storage


def _lyapunov(state: FloatArray, weight: FloatArray) -> FloatArray:
    """Solve AᵀP + PA + Q = 0."""
    identity = np.eye(len(state))
    operator = np.kron(state.T, identity) + np.kron(identity, state.T)
    solution = np.linalg.solve(operator, -weight.ravel()).reshape(state.shape)
    return (solution + solution.T) / 2
