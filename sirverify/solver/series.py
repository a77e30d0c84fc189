"""The exact Taylor series of a solution at t = 0."""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import mul

from flint import fmpq, fmpq_poly, fmpz

from sirverify.rigor.scope import check_time
from sirverify.solver.field import Field


class ExactSeries:
    """The Taylor series of the solution at 0, in exact rationals, extended on demand.

    It is kept as the integer derivatives of a rescaled problem, which avoids a gcd in every operation.
    """

    def __init__(self, field: Field) -> None:
        self._program = field.program
        self._unit = _common_denominator(field.initial)
        scaled = [
            [(c * fmpq(self._unit) ** (1 - sum(field.program.monomials[node])), node) for c, node in terms]
            for terms in field.equations
        ]
        self._rate = _common_denominator(c for terms in scaled for c, _ in terms)
        self._equations = [[((c * self._rate).p, node) for c, node in terms] for terms in scaled]
        self._derivatives = [[(value * self._unit).p] for value in field.initial]
        self._derivatives += [[] for _ in range(1 + len(field.program.products))]

    def polynomial(self, variable: int, degree: int) -> fmpq_poly:
        while len(self._derivatives[variable]) <= degree:
            self._extend()
        numerators, weight = [], fmpz(1)
        for k in range(degree, -1, -1):
            numerators.append(self._derivatives[variable][k] * weight)
            weight *= k * self._rate if k else self._unit
        return fmpq_poly(numerators[::-1]) / weight

    def _extend(self) -> None:
        """One more derivative of every node, by Leibniz's rule."""
        check_time()
        nodes, dimension = self._derivatives, self._program.dimension
        k = len(nodes[dimension - 1]) - 1  # the list that grows last; an interrupt may have left others longer
        for index, node in enumerate(nodes):
            del node[k + (index < dimension) :]
        binomials = [fmpz(1)]
        for j in range(k):
            binomials.append(binomials[-1] * (k - j) // (j + 1))
        nodes[dimension].append(fmpz(k == 0))
        for index, (left, right) in enumerate(self._program.products, dimension + 1):
            nodes[index].append(sum(map(mul, map(mul, binomials, nodes[left]), reversed(nodes[right])), fmpz(0)))
        for variable, terms in enumerate(self._equations):
            nodes[variable].append(sum((c * nodes[index][k] for c, index in terms), fmpz(0)))


def _common_denominator(values: Iterable[fmpq]) -> fmpz:
    return fmpz(math.lcm(*(int(value.q) for value in values)))
