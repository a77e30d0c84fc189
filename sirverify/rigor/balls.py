"""Conversions between exact numbers and balls, and the few operations that python-flint gets wrong or lacks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_poly, arb, arb_poly, arb_series, ctx, fmpq

from sirverify.rigor.long_fraction import LONG_BITS, long_fraction
from sirverify.rigor.scope import OutOfBudget, check_time, precision

ZERO = arb(0)
ONE = arb(1)
INFINITY = arb.pos_inf()
MINUS_INFINITY = arb.neg_inf()

_MAX_GUARD_BITS = 200_000

Rational = int | Fraction | fmpq


def exact(value: Rational) -> fmpq:
    """The one entry for exact numbers. Floats are refused, since FLINT would take them as exact."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, int | Fraction):
        return fmpq(value.numerator, value.denominator)
    raise TypeError(f"an exact number is needed, not {type(value).__name__}")


def fraction(value: fmpq) -> Fraction:
    return long_fraction(value) if value.height_bits() > LONG_BITS else Fraction(int(value.p), int(value.q))


def ball(value: Rational) -> arb:
    return arb(exact(value))


def widen(value: arb, radius: arb) -> arb:
    """Every number within `radius` of `value`."""
    return value + arb(0, radius.abs_upper())


def widen_complex(value: acb, radius: arb) -> acb:
    return acb(widen(value.real, radius), widen(value.imag, radius))


@lru_cache(maxsize=4096)
def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def log2(value: arb | acb) -> float:
    """Roughly log2 of the largest |value|, without overflow. For choosing parameters only."""
    size = value.abs_upper()
    if 1e-300 < (double := float(size)) < 1e300:
        return math.log2(double)
    if not size.is_finite():
        return math.inf
    mantissa, exponent = size.man_exp()
    if mantissa == 0:
        return -math.inf
    return math.log2(int(mantissa)) + max(-(1 << 60), min(1 << 60, int(exponent)))


def bits_for(digits: int) -> int:
    """Bits that leave room for printing `digits` correct digits with outward rounding."""
    return math.ceil((digits + 1) * math.log2(10)) + 2


def norm(polynomial: arb_poly | acb_poly) -> arb:
    """A ball that contains the sum of the absolute coefficients. Its radius measures their uncertainty."""
    return sum(map(abs, polynomial.coeffs()), ZERO)


def padded(polynomial: arb_poly, length: int) -> list[arb]:
    """The coefficients with the trailing zeros that FLINT drops."""
    coefficients = polynomial.coeffs()
    return coefficients + [ZERO] * (length - len(coefficients))


def series(polynomial: arb_poly, length: int, function: Callable[[arb_series], arb_series]) -> arb_poly:
    """The first `length` Taylor coefficients of function(polynomial). No other code may use arb_series."""
    ctx.cap = length  # it overrides the series' own length; scope() restores it
    result = function(arb_series(polynomial.coeffs(), prec=length))
    if result.prec < length:
        raise ArithmeticError("FLINT returned a shorter series than was asked for")
    return arb_poly(result.coeffs())


def accurately(compute: Callable[[], Sequence[arb]], bits: int, guard: int = 24) -> list[arb]:
    """Run `compute` at rising precision until each result has `bits` correct bits."""
    while guard < _MAX_GUARD_BITS:
        check_time()
        with precision(bits + guard):
            values = list(compute())
        if all(value.is_finite() and value.rel_accuracy_bits() >= bits for value in values):
            return values
        guard *= 3
    raise OutOfBudget(f"{_MAX_GUARD_BITS} guard bits were not enough")
