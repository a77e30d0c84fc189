"""Exact sums of terms c t^j exp(-a t) with rational c and a >= 0, and their curves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from flint import arb, arb_poly, arb_series, fmpq, fmpq_poly

from sirverify.rigor.balls import INFINITY, ZERO, log2, norm, power_of_two, series
from sirverify.rigor.curve import Curve
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Piece, Stretch
from sirverify.rigor.scope import cache, check_time, precision
from sirverify.rigor.taylor_model import TaylorModel


class ExpSum:
    """The sum of polynomial(t) exp(-rate t) over distinct rates. Equal functions have equal terms."""

    def __init__(self, terms: Iterable[tuple[fmpq, fmpq_poly]] = ()) -> None:
        merged: dict[str, tuple[fmpq, fmpq_poly]] = {}  # rationals hash slowly
        for rate, polynomial in terms:
            key = str(rate)
            merged[key] = (rate, merged[key][1] + polynomial if key in merged else polynomial)
        self.terms = sorted((term for term in merged.values() if not term[1].is_zero()), key=lambda term: term[0])
        if self.terms and self.terms[0][0] < 0:
            raise ValueError("the rates of an exponential sum cannot be negative")

    @staticmethod
    def term(coefficient: fmpq | int, rate: fmpq | int = 0, power: int = 0) -> ExpSum:
        return ExpSum([(fmpq(rate), fmpq_poly([0] * power + [coefficient]))])

    @staticmethod
    def total(parts: Iterable[ExpSum]) -> ExpSum:
        return ExpSum(term for part in parts for term in part.terms)

    def __iter__(self) -> Iterator[tuple[fmpq, int, fmpq]]:
        """(c, j, a) for each term."""
        return ((c, j, rate) for rate, polynomial in self.terms for j, c in enumerate(polynomial.coeffs()) if c != 0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpSum) and self.terms == other.terms

    def __repr__(self) -> str:
        return " + ".join(f"({polynomial.str(var='t')})*exp(-{rate}*t)" for rate, polynomial in self.terms) or "0"

    def __add__(self, other: ExpSum) -> ExpSum:
        return ExpSum.total([self, other])

    def __sub__(self, other: ExpSum) -> ExpSum:
        return self + other * -1

    def __mul__(self, other: ExpSum | fmpq | int) -> ExpSum:
        check_time()
        if isinstance(other, ExpSum):
            return ExpSum((a + b, p * q) for a, p in self.terms for b, q in other.terms)
        return ExpSum((rate, polynomial * other) for rate, polynomial in self.terms)

    def integral(self, damping: fmpq | int = 0) -> ExpSum:
        """The integral of exp(-damping (t - s)) f(s) from 0 to t. A term with rate = damping resonates."""
        terms = []
        for rate, polynomial in self.terms:
            if rate == damping:
                terms.append((rate, polynomial.integral()))
                continue
            # Solve q' + (damping - rate) q = polynomial by its finite series.
            particular, part = fmpq_poly(), polynomial / (damping - rate)
            while not part.is_zero():
                particular += part
                part = part.derivative() / (rate - damping)
            terms += [(rate, particular), (fmpq(damping), fmpq_poly([-particular[0]]))]
        return ExpSum(terms)


def _largest(rate: fmpq, polynomial: arb_poly, start: fmpq, end: fmpq | None) -> arb:
    """Lemma "exponential sum": a bound of |polynomial(t)| exp(-rate t) for 0 <= start <= t <= end, with rate > 0."""
    total = ZERO
    for j, coefficient in enumerate(polynomial.coeffs()):
        peak = max(start, j / rate if end is None else min(end, j / rate))
        total += abs(coefficient) * (peak**j) * arb(-rate * peak).exp()
    return total


def _exponential(rate: fmpq, piece: Piece, bits: int) -> tuple[TaylorModel, arb]:
    """exp(-rate t) on the piece, to a degree at which its tail is below the working precision; and its norm."""
    key, size = ("exp", str(rate), piece.key, bits), bits * bits // 8
    found: tuple[TaylorModel, arb] | None = cache.get(key, size)
    if found is None:
        slope, scale = arb(rate * piece.half), arb(-rate * piece.mid).exp()
        length, term = 1, log2(slope)
        while term > -bits:
            length += 1
            term += log2(slope) - math.log2(length)
        tail = slope**length / arb.fac_ui(length) * slope.exp()
        model = TaylorModel(series(arb_poly([0, -slope]), length, arb_series.exp), tail).scaled(scale)
        found = model, model.bound
        cache.put(key, found, size)
    return found


class ExpSumCurve(Curve):
    def __init__(self, function: ExpSum) -> None:
        self.function = function
        with precision(64):
            sizes = [_largest(rate, arb_poly(p), fmpq(0), None) for rate, p in function.terms if rate > 0]
        # The terms can be far larger than their sum. Rounded up, so that orders share their exponentials.
        self._guard = 32 * math.ceil(max([0.0, *map(log2, sizes)]) / 32)
        self._balls: dict[int, list[tuple[fmpq, arb_poly]]] = {}

    def _terms(self, bits: int) -> list[tuple[fmpq, arb_poly]]:
        if bits not in self._balls:
            self._balls[bits] = [(rate, arb_poly(polynomial)) for rate, polynomial in self.function.terms]
        return self._balls[bits]

    def _expand(self, piece: Piece) -> TaylorModel | None:
        """Lemma "exponential sum". It truncates only after the terms have cancelled."""
        bits = piece.level.precision + self._guard
        total, error, analytic = arb_poly(), ZERO, True
        with precision(bits):
            time = arb_poly([piece.mid, piece.half])
            for rate, polynomial in self._terms(bits):
                if rate * piece.half > piece.level.degree // 2:
                    if piece.start < 0:
                        return None
                    error += _largest(rate, polynomial, piece.start, piece.end)
                    analytic = False
                    continue
                factor = polynomial(time)
                exponential, size = _exponential(rate, piece, bits)
                weight = norm(factor)
                if weight * size < power_of_two(-2 * bits):
                    error += weight * size
                else:
                    total += factor * exponential.poly
                    error += weight * exponential.error
        return TaylorModel(total, error, analytic).truncated(piece.level.degree)

    def _range(self, stretch: Stretch) -> Interval:
        if stretch.start < 0:
            return EVERYTHING
        total = Interval.of(ZERO)
        for rate, polynomial in self.function.terms:
            if rate == 0 and polynomial.degree() == 0:
                total += Interval.of(arb(polynomial[0]))
            else:
                size = _largest(rate, arb_poly(polynomial), stretch.start, stretch.end) if rate > 0 else INFINITY
                total += Interval(-size, size)
        return total

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        total = fmpq_poly()
        for rate, polynomial in self.function.terms:
            total += polynomial * fmpq_poly([(-rate) ** k / math.factorial(k) for k in range(jets.length)])
        return jets.rational(total.coeffs())
