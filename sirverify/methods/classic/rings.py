"""The rings in which a series is computed: polynomials, exact or in balls, and else curves.

`Degrees` is a dry run that tells which of them is needed, and what it would cost, before any work is done.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, Generic, Protocol

from flint import arb, fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.methods.classic.integral import Integral, Poly
from sirverify.rigor import elementary
from sirverify.rigor.constants import is_constant, sign_of, simplified
from sirverify.rigor.curve import TIME, Apply, Curve, as_curve, combination, rational_value
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.stoppable import stoppable
from sirverify.rigor.switches import HasSign, Switch
from sirverify.solver.arithmetic import Balls, Curves
from sirverify.solver.program import Arithmetic, Terms, Value

_LONG_PRODUCT = 10**8  # bits in the two factors, at which their product takes about a second


class NotRational(Exception):
    """A coefficient is not known to be rational, so the series needs balls."""


class Algebra(Arithmetic[Value], Protocol[Value]):
    """What the coefficients of a power series need. `time` is t, or for numbers the time of the start."""

    time: Value

    def dot(self, left: Sequence[Value], right: Sequence[Value]) -> Value:
        """The sum of the products, as far as the shorter one goes."""

    def branch(self, gaps: Sequence[Value], left: Value, right: Value) -> Value:
        """`left` if the first of the gaps that is not 0 is positive. The last is left - right."""


class Ring(Algebra[Value], Protocol[Value]):
    def integral(self, integrand: Value) -> Value: ...

    def joined(self, before: Value, time: fmpq, after: Value) -> Value:
        """The function that changes from one to the other at this time."""


def _no_expansion() -> NotApplicableError:
    return NotApplicableError(
        "Adomian's polynomials need smooth equations, and here min, max or abs of a compartment may change its branch "
        "along the first term. Use dtm or vim."
    )


class Rationals:
    def __init__(self, start: fmpq) -> None:
        self.time = start

    def one(self) -> fmpq:
        return fmpq(1)

    def constant(self, value: Curve) -> fmpq:
        if (number := rational_value(simplified(value))) is None:
            raise NotRational
        return number

    def sum(self, terms: Terms, values: Sequence[fmpq]) -> fmpq:
        return sum((c * values[node] for c, node in terms), fmpq(0))

    def times(self, left: fmpq, right: fmpq) -> fmpq:
        return left * right

    def dot(self, left: Sequence[fmpq], right: Sequence[fmpq]) -> fmpq:
        return sum(map(mul, left, right), fmpq(0))

    def call(self, function: Elementary, argument: fmpq) -> fmpq:
        if function is elementary.RECIPROCAL and argument != 0:
            return 1 / argument
        return self.constant(Apply(function, as_curve(argument)))

    def larger(self, left: fmpq, right: fmpq, gap: fmpq) -> fmpq:
        return max(left, right)

    def side(self, gap: fmpq) -> fmpq:
        raise TypeError("a series needs no Jacobian")

    def branch(self, gaps: Sequence[fmpq], left: fmpq, right: fmpq) -> fmpq:
        return left if next((gap for gap in gaps if gap != 0), 0) > 0 else right


class Reals(Balls):
    def __init__(self, start: fmpq) -> None:
        self.time = arb(start)

    def dot(self, left: Sequence[arb], right: Sequence[arb]) -> arb:
        return sum(map(mul, left, right), arb(0))

    def branch(self, gaps: Sequence[arb], left: arb, right: arb) -> arb:
        lead = next((gap for gap in gaps if not gap.is_zero()), None)
        if lead is None or gaps[-1].is_zero() or lead > 0:
            return left
        if lead < 0:
            return right
        raise OutOfBudget("a series starts too near a corner of min, max or abs to tell which branch it follows")


class Polynomials(Generic[Poly]):
    """In the time since the start, with coefficients in `numbers`. A function must have a constant argument."""

    def __init__(self, numbers: Algebra[Any], make: Callable[[list[Any]], Poly], operator: Integral) -> None:
        self.numbers, self.operator = numbers, operator
        self.make: Callable[[list[Any]], Poly] = make
        self.time: Poly = make([numbers.time, 1])

    def _number(self, value: Poly) -> Any:
        if value.degree() > 0:
            raise OutOfBudget("the equations change their kind past the interval; raise until")
        return value[0]

    def one(self) -> Poly:
        return self.make([1])

    def constant(self, value: Curve) -> Poly:
        return self.make([self.numbers.constant(value)])

    def sum(self, terms: Terms, values: Sequence[Poly]) -> Poly:
        return sum((values[node] * c for c, node in terms), self.make([]))

    def times(self, left: Poly, right: Poly) -> Poly:
        product: Poly = stoppable(mul, left, right, is_long=_bits(left) + _bits(right) > _LONG_PRODUCT)
        return product

    def dot(self, left: Sequence[Poly], right: Sequence[Poly]) -> Poly:
        return sum(map(self.times, left, right), self.make([]))

    def call(self, function: Elementary, argument: Poly) -> Poly:
        return self.make([self.numbers.call(function, self._number(argument))])

    def larger(self, left: Poly, right: Poly, gap: Poly) -> Poly:
        lead = self._number(gap)
        return right + self.make([self.numbers.larger(lead, self.numbers.sum((), ()), lead)])

    def side(self, gap: Poly) -> Poly:
        raise TypeError("a series needs no Jacobian")

    def branch(self, gaps: Sequence[Poly], left: Poly, right: Poly) -> Poly:
        if gaps[-1].degree() < 0:
            return left
        lead = next(gap for gap in gaps if gap.degree() >= 0)
        if lead.degree() > 0:
            raise _no_expansion()
        return self.numbers.branch([lead[0]], left, right)  # type: ignore[no-any-return]

    def integral(self, integrand: Poly) -> Poly:
        return self.operator.of_polynomial(integrand)

    def joined(self, before: Poly, time: fmpq, after: Poly) -> Poly:
        raise TypeError("a polynomial cannot switch")


def _bits(polynomial: Any) -> int:
    """Of an exact polynomial. One in balls is short, since its degree and its precision are limited."""
    if not hasattr(polynomial, "numer") or polynomial.length() < 64:
        return 0
    return int(polynomial.length() * polynomial.numer().height_bits())


class Functions(Curves):
    """Curves in the time since the start. Where they are defined is for the caller to prove."""

    def __init__(self, start: fmpq, operator: Integral) -> None:
        self._start, self._operator = start, operator
        self.time = TIME + start

    def sum(self, terms: Terms, values: Sequence[Curve]) -> Curve:
        return combination((c, values[node]) for c, node in terms if c != 0)

    def times(self, left: Curve, right: Curve) -> Curve:
        return as_curve(0) if _is_zero(left) or _is_zero(right) else left * right

    def dot(self, left: Sequence[Curve], right: Sequence[Curve]) -> Curve:
        return combination((1, product) for product in map(self.times, left, right))

    def branch(self, gaps: Sequence[Curve], left: Curve, right: Curve) -> Curve:
        if _is_zero(gaps[-1]):
            return left
        sign = sign_of(gaps[0], "the branch of min, max or abs") if is_constant(gaps[0]) else 0
        if sign == 0:
            raise _no_expansion()
        return left if sign > 0 else right

    def integral(self, integrand: Curve) -> Curve:
        return integrand if _is_zero(integrand) else self._operator.of_curve(integrand)

    def joined(self, before: Curve, time: fmpq, after: Curve) -> Curve:
        return Switch(HasSign(self.time - time, (-1,)), before, after)


def _is_zero(curve: Curve) -> bool:
    return rational_value(curve) == 0


class Degrees:
    """An upper bound on the degree of each polynomial: -inf for 0, and inf for what may be no polynomial."""

    time = 1.0

    def one(self) -> float:
        return 0.0

    def constant(self, value: Curve) -> float:
        return 0.0

    def sum(self, terms: Terms, values: Sequence[float]) -> float:
        return max((values[node] for c, node in terms if c != 0), default=-math.inf)

    def times(self, left: float, right: float) -> float:
        return math.inf if math.inf in (left, right) else left + right

    def dot(self, left: Sequence[float], right: Sequence[float]) -> float:
        return max(map(self.times, left, right), default=-math.inf)

    def call(self, function: Elementary, argument: float) -> float:
        return math.inf if argument > 0 else 0.0

    def larger(self, left: float, right: float, gap: float) -> float:
        return math.inf if gap > 0 else max(left, right, 0.0)

    def side(self, gap: float) -> float:
        raise TypeError("a series needs no Jacobian")

    def branch(self, gaps: Sequence[float], left: float, right: float) -> float:
        return max(left, right)

    def integral(self, integrand: float) -> float:
        return integrand + 1

    def joined(self, before: float, time: fmpq, after: float) -> float:
        return math.inf
