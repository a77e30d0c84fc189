"""The exact Taylor series of a solution at t = 0: in rationals where it is rational, and else in symbols."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.scope import check_time
from sirverify.rigor.symbols import Formal, NotExact
from sirverify.solver.field import Field
from sirverify.solver.program import Call, Clock, Larger, Operation, Program, Sum, Terms, Times

Number = Any  # fmpq or Formal


class _Origin:
    """Exact values at t = 0, in the symbols of `jets`. The field is smooth there, and its maxima take `choices`."""

    def __init__(self, jets: Jets, choices: Sequence[bool]) -> None:
        self._jets, self._choices = copy.copy(jets), iter(choices)
        self._jets.length, self._jets.known = 1, {}

    def one(self) -> Formal:
        return self._jets.zero + 1

    def constant(self, value: Curve) -> Formal:
        return value.jet(self._jets)[0]

    def sum(self, terms: Terms, values: Sequence[Formal]) -> Formal:
        return sum((values[node] * coefficient for coefficient, node in terms), self._jets.zero)

    def times(self, left: Formal, right: Formal) -> Formal:
        return left * right

    def call(self, function: Elementary, argument: Formal) -> Formal:
        return function.jet(self._jets, [argument])[0]

    def larger(self, left: Formal, right: Formal, gap: Formal) -> Formal:
        return left if next(self._choices) else right

    def side(self, gap: Formal) -> Formal:
        raise NotExact


def _values_at_origin(field: Field, jets: Jets) -> list[Formal]:
    origin = _Origin(jets, field.first_choices)
    return field.with_slopes.nodes(origin, list(map(origin.constant, field.initial)), jets.zero)


class _Derivatives:
    """The derivatives of each node at 0, by Leibniz's rule. Node i is multiplied by units[i], and t by `rate`."""

    def __init__(self, field: Field, values: Sequence[Number], units: Sequence[fmpq], rate: fmpq) -> None:
        self._program, self._units, self._rate, self._zero = field.with_slopes, units, rate, values[0] * 0
        self._choices = dict(zip((node for node, _ in self._program.switches), field.first_choices, strict=True))
        self._sides = [[(c * units[i] / units[n] * rate, n) for c, n in f] for i, f in enumerate(self._program.outputs)]
        self._nodes = [[value * unit] for value, unit in zip(values, units, strict=True)]

    def of(self, variable: int, order: int) -> list[Number]:
        while len(self._nodes[-1]) <= order:
            self._extend()
        return self._nodes[variable][: order + 1]

    def _extend(self) -> None:
        check_time()
        nodes, k = self._nodes, len(self._nodes[-1])
        for known in nodes:  # the last list grows last; an interrupt may have left the others longer
            del known[k:]
        binomials = [fmpz(1)]
        for j in range(k):
            binomials.append(binomials[-1] * (k - j) // (j + 1))
        rows = [sum([nodes[node][k - 1] * c for c, node in terms], self._zero) for terms in self._sides]
        for node, value in enumerate([*rows, self._zero]):
            nodes[node].append(value)
        for node, operation in self._program.numbered:
            nodes[node].append(self._next(node, operation, binomials))

    def _next(self, node: int, operation: Operation, binomials: list[fmpz]) -> Number:
        nodes, units, k = self._nodes, self._units, len(binomials) - 1
        match operation:
            case Times(left, right):
                return sum(map(mul, map(mul, nodes[left], binomials), nodes[right][k::-1]), self._zero)
            case Sum(terms):
                return sum([nodes[term][k] * (c * units[node] / units[term]) for c, term in terms], self._zero)
            case Call(_, argument, (factor, slope)):
                rates = (nodes[argument][j] * (binomials[j] * j // k) for j in range(1, k + 1))
                total = sum(map(mul, rates, nodes[slope][k - 1 :: -1]), self._zero)
                return total * (factor * units[node] / (units[argument] * units[slope]))
            case Larger(left, right):
                taken = left if self._choices[node] else right
                return nodes[taken][k] * (units[node] / units[taken])
            case Clock() if k == 1:
                return self._zero + self._rate * units[node]
        return self._zero


class ExactSeries:
    """The series in rationals, extended on demand. Raises NotExact unless every node starts at a rational number.

    It is kept as the derivatives of a problem that is rescaled to integers, which avoids a gcd in every operation.
    """

    def __init__(self, field: Field) -> None:
        found = [value.rational() for value in _values_at_origin(field, Jets(fmpq(0), 1))]
        values = [value for value in found if value is not None]
        if len(values) < len(found):
            raise NotExact
        self._units = _units(field.with_slopes, values)
        terms = [(c, i, node) for i, side in enumerate(field.with_slopes.outputs) for c, node in side]
        self._rate = _common_denominator(c * self._units[i] / self._units[node] for c, i, node in terms)
        self._derivatives = _Derivatives(field, values, self._units, self._rate)

    def polynomial(self, variable: int, degree: int) -> fmpq_poly:
        derivatives, numerators, weight = self._derivatives.of(variable, degree), [], fmpq(1)
        for k in range(degree, -1, -1):
            numerators.append(derivatives[k] * weight)
            weight *= k * self._rate if k else self._units[variable]
        common = _common_denominator(numerators)
        return fmpq_poly([(numerator * common).p for numerator in reversed(numerators)]) / (weight * common)


def formal_series(field: Field, variable: int, jets: Jets) -> Jet:
    """The series in the symbols of `jets`."""
    values = _values_at_origin(field, jets)
    derivatives = _Derivatives(field, values, [fmpq(1)] * len(values), fmpq(1)).of(variable, jets.length - 1)
    return [derivative * fmpq(1, math.factorial(k)) for k, derivative in enumerate(derivatives)]


def _units(program: Program, values: list[fmpq]) -> list[fmpq]:
    """Multipliers that make the nodes of a polynomial field whole."""
    units = [_common_denominator(values[: program.dimension])] * program.dimension + [fmpq(1)]
    for node, operation in program.numbered:
        if isinstance(operation, Times):
            units.append(units[operation.left] * units[operation.right])
        else:
            terms = operation.terms if isinstance(operation, Sum) else ()
            units.append(_common_denominator([values[node], *(c / units[term] for c, term in terms)]))
    return units


def _common_denominator(values: Iterable[fmpq]) -> fmpq:
    common = fmpz(1)
    for value in values:
        common = common.lcm(value.q)
    return fmpq(common)
