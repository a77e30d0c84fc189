"""The positive zeros of a polynomial, by Descartes' rule of signs in whole numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from sirverify.crosscheck.arithmetic import Number, check_clock, number

_WIDTH = Fraction(1, 2**80)  # relative; zeros that are closer count as one


def _shifted(coefficients: list[int], by: int) -> list[int]:
    result = list(coefficients)
    for low in range(len(result) - 1):
        for k in range(len(result) - 2, low - 1, -1):
            result[k] += by * result[k + 1]
    return result


def _sign_changes(coefficients: Sequence[int]) -> int:
    return sum(a != b for a, b in pairwise(c > 0 for c in coefficients if c))


def _most_zeros(p: list[int], low: Fraction, high: Fraction) -> int:
    """In the open interval. It is exact when it is 0 or 1."""
    unit = math.lcm(low.denominator, high.denominator)
    moved = _shifted([c * unit ** (len(p) - 1 - k) for k, c in enumerate(p)], int(low * unit))
    width = int((high - low) * unit)
    return _sign_changes(_shifted([c * width**k for k, c in enumerate(moved)][::-1], 1))


def _sign(p: list[int], x: Fraction) -> int:
    total, power = 0, 1
    for c in reversed(p):
        total, power = total * x.numerator + c * power, power * x.denominator
    return (total > 0) - (total < 0)


def _split(p: list[int], low: Fraction, high: Fraction) -> Fraction:
    """A point inside that is no zero."""
    octaves = int(high / low).bit_length()
    middle = low * 2 ** (octaves // 2) if octaves > 2 else (low + high) / 2
    while _sign(p, middle) == 0:
        middle = (middle + high) / 2
    return middle


def _zeros(p: list[int], low: Fraction, high: Fraction) -> list[Fraction]:
    check_clock()
    count = _most_zeros(p, low, high)
    if count > 1 and high - low > low * _WIDTH:
        middle = _split(p, low, high)
        return _zeros(p, low, middle) + _zeros(p, middle, high)
    first = _sign(p, low)
    while count and high - low > low * _WIDTH:
        middle = _split(p, low, high)
        low, high = (middle, high) if _sign(p, middle) == first else (low, middle)
    return [low] if count else []


def positive_zeros(coefficients: Sequence[Fraction]) -> list[Number]:
    """In order, to 24 digits. The first and last coefficients must not be 0."""
    unit = math.lcm(*(c.denominator for c in coefficients))
    p = [int(c * unit) for c in coefficients]
    if not _sign_changes(p):
        return []

    def bound(q: list[int]) -> Fraction:
        sizes = ((c.bit_length() - q[0].bit_length()) // k for k, c in enumerate(q) if k and c)
        return Fraction(2) ** (max(sizes) + 3)

    return [number(zero) for zero in _zeros(p, 1 / bound(p), bound(p[::-1]))]
