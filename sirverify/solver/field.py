"""Polynomial vector fields, compiled so that each monomial costs one product."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TypeVar

from flint import acb, arb, arb_poly, fmpq

Monomial = tuple[int, ...]
Polynomial = Mapping[Monomial, fmpq]
Terms = list[tuple[fmpq, int]]  # (coefficient, node)
Ring = TypeVar("Ring", arb, acb, arb_poly)


class Program:
    """Node i is variable i, node `dimension` is 1, and each later node is the product of two earlier ones."""

    def __init__(self, dimension: int, monomials: Iterable[Monomial]) -> None:
        self.dimension = dimension
        self.monomials = [tuple(int(i == j) for j in range(dimension)) for i in range(dimension + 1)]
        self.nodes = {monomial: node for node, monomial in enumerate(self.monomials)}
        self.products: list[tuple[int, int]] = []
        for monomial in sorted(monomials, key=sum):
            self._add(monomial)

    def _add(self, monomial: Monomial) -> int:
        if monomial not in self.nodes:
            variable = next(i for i, power in enumerate(monomial) if power)
            self.products.append((variable, self._add(_lowered(monomial, variable))))
            self.nodes[monomial] = len(self.monomials)
            self.monomials.append(monomial)
        return self.nodes[monomial]

    def terms(self, polynomial: Polynomial) -> Terms:
        return [(coefficient, self.nodes[monomial]) for monomial, coefficient in polynomial.items()]

    def evaluate(self, variables: Sequence[Ring], one: Ring) -> list[Ring]:
        values = list(variables)
        values.append(one)
        for left, right in self.products:
            values.append(values[left] * values[right])
        return values


def _lowered(monomial: Monomial, variable: int) -> Monomial:
    return tuple(power - (i == variable) for i, power in enumerate(monomial))


class Field:
    """The initial value problem x' = F(x), x(0) = initial."""

    def __init__(self, sides: Sequence[Polynomial], initial: Sequence[fmpq]) -> None:
        self.sides, self.initial = sides, initial
        self.dimension = len(sides)
        self.degree = max((sum(monomial) for side in sides for monomial in side), default=0)
        self.program = Program(self.dimension, (monomial for side in sides for monomial in side))
        self.equations = [self.program.terms(side) for side in sides]

    @cached_property
    def jacobian(self) -> tuple[Program, list[tuple[int, int, Terms]]]:
        """The entries (i, j, dF_i/dx_j) that are not identically 0."""
        entries = {
            (i, j): {_lowered(monomial, j): c * monomial[j] for monomial, c in side.items() if monomial[j]}
            for i, side in enumerate(self.sides)
            for j in range(self.dimension)
        }
        program = Program(self.dimension, (monomial for entry in entries.values() for monomial in entry))
        return program, [(i, j, program.terms(entry)) for (i, j), entry in entries.items() if entry]

    @cached_property
    def recentred(self) -> tuple[Program, list[list[tuple[int, Terms]]]]:
        """F(m + y): for each equation, the nodes in y with their coefficients as polynomials in m."""
        sides: list[dict[Monomial, dict[Monomial, fmpq]]] = [{} for _ in self.sides]
        for side, expanded in zip(self.sides, sides, strict=True):
            for monomial, coefficient in side.items():
                for part in product(*(range(power + 1) for power in monomial)):
                    rest = tuple(whole - taken for whole, taken in zip(monomial, part, strict=True))
                    expanded.setdefault(part, {})[rest] = coefficient * math.prod(map(math.comb, monomial, part))
        program = Program(self.dimension, (part for side in sides for part in side))
        return program, [[(program.nodes[part], program.terms(c)) for part, c in side.items()] for side in sides]

    @cached_property
    def time_scale(self) -> fmpq:
        """A power of two near the time in which the solution can change. It guides the first step only."""
        size = sum((abs(value) for value in self.initial), fmpq(0)) or fmpq(1)
        rates = [abs(c) * size ** (sum(monomial) - 1) for side in self.sides for monomial, c in side.items()]
        rate = max(rates, default=fmpq(1))
        return fmpq(2) ** (rate.q.bit_length() - rate.p.bit_length())


def _substituted(side: Polynomial, values: Mapping[int, fmpq]) -> dict[Monomial, fmpq]:
    """The polynomial in the variables that have no value."""
    result: dict[Monomial, fmpq] = {}
    for monomial, coefficient in side.items():
        rest = tuple(power for i, power in enumerate(monomial) if i not in values)
        factor = math.prod((value ** monomial[i] for i, value in values.items()), start=coefficient)
        result[rest] = result.get(rest, fmpq(0)) + factor
    return {monomial: coefficient for monomial, coefficient in result.items() if coefficient != 0}


def without_constants(sides: Sequence[Polynomial], initial: Sequence[fmpq]) -> tuple[Field, list[int]]:
    """Lemma "constant compartments": the field of the compartments that may move, and their indices."""
    constant = dict(enumerate(initial))
    while moving := [i for i in constant if _substituted(sides[i], constant)]:
        for i in moving:
            del constant[i]
    moving = [i for i in range(len(initial)) if i not in constant]
    return Field([_substituted(sides[i], constant) for i in moving], [initial[i] for i in moving]), moving
