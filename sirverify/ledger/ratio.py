"""Exact rational functions of several variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

from flint import acb, arb, fmpq, fmpq_mpoly

from sirverify.rigor.scope import check_time

Ball = TypeVar("Ball", arb, acb)


class Ratio:
    """A quotient of polynomials in lowest terms, whose denominator has the leading coefficient 1."""

    def __init__(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly | None = None) -> None:
        check_time()
        if denominator is None:
            denominator = numerator.context().constant(1)
        if denominator.is_zero():
            raise ZeroDivisionError("a quoted formula divides by a function that is 0")
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        self.numerator: fmpq_mpoly = numerator / common
        self.denominator: fmpq_mpoly = denominator / common

    def _lifted(self, other: Operand) -> Ratio:
        return other if isinstance(other, Ratio) else Ratio(self.numerator.context().constant(other))

    def is_zero(self) -> bool:
        return bool(self.numerator.is_zero())

    def __add__(self, operand: Operand) -> Ratio:
        other = self._lifted(operand)
        numerator = self.numerator * other.denominator + other.numerator * self.denominator
        return Ratio(numerator, self.denominator * other.denominator)

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, operand: Operand) -> Ratio:
        return self + -operand

    def __mul__(self, operand: Operand) -> Ratio:
        other = self._lifted(operand)
        return Ratio(self.numerator * other.numerator, self.denominator * other.denominator)

    def __truediv__(self, operand: Operand) -> Ratio:
        return self * self._lifted(operand) ** -1

    def __pow__(self, exponent: int) -> Ratio:
        top, bottom = self.numerator ** abs(exponent), self.denominator ** abs(exponent)
        return Ratio(top, bottom) if exponent >= 0 else Ratio(bottom, top)

    def partial(self, variable: str) -> Ratio:
        top, bottom = self.numerator, self.denominator
        return Ratio(top.derivative(variable) * bottom - top * bottom.derivative(variable), bottom**2)

    def at(self, values: Sequence[Ball], zero: Ball) -> Ball:
        """The value at one ball for each variable."""

        def value(polynomial: fmpq_mpoly) -> Ball:
            total = zero
            for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
                # By multiplication, because FLINT's power of a ball around 0 is nan.
                factors = (x for x, power in zip(values, powers, strict=True) for _ in range(power))
                total += math.prod(factors, start=zero + coefficient)
            return total

        return value(self.numerator) / value(self.denominator)


Operand = Ratio | fmpq | int
