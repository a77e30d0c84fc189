"""Curves that are polynomials in t, quotients of them, or given piece by piece."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.rigor.balls import ZERO, padded
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.elementary import RECIPROCAL
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Level, Piece, Stretch
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.taylor_model import TaylorModel

_MAX_KNOTS = 1_000_000


def _horner(coefficients: list[arb], x: Interval) -> Interval:
    total = Interval.of(ZERO)
    for coefficient in reversed(coefficients):
        total = total * x + Interval.of(coefficient)
    return total


class BallPolynomial(Curve):
    """A polynomial whose coefficients `balls(bits)` encloses, with about that many correct bits."""

    def __init__(self, balls: Callable[[int], arb_poly]) -> None:
        self._compute = balls
        self._balls: dict[int, arb_poly] = {}

    def balls(self, level: Level) -> arb_poly:
        if level.precision not in self._balls:
            self._balls[level.precision] = self._compute(level.precision)
        return self._balls[level.precision]

    def _expand(self, piece: Piece) -> TaylorModel:
        balls = self.balls(piece.level)
        with precision(piece.level.precision + balls.length()):  # the terms can cancel
            moved = balls(arb_poly([piece.mid, piece.half]))
        return TaylorModel(moved).truncated(piece.level.degree)

    def _range(self, stretch: Stretch) -> Interval:
        return _horner(self.balls(stretch.level).coeffs(), TIME.range(stretch))


class Polynomial(BallPolynomial):
    def __init__(self, coefficients: fmpq_poly) -> None:
        super().__init__(self._rounded)
        self.coefficients = coefficients

    def _rounded(self, bits: int) -> arb_poly:
        with precision(bits + self.coefficients.length()):
            return arb_poly(self.coefficients)

    def _jet(self, jets: Jets) -> Jet:
        return jets.rational(self.coefficients(fmpq_poly([jets.time, 1])).coeffs())


class RationalFunction(Curve):
    """A quotient of polynomials. Far from 0 it is bounded as a function of 1/t."""

    def __init__(self, numerator: BallPolynomial, denominator: BallPolynomial) -> None:
        self._parts, self._quotient = (numerator, denominator), numerator / denominator
        self.operands = (self._quotient,)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        return self._quotient.model(piece)

    def _range(self, stretch: Stretch) -> Interval:
        if isinstance(stretch, Piece):
            return self._quotient.range(stretch)
        parts = [part.balls(stretch.level) for part in self._parts]
        length, x = max(part.length() for part in parts), RECIPROCAL.range(TIME.range(stretch))
        top, bottom = (_horner(padded(part, length)[::-1], x) for part in parts)
        return top * RECIPROCAL.range(bottom)

    def _jet(self, jets: Jets) -> Jet:
        return self._quotient.jet(jets)


class Knots:
    """Rising times from 0. `after` gives the first one after any time, or None."""

    def __init__(self, after: Callable[[fmpq], fmpq | None]) -> None:
        self.after = after
        self._times = [fmpq(0)]

    def _extend(self) -> bool:
        check_time()
        if len(self._times) > _MAX_KNOTS:
            raise OutOfBudget(f"this time lies more than {_MAX_KNOTS} restarts away")
        if (time := self.after(self._times[-1])) is not None:
            self._times.append(time)
        return time is not None

    def __getitem__(self, index: int) -> fmpq:
        while len(self._times) <= index and self._extend():
            pass
        return self._times[index]

    def index(self, time: fmpq) -> int:
        """That of the last one that is not after `time`."""
        while self._times[-1] < time and self._extend():
            pass
        return bisect_right(self._times, time) - 1


class Piecewise(Curve):
    """From knot k to the next it is `segment(k)`, a curve in the time since knot k that is defined up to the next.

    Without `has_jumped_at` it is continuous. At a knot it has the later value if that says so, and else the earlier.
    """

    def __init__(
        self, knots: Knots, segment: Callable[[int], Curve], has_jumped_at: Callable[[fmpq], bool] | None = None
    ) -> None:
        self._knots, self._segment, self._has_jumped_at = knots, segment, has_jumped_at
        self._segments: dict[int, Curve] = {}
        self.jumps = has_jumped_at is not None

    def next_break(self, time: fmpq) -> fmpq | None:
        return self._knots.after(max(time, fmpq(0)))

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if piece.start < 0:
            return None
        index = self._knots.index(piece.start)
        if index and piece.end == self._knots[index] and not (self._has_jumped_at and self._has_jumped_at(piece.end)):
            index -= 1  # so that the end of the interval needs no further segment
        if index not in self._segments:
            self._segments[index] = self._segment(index)
        origin = self._knots[index]
        return self._segments[index].model(Piece(piece.start - origin, piece.end - origin, piece.level))
