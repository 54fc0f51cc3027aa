"""The paper's Theorem 1 (`polytopic-stability`) and Theorem 2 (`polytopic`), in cvxpy.

The problems are scaled, without which solvers fail or return unstable gains as optimal. Their
answers go through `judge` like any other.
"""

import contextlib
import dataclasses
import math
import warnings
from typing import Any

import cvxpy
import numpy as np

from platoon_common.arrays import FloatArray
from platoon_control.synthesis import polytope
from platoon_control.synthesis.constant_delay import spectral_radius
from platoon_control.synthesis.design import Design, InfeasibleError, Proof, SolverError, Witness
from platoon_control.synthesis.model import Channel, error_model
from platoon_control.synthesis.parameters import Request
from platoon_control.synthesis.verdict import judge

cp: Any = cvxpy  # most of cvxpy has no type annotations

_SOLVER_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": {
        "solver": "CLARABEL",
        # Twice as fast as the defaults, with the same gains to three digits.
        "tol_gap_abs": 1e-6,
        "tol_gap_rel": 1e-5,
        "tol_feas": 1e-6,
        "iterative_refinement_enable": False,
        "max_threads": 1,
    },
    "scs": {"solver": "SCS", "eps_abs": 1e-6, "eps_rel": 1e-6, "max_iters": 20_000},
}
_LEAST_ROOM = 1e-6  # a margin below the solvers' accuracy is none
_STRICTNESS = 1e-4  # solved for on top of each proof, so that the solver's error cannot undo it


def synthesize(request: Request) -> Design:
    loop = _ScaledLoop(request)
    targets = request.targets
    theorem = _Theorem(loop)
    room = theorem.widest_room()
    if room <= _LEAST_ROOM:
        raise InfeasibleError(
            f"The paper's inequalities have no solution at p = {loop.stored} "
            f"({loop.request.max_delay:g} m) for these targets. "
            "Shorten the delay, or use the any-delay method."
        )
    gains = theorem.gains()
    if targets.method == "polytopic":
        # Near the edge of feasibility this may fail. The gains above then stand.
        with contextlib.suppress(SolverError):
            theorem.minimise_disturbance_gain(room)
            gains = theorem.gains()
    design = certify(request, gains)
    if any(refusal.claim in ("proof", "decay") for refusal in design.refusals) or not design.decay:
        raise SolverError(
            f"{targets.solver} returned gains at p = {loop.stored} that fail verification. "
            "Try the other synthesis.solver, or the any-delay method."
        )
    if not design.certified:
        raise InfeasibleError(
            f"The paper's inequalities hold at p = {loop.stored}, but their gains miss another "
            f"target. {design.reasons} Use the any-delay method, which aims at all targets.",
            design,
        )
    return design


def certify(request: Request, gains: FloatArray) -> Design:
    loop = _ScaledLoop(request)
    proof = Proof()
    if spectral_radius(request.parameters, gains, loop.request.max_delay) < 1:
        closed = loop.closed(gains)
        proof = Proof(decay=_prove_decay(loop, closed))
        if proof.decay is not None and request.targets.method == "polytopic":
            proof = Proof(
                decay=proof.decay,
                string_gain=_prove_gain(loop, closed, "predecessor"),
                disturbance_gain=_prove_gain(loop, closed, "disturbance"),
            )
    return judge(loop.request, gains, proof)


class _ScaledLoop:
    """The vertices in units of L = 4(p + 1)h: E₂ times L, commands times εL², d̄ times L²."""

    def __init__(self, request: Request) -> None:
        parameters, h = request.parameters, request.parameters.sample_distance
        self.stored = polytope.stored_commands(request)
        self.request = dataclasses.replace(request, max_delay=self.stored * h)
        self.size = 3 + self.stored
        length = 4 * (self.stored + 1) * h
        command_scale = parameters.pace_weight * length**2
        self.scale = np.array([1, 1, length, *[command_scale] * self.stored])
        self.gain_scale = command_scale / self.scale[:3]
        self.input_scale: dict[Channel, float] = {"predecessor": 1.0, "disturbance": length**2}
        rows = self.scale[:, None]
        self.vertices = [
            (rows * state / self.scale, rows * command / command_scale)
            for state, command in polytope.vertex_loops(parameters, self.stored)
        ]
        self.inputs = {
            channel: rows * polytope.held_input(parameters, self.stored, channel) / scale
            for channel, scale in self.input_scale.items()
        }
        self.output = np.pad(error_model(parameters).output, ((0, 0), (0, self.stored)))

    def closed(self, gains: FloatArray) -> list[FloatArray]:
        row = np.pad(gains * self.gain_scale, (0, self.stored))
        return [state - command * row for state, command in self.vertices]

    def witness(self, bound: float, storage: FloatArray) -> Witness:
        physical = storage * np.outer(self.scale, self.scale)
        return Witness(bound=bound).with_matrix((physical + physical.T) / 2)

    def solve(self, objective: Any, constraints: list[Any]) -> float:
        """Solve a problem that is known to have a solution, and return its value."""
        solver = self.request.targets.solver
        problem = cp.Problem(objective, constraints)
        with contextlib.suppress(cp.SolverError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about accuracy, which `judge` tests
            problem.solve(**_SOLVER_OPTIONS[solver])
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise SolverError(
                f"{solver} failed at p = {self.stored}, so it is not known whether the "
                "inequalities hold. Try the other synthesis.solver, or the any-delay method."
            )
        return float(problem.value)


class _Theorem:
    """The synthesis inequalities in the paper's W, Y and Z, with K = Y Z₁⁻¹."""

    def __init__(self, loop: _ScaledLoop) -> None:
        self._loop = loop
        size, zero = loop.size, np.zeros((3, loop.stored))
        self._w = cp.Variable((size, size), symmetric=True)
        self._y, self._z1 = cp.Variable((1, 3)), cp.Variable((3, 3))
        self._z = cp.vstack([cp.hstack([self._z1, zero]), cp.Variable((loop.stored, size))])
        feedback = cp.hstack([self._y, zero[:1]])
        self._steps = [state @ self._z - command @ feedback for state, command in loop.vertices]
        self._before = loop.request.targets.decay * (self._z + self._z.T - self._w)

    def widest_room(self) -> float:
        """Return the largest t for which the inequalities exceed tI.

        This problem always has a solution, so infeasibility shows as t ≤ 0 and not as a failure.
        """
        room = cp.Variable()
        if self._loop.request.targets.method == "polytopic":
            matrices, scale = self._string_matrices(), []
        else:
            matrices = [cp.bmat([[self._before, step.T], [step, self._w]]) for step in self._steps]
            scale = [cp.trace(self._w) == self._loop.size]
        constraints = [matrix >> room * np.eye(matrix.shape[0]) for matrix in matrices]
        return self._loop.solve(cp.Maximize(room), constraints + scale)

    def minimise_disturbance_gain(self, room: float) -> None:
        squared_gain = cp.Variable()
        inputs = self._loop.inputs["disturbance"] * 10 * math.sqrt(room)  # γ grows like 1/room
        matrices = self._string_matrices() + self._gain_matrices(inputs, squared_gain)
        self._loop.solve(cp.Minimize(squared_gain), [matrix >> 0 for matrix in matrices])

    def gains(self) -> FloatArray:
        scaled, *_ = np.linalg.lstsq(self._z1.value.T, self._y.value[0], rcond=None)
        return np.asarray(scaled / self._loop.gain_scale)

    def _string_matrices(self) -> list[Any]:
        loop = self._loop
        return self._gain_matrices(loop.inputs["predecessor"], loop.request.targets.string_gain**2)

    def _gain_matrices(self, inputs: FloatArray, squared_gain: Any) -> list[Any]:
        loop = self._loop
        size, count = inputs.shape
        weight = 1 / (4 * (loop.stored + 1))  # the paper's b, which only scales W
        output, cost = loop.output @ self._z, weight * squared_gain * np.eye(count)
        return [
            cp.bmat(
                [
                    [self._before, step.T, np.zeros((size, count)), output.T],
                    [step, self._w, inputs, np.zeros((size, 1))],
                    [np.zeros((count, size)), inputs.T, cost, np.zeros((count, 1))],
                    [output, np.zeros((1, size)), np.zeros((1, count)), np.eye(1) / weight],
                ]
            )
            for step in self._steps
        ]


def _prove_decay(loop: _ScaledLoop, closed: list[FloatArray]) -> Witness | None:
    decay, identity = loop.request.targets.decay, np.eye(loop.size)
    storage, room = cp.Variable((loop.size, loop.size), symmetric=True), cp.Variable()
    constraints = [decay * storage - step.T @ storage @ step >> room * identity for step in closed]
    constraints += [storage >> 0, cp.trace(storage) == loop.size]
    if loop.solve(cp.Maximize(room), constraints) <= 0:
        return None
    return loop.witness(decay, storage.value)


def _prove_gain(loop: _ScaledLoop, closed: list[FloatArray], channel: Channel) -> Witness:
    inputs = loop.inputs[channel]
    size, count = inputs.shape
    storage, squared_gain = cp.Variable((size, size), symmetric=True), cp.Variable()
    state, driven = np.eye(size, size + count), np.eye(count, size + count, size)
    output = loop.output @ state
    allowed = state.T @ storage @ state + squared_gain * (driven.T @ driven) - output.T @ output
    steps = [np.hstack([step, inputs]) for step in closed]
    spare = _STRICTNESS * np.eye(size + count)
    constraints = [allowed - step.T @ storage @ step >> spare for step in steps]
    least = loop.solve(cp.Minimize(squared_gain), constraints)
    return loop.witness(
        math.sqrt(max(least, _STRICTNESS)) * loop.input_scale[channel], storage.value
    )
