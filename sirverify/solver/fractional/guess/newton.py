"""The collocation equations G = S F(x(0) + integral of G) in doubles, with a row for each node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq

from sirverify.rigor import elementary
from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.scope import check_time
from sirverify.solver.arithmetic import constant_ball
from sirverify.solver.field import Field
from sirverify.solver.fractional.guess.chebyshev import Array, Grid
from sirverify.solver.program import Terms

_MAX_KRYLOV = 120
_FUNCTIONS: dict[Elementary, Callable[[Any], Any]] = {
    elementary.RECIPROCAL: np.reciprocal,
    elementary.EXP: np.exp,
    elementary.LOG: np.log,
    elementary.SQRT: np.sqrt,
    elementary.SIN: np.sin,
    elementary.COS: np.cos,
    elementary.ATAN: np.arctan,
    elementary.LAMBERTW: np.vectorize(lambda x: float(arb(float(x)).lambertw())),
}


class Diverged(Exception):
    """No solution was found on this grid. It looked sound up to the share `reached` of the window."""

    def __init__(self, reached: float = 1.0) -> None:
        self.reached = reached


class _Doubles:
    """Programs on numbers or on arrays."""

    def one(self) -> Any:
        return 1.0

    def constant(self, value: Curve) -> Any:
        return float(constant_ball(value))

    def sum(self, terms: Terms, values: Sequence[Any]) -> Any:
        return sum((float(arb(c)) * values[node] for c, node in terms), 0.0)

    def times(self, left: Any, right: Any) -> Any:
        return left * right

    def call(self, function: Elementary, argument: Any) -> Any:
        return _FUNCTIONS[function](argument)

    def larger(self, left: Any, right: Any, gap: Any) -> Any:
        raise TypeError("a fractional model has no corners")

    def side(self, gap: Any) -> Any:
        raise TypeError("a fractional model has no corners")


class Equations:
    def __init__(self, field: Field, end: fmpq) -> None:
        self._field, self._end = field, float(arb(end))
        self.start = np.array([float(value) for value in field.start()])

    def sides(self, states: Array) -> Array:
        """Of one state, or of a row of states."""
        found = np.empty_like(states)
        for i, side in enumerate(self._field.program.run(_Doubles(), list(states.T), 0.0)):
            found[..., i] = side
        return found * self._end

    def jacobians(self, states: Array) -> Array:
        program, places = self._field.jacobian
        found = np.zeros((*states.shape, len(self.start)))
        for (i, j), slope in zip(places, program.run(_Doubles(), list(states.T), 0.0), strict=True):
            found[..., i, j] = slope * self._end
        return found

    def marched(self, grid: Grid) -> Array:
        """A rough solution, node after node."""
        slopes, state, identity = np.zeros((grid.size, len(self.start))), self.start, np.identity(len(self.start))
        for m, weights in enumerate(grid.causal):
            check_time()
            past = self.start + weights[:m] @ slopes[:m]
            for _ in range(8):
                residual = past + weights[m] * self.sides(state) - state
                step = np.linalg.solve(identity - weights[m] * self.jacobians(state), residual)
                state = state + step
                if (np.abs(step) <= 0.01 * (np.abs(state) + np.abs(past)) + 1e-13 * np.abs(state).max()).all():
                    break
            else:
                raise Diverged(grid.nodes[m - 1] if m else 0.0)
            slopes[m] = (state - past) / weights[m]
        return slopes

    def correction(self, grid: Grid, states: Array, residual: Array, units: Array) -> Array:
        """Newton's step. It and the residual are in `units`."""
        jacobians = self.jacobians(states) * (units[None, :] / units[:, None])
        inverses = np.linalg.inv(np.identity(len(units)) - np.diag(grid.causal)[:, None, None] * jacobians)
        couplings = inverses @ jacobians

        def roughly_solved(right: Array) -> Array:
            check_time()
            found: Array = np.einsum("mij,mj->mi", inverses, right)
            for m in range(1, grid.size):
                found[m] += couplings[m] @ (grid.causal[m, :m] @ found[:m])
            return found

        def operator(step: Array) -> Array:
            return roughly_solved(step - np.einsum("mij,mj->mi", jacobians, grid.integral @ step))

        return _gmres(operator, roughly_solved(residual))


def _gmres(operator: Callable[[Array], Array], right: Array) -> Array:
    """The solution of operator(x) = right, by Saad and Schultz's method of least residuals."""
    size = float(np.linalg.norm(right))
    if not np.isfinite(size):
        raise Diverged
    if size == 0:
        return right
    basis, hessenberg = np.zeros((_MAX_KRYLOV + 1, right.size)), np.zeros((_MAX_KRYLOV + 1, _MAX_KRYLOV))
    basis[0], normal = right.ravel() / size, np.ones(1)  # `normal` is orthogonal to the columns, and gives the residual
    for k in range(1, _MAX_KRYLOV + 1):
        vector = operator(basis[k - 1].reshape(right.shape)).ravel()
        for _ in range(2):
            parts = basis[:k] @ vector
            vector -= parts @ basis[:k]
            hessenberg[:k, k - 1] += parts
        hessenberg[k, k - 1] = length = np.linalg.norm(vector)
        normal = np.append(normal, -(normal @ hessenberg[:k, k - 1]) / length)
        if not np.linalg.norm(normal) < 1e14:
            break
        basis[k] = vector / length
    rotation, triangle = np.linalg.qr(hessenberg[: k + 1, :k])
    solution: Array = np.linalg.solve(triangle, rotation[0] * size) @ basis[:k]
    return solution.reshape(right.shape)
