"""Fractions with thousands of digits, which Python refuses to print and takes seconds to put in lowest terms."""

from __future__ import annotations

import numbers
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpz

LONG_BITS = 2000  # Python's limit on digits can be set as low as 640


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction takes the parts of any Rational as they are."""

    numerator: int
    denominator: int


class LongFraction(Fraction):
    __slots__ = ()

    def __repr__(self) -> str:
        return f"Fraction({fmpz(self.numerator)}, {fmpz(self.denominator)})"

    def __str__(self) -> str:
        return str(fmpz(self.numerator)) + (f"/{fmpz(self.denominator)}" if self.denominator != 1 else "")

    def __format__(self, specification: str) -> str:
        return super().__format__(specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return LongFraction, (_LowestTerms(self.numerator, self.denominator),)


def long_fraction(value: fmpq) -> Fraction:
    parts: Any = _LowestTerms(int(value.p), int(value.q))
    return LongFraction(parts)
