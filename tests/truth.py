"""Independent values from mpmath, and exact comparisons with balls and intervals."""

from fractions import Fraction

import mpmath
from flint import arb, fmpq

from sirverify.rigor.interval import Interval

mp = mpmath.mp.clone()
mp.dps = 80
SLACK = Fraction(1, 10**70)  # for mpmath's own rounding, relative


def rational(value):
    """An fmpq, an exact arb or an mpf as a Fraction."""
    if isinstance(value, arb):
        value = value.fmpq()
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(value)


def real(value):
    value = rational(value)
    return mp.mpf(value.numerator) / value.denominator


def ends(enclosure):
    """The exact ends of a finite ball, interval or enclosure."""
    if isinstance(enclosure, arb):
        assert enclosure.is_finite()
        middle, radius = rational(enclosure.mid()), rational(enclosure.rad())
        return middle - radius, middle + radius
    if isinstance(enclosure, Interval):
        assert enclosure.is_finite()
        return rational(enclosure.low), rational(enclosure.high)
    return Fraction(enclosure.lower), Fraction(enclosure.upper)


def holds(enclosure, value, slack=SLACK):
    low, high = ends(enclosure)
    value, slack = rational(value), Fraction(slack)
    return low - abs(value) * slack <= value <= high + abs(value) * slack


def width(enclosure):
    low, high = ends(enclosure)
    return high - low


def solution(case, digits=40):
    """The solution by mpmath.odefun, as a function of t that returns a dict."""
    context = mpmath.mp.clone()
    context.dps = digits

    def number(value):
        value = rational(value)
        return context.mpf(value.numerator) / value.denominator

    sides = [[(number(c), powers) for powers, c in side.items()] for side in case.right_hand_sides]

    def field(_, x):
        return [sum(c * context.fprod(v**k for v, k in zip(x, p, strict=True)) for c, p in side) for side in sides]

    solved = context.odefun(field, 0, [number(value) for value in case.initial.values()])
    return lambda t: {name: real(value) for name, value in zip(case.compartments, solved(number(t)), strict=True)}
