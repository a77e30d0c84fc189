"""Exact arithmetic on numbers such as log 254, to prove that a Taylor coefficient is exactly 0.

A number that is not rational becomes an indeterminate. What vanishes formally vanishes in fact
(docs/proofs.md, lemma "formal zero"); the converse is never used.
"""

from __future__ import annotations

import math
from collections.abc import Hashable

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from sirverify.rigor.scope import check_time

_INDETERMINATES = 24
_MAX_TERMS = 3000
_MAX_POWER = 200
_MAX_BITS = 300_000  # of a factor's leading coefficient: each squaring doubles them
_MAX_FACTORED_BITS = 64


class NotExact(Exception):
    """Exact arithmetic cannot express this value, or it has grown too long."""


class Formal:
    """A quotient of polynomials in the indeterminates, in lowest terms."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        if len(top) + len(bottom) > _MAX_TERMS or bottom.is_zero():
            raise NotExact
        if not bottom.is_one():
            check_time()
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def __add__(self, other: Formal | fmpq | int) -> Formal:
        if not isinstance(other, Formal):
            return Formal(self.top + self.bottom * other, self.bottom)
        if self.bottom == other.bottom:
            return Formal(self.top + other.top, self.bottom)
        return Formal(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> Formal:
        return self * -1

    def __sub__(self, other: Formal | fmpq | int) -> Formal:
        return self + -other

    def __truediv__(self, other: Formal | fmpq | int) -> Formal:
        return self * (other**-1 if isinstance(other, Formal) else 1 / fmpq(other))

    def __mul__(self, other: Formal | fmpq | int) -> Formal:
        if not isinstance(other, Formal):
            return Formal(self.top * other, self.bottom)
        if not self.top.is_zero() and self.top.leading_coefficient().height_bits() > _MAX_BITS:
            raise NotExact
        return Formal(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, exponent: int) -> Formal:
        if abs(exponent) > _MAX_POWER:
            raise NotExact
        base = self if exponent >= 0 else Formal(self.bottom, self.top)
        result = Formal(self.top**0, self.top**0)
        for _ in range(abs(exponent)):
            result *= base
        return result

    def rational(self) -> fmpq | None:
        if not (self.bottom.is_one() and self.top.is_constant()):
            return None
        return fmpq(0) if self.top.is_zero() else self.top.leading_coefficient()

    @property
    def key(self) -> str:
        return f"{self.top}/{self.bottom}"


def _as_power(value: fmpq | None) -> tuple[fmpq | None, int]:
    """(r, k) with value = r^k, r > 1 and |k| as large as can be. None unless the value is positive, short and not 1."""
    if value is None or value <= 0 or value == 1 or value.height_bits() > _MAX_FACTORED_BITS:
        return None, 1
    power = math.gcd(*(count for part in (value.p, value.q) for _, count in part.factor()))
    root = fmpq(value.p.root(power), value.q.root(power))
    return (root, power) if root > 1 else (1 / root, -power)


class Symbols:
    """The indeterminates of one computation, and the few identities between them that it knows."""

    def __init__(self) -> None:
        self._ring = fmpq_mpoly_ctx.get(("x", _INDETERMINATES), "lex")
        self._one = self._ring.constant(1)
        self._indices: dict[Hashable, int] = {}
        self._logarithms: dict[int, Formal] = {}  # index -> the argument
        self._square_roots: dict[int, Formal] = {}

    def number(self, value: fmpq | int) -> Formal:
        return Formal(self._ring.constant(value), self._one)

    def _index(self, name: Hashable) -> int:
        index = self._indices.setdefault(name, len(self._indices))
        if index >= _INDETERMINATES:
            raise NotExact
        return index

    def named(self, name: Hashable) -> Formal:
        """The indeterminate for one real number; the same name must always mean the same number."""
        return Formal(self._ring.gen(self._index(name)), self._one)

    def apply(self, function: str, argument: Formal, known: dict[int, int]) -> Formal:
        """function(argument), given its `known` rational values."""
        for point, value in known.items():
            if self.is_zero(argument + self.number(-point)):
                return self.number(value)
        return self.named((function, argument.key))

    def log(self, argument: Formal) -> Formal:
        """Uses log(r^k) = k log r for a rational r > 1, so that log(4)/log(2) is 2."""
        root, power = _as_power(argument.rational())
        if root is not None and power != 1:
            return self.log(self.number(root)) * fmpq(power)
        value = self.apply("log", argument, {1: 0})
        if value.rational() is None:
            self._logarithms[self._index(("log", argument.key))] = argument
        return value

    def sqrt(self, argument: Formal) -> Formal:
        value = argument.rational()
        if value is not None and value >= 0 and value.p.is_square() and value.q.is_square():
            return self.number(value.sqrt())
        if value is None and argument.top.is_constant():
            return self.sqrt(argument**-1) ** -1
        self._square_roots[self._index(("sqrt", argument.key))] = argument
        return self.named(("sqrt", argument.key))

    def exp(self, argument: Formal) -> Formal:
        """Uses exp(k log(a)/2 + b) = sqrt(a)^k exp(b) for integers k, and exp(-b) = 1/exp(b)."""
        factor = self.number(1)
        for index, base in self._logarithms.items():
            halves = Formal(argument.top.derivative(index) * 2, argument.bottom).rational()
            if halves is not None and halves != 0 and halves.q == 1:
                k = int(halves.p)
                factor *= self.sqrt(base) ** k if k % 2 else base ** (k // 2)
                argument += Formal(self._ring.gen(index), self._one) * (-halves / 2)
        sign = -1 if not argument.top.is_zero() and argument.top.leading_coefficient() < 0 else 1
        return factor * self.apply("exp", argument * fmpq(sign), {0: 1}) ** sign

    def is_zero(self, value: Formal) -> bool:
        """True proves that the value is 0. False proves nothing."""
        top = value.top
        for index in sorted(self._square_roots, reverse=True):
            if top.degrees()[index] > 1:
                top = self._without_squares(top, index)
        return top.is_zero()

    def _without_squares(self, polynomial: fmpq_mpoly, index: int) -> fmpq_mpoly:
        """The numerator that is left when the square of a square root is replaced by its argument."""
        total = self.number(0)
        for exponents, coefficient in polynomial.terms():
            pairs, odd = divmod(int(exponents[index]), 2)
            rest = self._ring.term(coefficient, (*exponents[:index], odd, *exponents[index + 1 :]))
            total += Formal(rest, self._one) * self._square_roots[index] ** pairs
        return total.top
