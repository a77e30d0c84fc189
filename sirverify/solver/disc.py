"""The solution on a disc of real or complex time (docs/proofs.md, lemma "disc")."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import Generic, TypeVar

from flint import acb, acb_poly, arb, arb_poly

from sirverify.rigor.balls import ONE, ZERO, norm
from sirverify.rigor.scope import check_time
from sirverify.solver.field import Field, Program

Ball = TypeVar("Ball", arb, acb)

_RECENTRED_UP_TO_DEGREE = 4  # a monomial of degree d has up to 2^d divisors
_ATTEMPTS = 6


class LocalSeries(Generic[Ball]):
    """Encloses the Taylor coefficients in z = (t - t0)/unit of every solution with x(t0) in `state`."""

    def __init__(self, field: Field, state: Sequence[Ball], unit: arb, degree: int) -> None:
        self._unit, self.degree = unit, degree
        zero = state[0] * 0
        self._program: Program
        self._equations: list[list[tuple[Ball, int]]]
        if field.degree <= _RECENTRED_UP_TO_DEGREE:
            # About the midpoint, (beta S - gamma) I widens at its own rate and not at beta S + gamma.
            self._centre: list[Ball] = [value.mid() for value in state]
            self._program, sides = field.recentred
            powers = self._program.evaluate(self._centre, zero + 1)
            self._equations = [
                [(sum((powers[power] * c for c, power in terms), zero) * unit, node) for node, terms in side]
                for side in sides
            ]
        else:
            self._centre = [zero] * field.dimension
            self._program = field.program
            self._equations = [[(zero + unit * c, node) for c, node in terms] for terms in field.equations]
        self.nodes: list[list[Ball]] = [[value - centre] for value, centre in zip(state, self._centre, strict=True)]
        self.nodes += [[zero + 1] + [zero] * degree] + [[] for _ in self._program.products]
        self._recur(zero)

    def _recur(self, zero: Ball) -> None:
        nodes, first = self.nodes, self._program.dimension + 1
        products = [
            (nodes[a], nodes[b], out) for (a, b), out in zip(self._program.products, nodes[first:], strict=True)
        ]
        equations = [(nodes[i], [(c, nodes[node]) for c, node in terms]) for i, terms in enumerate(self._equations)]
        for k in range(self.degree + 1):
            if k % 64 == 0:
                check_time()
            for left, right, out in products:
                out.append(sum(map(mul, left, reversed(right)), zero))
            if k < self.degree:
                for out, terms in equations:
                    total = zero
                    for coefficient, node in terms:
                        total += coefficient * node[k]
                    out.append(total / (k + 1))

    def coefficients(self, variable: int) -> list[Ball]:
        return [self.nodes[variable][0] + self._centre[variable]] + self.nodes[variable][1:]  # noqa: RUF005

    def tails(self, radius: arb, polynomial: Callable[[list[Ball]], arb_poly | acb_poly]) -> list[arb] | None:
        """Bounds of the sums of |x_k| radius^k over k > degree, or None if analyticity on the disc is not proved."""
        n, dimension = self.degree, self._program.dimension
        heads = self.nodes
        if radius != ONE:
            powers = [radius**k for k in range(n + 1)]
            heads = [list(map(mul, node, powers)) for node in heads]
        factors = {node: polynomial(heads[node]) for pair in self._program.products for node in pair}
        sizes = {node: norm(factor) for node, factor in factors.items()}
        cuts = [norm((factors[a] * factors[b]).right_shift(n + 1)) for a, b in self._program.products]
        last = [abs(head[n]) for head in heads]
        weights = [[(abs(c) * radius / (n + 1), node) for c, node in terms] for terms in self._equations]
        tails: list[arb] = [ZERO] * dimension
        for _ in range(_ATTEMPTS + dimension):
            spread: list[arb] = [*tails, ZERO]  # of each node beyond its head
            for (a, b), cut in zip(self._program.products, cuts, strict=True):
                spread.append(cut + sizes[a] * spread[b] + spread[a] * (sizes[b] + spread[b]))
            needed = [sum((w * (last[node] + spread[node]) for w, node in row), ZERO).abs_upper() for row in weights]
            if all(need.is_finite() and need <= tail for need, tail in zip(needed, tails, strict=True)):
                return needed
            tails = [tail if need <= tail else (2 * need).abs_upper() for need, tail in zip(needed, tails, strict=True)]
        return None
