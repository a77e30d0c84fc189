"""The diagonal Pade approximant of each compartment's Taylor series."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import arb_poly, fmpq, fmpq_mat, fmpq_poly

from sirverify.methods.base import Method, Term, power_terms
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.polynomials import RationalFunction
from sirverify.rigor.roots import real_zeros
from sirverify.rigor.scope import precision
from sirverify.rigor.stoppable import stoppable

_LONG_SOLVE = 3 * 10**6  # order^2 times bits, at which the linear system takes about half a second


def _bits(polynomial: fmpq_poly) -> int:
    return int(max(polynomial.numer().height_bits(), polynomial.denom().bit_length()))


def pade(series: fmpq_poly, order: int) -> tuple[fmpq_poly, fmpq_poly]:
    """The [order/order] approximant in lowest terms, with denominator 1 at t = 0.

    At a degenerate order the linear conditions have several solutions, which all reduce to the same quotient.
    """
    if order == 0 or series.degree() <= order:
        return series.truncate(order + 1), fmpq_poly([1])
    rows = [[series[order + i - j] for j in range(order + 1)] for i in range(1, order + 1)]
    try:
        denominator = fmpq_poly(
            [1, *fmpq_mat([row[1:] for row in rows]).solve(fmpq_mat([[-row[0]] for row in rows])).entries()]
        )
    except ZeroDivisionError:
        kernel, _ = fmpq_mat(rows).numer_denom()[0].nullspace()
        denominator = fmpq_poly([kernel[j, 0] for j in range(order + 1)])
    numerator = series.mul_low(denominator, order + 1)
    common = numerator.gcd(denominator)
    numerator, denominator = numerator // common, denominator // common
    return numerator / denominator[0], denominator / denominator[0]


class Pade(Method):
    name = "pade"
    title = "Pade approximant"
    formula = "Each compartment is its numerator divided by its denominator."
    max_order = 100
    usual_orders = range(1, 13)
    has_poles = True
    search_orders = 30

    def prepare(self) -> None:
        self._known: dict[tuple[int, str], tuple[fmpq_poly, fmpq_poly]] = {}

    def _quotient(self, order: int, compartment: str) -> tuple[fmpq_poly, fmpq_poly]:
        if (order, compartment) not in self._known:
            series = self.flow.taylor_polynomial(compartment, 2 * order)
            is_long = order**2 * _bits(series) > _LONG_SOLVE
            self._known[order, compartment] = stoppable(pade, series, order, is_long=is_long)
        return self._known[order, compartment]

    def curves(self, order: int) -> dict[str, Curve]:
        exact_curves = self.flow.curves
        return {
            name: RationalFunction(*self._quotient(order, name)) if name in self.flow.moving else exact_curves[name]
            for name in self.compartments()
        }

    def terms(self, order: int) -> int:
        return 2 * order + 1

    def coefficients(self, order: int, bits: int) -> list[Term]:
        return [
            term
            for name in self.compartments()
            for part, polynomial in zip(("numerator", "denominator"), self._quotient(order, name), strict=True)
            for term in power_terms(f"{name} {part}", "t", polynomial.coeffs() or [fmpq(0)])
        ]

    def denominator_of(self, compartment: str) -> str:
        return compartment

    def poles(self, order: int, compartment: str, digits: int) -> list[Enclosure]:
        denominator = self._quotient(order, compartment)[1]
        degree = denominator.degree()
        if degree == 0:
            return []
        simple = denominator // denominator.gcd(denominator.derivative())

        def with_bits(bits: int) -> tuple[arb_poly, int]:
            with precision(bits + 4 * degree):
                return arb_poly(simple), bits + 4 * degree

        brackets = real_zeros(with_bits, fmpq(0), _root_bound(simple), lambda a, b: (b - a) * 10 ** (digits + 1) < a)
        # A pole can lie exactly at the end of the interval, where no bracket could tell on which side it is.
        end = self.until if self.until is not None and simple(self.until) == 0 else None
        ends = [(end, end) if end is not None and low < end < high else (low, high) for low, high in brackets]
        return [Enclosure(fraction(low), fraction(high), digits + 3) for low, high in ends]

    def estimated_complex_poles(self, order: int) -> list[complex]:
        roots: Any = self._quotient(order, self.compartments()[0])[1].complex_roots()  # pairs, despite its stub
        return [complex(root) for root, _ in roots]


def _root_bound(polynomial: fmpq_poly) -> fmpq:
    """Lemma "root bound": a power of two above the modulus of every zero."""
    *rest, leading = polynomial.coeffs()
    ratios = [(abs(c / leading), len(rest) - k) for k, c in enumerate(rest) if c != 0]
    # ratio < 2^bits, where bits is one more than the difference of the lengths
    exponent = max(math.ceil(Fraction(r.p.bit_length() - r.q.bit_length() + 1, gap)) for r, gap in ratios)
    return fmpq(2) ** (exponent + 1)
