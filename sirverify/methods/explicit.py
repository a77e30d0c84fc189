"""The parts from which a method writes its approximation as a formula with decimal coefficients.

Nothing here needs to be trusted: the error of such a formula is proved afresh from its text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flint import arb, fmpq

from sirverify.limits import MAX_EXPONENT
from sirverify.rigor.balls import bits_for, fraction, log2
from sirverify.rigor.enclosure import rounded
from sirverify.rigor.expsum import ExpSum
from sirverify.rigor.scope import check_time
from sirverify.syntax.tree import (
    Call,
    Comparison,
    Name,
    Negative,
    Node,
    Number,
    Piecewise,
    Power,
    Product,
    Reciprocal,
    Sum,
)

T = Name("t")

Value = fmpq | arb


@dataclass(frozen=True)
class Decimals:
    """Rounds each number to `digits` significant digits."""

    digits: int

    @property
    def bits(self) -> int:
        """Enough for coefficients that are computed in balls."""
        return 2 * bits_for(self.digits) + 64

    def value(self, value: Value) -> Fraction:
        if isinstance(value, arb):
            if value.contains(0) or log2(value) < -4 * MAX_EXPONENT:
                return Fraction(0)
            value = value.mid().fmpq()
        whole = fraction(value)
        return min((rounded(whole, self.digits, up=up) for up in (False, True)), key=lambda near: abs(near - whole))

    def number(self, value: Value) -> Number:
        return Number(self.value(value))

    def sum(self, terms: Iterable[tuple[Value, Iterable[Node]]]) -> Node:
        """Of terms that are each a coefficient times some factors."""
        parts: list[Node] = []
        for value, given in terms:
            check_time()
            coefficient, factors = self.value(value), tuple(given)
            if abs(coefficient) != 1 or not factors:
                factors = (Number(abs(coefficient)), *factors)
            size = factors[0] if len(factors) == 1 else Product(factors)
            parts += [size] if coefficient > 0 else [Negative(size)] if coefficient < 0 else []
        return Sum(tuple(parts)) if len(parts) > 1 else parts[0] if parts else Number(Fraction(0))

    def polynomial(self, coefficients: Iterable[Value], variable: Node = T, exponent: Fraction | int = 1) -> Node:
        """In the variable to this exponent."""
        return self.sum((value, power(variable, k * exponent)) for k, value in enumerate(coefficients))

    def decaying(self, coefficients: Iterable[Value], rate: Value) -> Node:
        """A polynomial in exp(-rate t). The rate is rounded once, since the terms may cancel."""
        short = self.value(rate)
        return self.sum((value, decay(k * short)) for k, value in enumerate(coefficients))

    def exponential_sum(self, function: ExpSum) -> Node:
        return self.sum((c, [*power(T, j), *decay(self.value(rate))]) for c, j, rate in function)


def since(start: fmpq) -> Node:
    return Sum((T, Negative(Number(fraction(start))))) if start else T


def in_parts(parts: Sequence[tuple[fmpq, Node]], is_late: Callable[[fmpq], bool]) -> Node:
    """Each formula holds from the time beside it, or from just after one that `is_late`, until the next."""
    branches = [
        (formula, Comparison(T, "<=" if is_late(end) else "<", Number(fraction(end))))
        for (_, formula), (end, _) in pairwise(parts)
    ]
    return Piecewise(tuple(branches), parts[-1][1]) if branches else parts[0][1]


def power(variable: Node, exponent: Fraction | int) -> list[Node]:
    """As factors, of which there are none for the exponent 0."""
    return [variable] * int(exponent) if exponent in (0, 1) else [Power(variable, Number(Fraction(exponent)))]


def decay(rate: Fraction) -> list[Node]:
    """exp(-rate t) as factors."""
    return [Call("exp", Negative(T if rate == 1 else Product((Number(rate), T))))] if rate else []


def quotient(numerator: Node, denominator: Node) -> Node:
    return numerator if denominator == Number(Fraction(1)) else Product((numerator, Reciprocal(denominator)))
