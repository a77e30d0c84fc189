"""Curves that are polynomials in t, quotients of them, or polynomials piece by piece."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.rigor.balls import ZERO, padded
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.elementary import RECIPROCAL
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Level, Piece, Stretch
from sirverify.rigor.scope import precision
from sirverify.rigor.taylor_model import TaylorModel


def _horner(coefficients: list[arb], x: Interval) -> Interval:
    total = Interval.of(ZERO)
    for coefficient in reversed(coefficients):
        total = total * x + Interval.of(coefficient)
    return total


class Polynomial(Curve):
    def __init__(self, coefficients: fmpq_poly) -> None:
        self.coefficients = coefficients
        self._balls: dict[int, arb_poly] = {}

    def _expand(self, piece: Piece) -> TaylorModel:
        bits = piece.level.precision + self.coefficients.length()  # the terms can cancel
        with precision(bits):
            if bits not in self._balls:
                self._balls[bits] = arb_poly(self.coefficients)
            moved = self._balls[bits](arb_poly([piece.mid, piece.half]))
        return TaylorModel(moved).truncated(piece.level.degree)

    def _range(self, stretch: Stretch) -> Interval:
        return _horner(arb_poly(self.coefficients).coeffs(), TIME.range(stretch))

    def _jet(self, jets: Jets) -> Jet:
        return jets.rational(self.coefficients(fmpq_poly([jets.time, 1])).coeffs())


class RationalFunction(Curve):
    """A quotient of polynomials. Far from 0 it is bounded as a function of 1/t."""

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly) -> None:
        self.numerator, self.denominator = numerator, denominator
        self._quotient = Polynomial(numerator) / Polynomial(denominator)
        self.operands = (self._quotient,)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        return self._quotient.model(piece)

    def _range(self, stretch: Stretch) -> Interval:
        if isinstance(stretch, Piece):
            return self._quotient.range(stretch)
        length = max(self.numerator.length(), self.denominator.length())
        x = RECIPROCAL.range(TIME.range(stretch))
        top, bottom = (_horner(padded(arb_poly(p), length)[::-1], x) for p in (self.numerator, self.denominator))
        return top * RECIPROCAL.range(bottom)

    def _jet(self, jets: Jets) -> Jet:
        return self._quotient.jet(jets)


class Piecewise(Curve):
    """A continuous curve that is `segment(k, level)`, a polynomial in t/step - k, on [k step, (k + 1) step]."""

    def __init__(self, step: fmpq, segment: Callable[[int, Level], arb_poly]) -> None:
        self._length, self._segment = step, segment

    def next_break(self, time: fmpq) -> fmpq:
        return ((time / self._length).floor() + 1) * self._length

    def _expand(self, piece: Piece) -> TaylorModel | None:
        index = max(0, int((piece.end / self._length).ceil()) - 1)
        if piece.start < index * self._length:
            return None
        moved = self._segment(index, piece.level)(
            arb_poly([piece.mid / self._length - index, piece.half / self._length])
        )
        return TaylorModel(moved).truncated(piece.level.degree)
