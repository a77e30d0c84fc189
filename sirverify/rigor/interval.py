"""Intervals with exact endpoints, which may be infinite. Balls cannot hold wide or one-sided ranges."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb

from sirverify.rigor.balls import INFINITY, MINUS_INFINITY, ZERO, widen


def below(value: arb) -> arb:
    """An exact lower bound, also of an infinite or undefined ball."""
    if value.is_finite():
        return value.lower()
    return INFINITY if value == INFINITY else MINUS_INFINITY


def above(value: arb) -> arb:
    if value.is_finite():
        return value.upper()
    return MINUS_INFINITY if value == MINUS_INFINITY else INFINITY


def _times(left: arb, right: arb) -> arb:
    # An infinite endpoint is never attained, so its product with 0 is 0.
    return ZERO if left.is_zero() or right.is_zero() else left * right


class Interval:
    """The real numbers from `low` to `high`. The endpoints are exact, so comparing them always decides."""

    __slots__ = ("high", "low")

    def __init__(self, low: arb, high: arb) -> None:
        self.low = below(low)
        self.high = above(high)

    @staticmethod
    def of(value: arb) -> Interval:
        return Interval(value, value) if value.is_finite() else EVERYTHING

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high})"

    def is_finite(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()

    @property
    def width(self) -> arb:
        """An exact upper bound of it."""
        return above(self.high - self.low)

    def ball(self) -> arb:
        return widen((self.low + self.high) / 2, (self.high - self.low) / 2)

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __mul__(self, other: Interval) -> Interval:
        products = [_times(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        return Interval(min(map(below, products)), max(map(above, products)))

    def __abs__(self) -> Interval:
        if self.low >= 0:
            return self
        if self.high <= 0:
            return -self
        return Interval(ZERO, max(above(-self.low), self.high))

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def increasing(self, function: Callable[[arb], arb]) -> Interval:
        """The image under an increasing function."""
        return Interval(function(self.low), function(self.high))


EVERYTHING = Interval(MINUS_INFINITY, INFINITY)
NONNEGATIVE = Interval(ZERO, INFINITY)
