"""The Pade approximant [L/M] of each compartment's Taylor series: exact where the series is, and else in balls."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_mat, fmpq_poly

from sirverify.exceptions import InputError
from sirverify.methods.base import Method, Term, number_option, power_terms, text_of
from sirverify.methods.classic.names import Taylor
from sirverify.methods.classic.series import ends_at_switch
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.polynomials import BallPolynomial, Polynomial, RationalFunction
from sirverify.rigor.roots import real_zeros
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.stoppable import stoppable

_LONG_SOLVE = 3 * 10**6  # order^2 times bits, at which the linear system takes about half a second
_MAX_NUMERATOR = 200

Exact = tuple[fmpq_poly, fmpq_poly]
Enclosed = Callable[[int], tuple[arb_poly, arb_poly]]  # by bits


def _bits(polynomial: fmpq_poly) -> int:
    return int(max(polynomial.numer().height_bits(), polynomial.denom().bit_length()))


def _conditions(series: Any, order: int, top: int) -> list[list[Any]]:
    """The denominator's coefficients are in the kernel of this matrix."""
    zero = series[series.length()]
    return [[series[top + i - j] if j <= top + i else zero for j in range(order + 1)] for i in range(1, order + 1)]


def pade(series: fmpq_poly, order: int, top: int | None = None) -> Exact:
    """The [top/order] approximant in lowest terms, with denominator 1 at t = 0.

    At a degenerate order the linear conditions have several solutions, which all reduce to the same quotient.
    """
    top = order if top is None else top
    if order == 0 or series.degree() <= top:
        return series.truncate(top + 1), fmpq_poly([1])
    rows = _conditions(series, order, top)
    try:
        denominator = fmpq_poly(
            [1, *fmpq_mat([row[1:] for row in rows]).solve(fmpq_mat([[-row[0]] for row in rows])).entries()]
        )
    except ZeroDivisionError:
        kernel, _ = fmpq_mat(rows).numer_denom()[0].nullspace()
        denominator = fmpq_poly([kernel[j, 0] for j in range(order + 1)])
    numerator = series.mul_low(denominator, top + 1)
    common = numerator.gcd(denominator)
    numerator, denominator = numerator // common, denominator // common
    return numerator / denominator[0], denominator / denominator[0]


def _zeros_make_singular(matrix: list[list[arb]]) -> bool:
    """Whether every term of the determinant has a factor that is exactly 0."""
    owners: dict[int, int] = {}  # column -> row, of entries that may not be 0

    def place(row: int, tried: set[int]) -> bool:
        for column, entry in enumerate(matrix[row]):
            if column not in tried and not entry.is_zero():
                tried.add(column)
                if column not in owners or place(owners[column], tried):
                    owners[column] = row
                    return True
        return False

    return not all(place(row, set()) for row in range(len(matrix)))


def pade_in_balls(series: arb_poly, order: int, top: int) -> tuple[arb_poly, arb_poly]:
    """Lemma "Pade in balls". Raises ZeroDivisionError if the conditions are not proved to have one solution."""
    series = series.truncate(top + order + 1)
    if order == 0 or series.degree() <= top or series.truncate(top + 1).degree() < 0:
        return series.truncate(top + 1), arb_poly([1])
    rows = _conditions(series, order, top)
    square = [row[1:] for row in rows]
    if _zeros_make_singular(square):
        return pade_in_balls(series, order - 1, top - 1)
    denominator = arb_poly([1, *arb_mat(square).solve(arb_mat([[-row[0]] for row in rows])).entries()])
    return (series * denominator).truncate(top + 1), denominator


def _without_multiple_zeros(polynomial: fmpq_poly) -> fmpq_poly:
    return polynomial // polynomial.gcd(polynomial.derivative())


class Pade(Method):
    name = "pade"
    title = "Pade approximant"
    formula = "Each compartment is its numerator divided by its denominator."
    option_help = {"numerator": "the degree L of the numerator in [L/order]; by default the order"}  # noqa: RUF012
    max_order = 100
    usual_orders = range(1, 13)
    has_poles = True
    is_ordinary_only = True
    search_orders = 30

    def prepare(self) -> None:
        top = number_option(self.options, "numerator")
        if top is not None and not (top.q == 1 and 0 <= top <= _MAX_NUMERATOR):
            raise InputError(
                f"the option numerator must be a whole number from 0 to {_MAX_NUMERATOR}, not {text_of(top)}."
            )
        self._top = None if top is None else int(top.p)
        self._taylor = Taylor(self.flow, {}, self.span.first)
        self._series = cache(lambda degree: self._taylor.polynomial_stages(self._taylor.weights(degree)))
        self._known: dict[tuple[int, str], Exact | Enclosed] = {}

    @property
    def notes(self) -> list[str]:
        change = self.flow.first_switch
        return [] if change is None or (self.until is not None and change > self.until) else [ends_at_switch(change)]

    def _degree(self, order: int) -> int:
        """Of the numerator."""
        return order if self._top is None else self._top

    def _quotient(self, order: int, compartment: str) -> Exact | Enclosed:
        """For a compartment that moves."""
        if (order, compartment) not in self._known:
            top, variable = self._degree(order), self._taylor.problem.names.index(compartment)
            exact, found = self._series(top + order).exact, None
            if exact is not None:
                is_long = order**2 * _bits(exact[variable]) > _LONG_SOLVE
                found = stoppable(pade, exact[variable], order, top, is_long=is_long)
            self._known[order, compartment] = found or cache(partial(self._enclosed, order, variable))
        return self._known[order, compartment]

    def _enclosed(self, order: int, variable: int, bits: int) -> tuple[arb_poly, arb_poly]:
        top = self._degree(order)
        for guard in (16, 64):  # bits for each coefficient, which the linear system loses
            working = bits + guard * (top + order + 4)
            series = self._series(top + order).polynomials(0, working)[variable]
            with precision(working), suppress(ZeroDivisionError):
                return stoppable(pade_in_balls, series, order, top, is_long=order**2 * working > 10 * _LONG_SOLVE)
        raise OutOfBudget(
            f"[{top}/{order}] may be degenerate, which irrational coefficients cannot show; a lower order may equal it"
        )

    def _curve(self, order: int, compartment: str) -> Curve:
        found = self._quotient(order, compartment)
        if isinstance(found, tuple):
            return RationalFunction(*map(Polynomial, found))
        return RationalFunction(BallPolynomial(lambda b: found(b)[0]), BallPolynomial(lambda b: found(b)[1]))

    def curves(self, order: int) -> dict[str, Curve]:
        problem = self._taylor.problem
        return problem.start | {name: self._curve(order, name) for name in problem.names}

    def terms(self, order: int) -> int:
        return self._degree(order) + order + 1

    def coefficients(self, order: int, bits: int) -> list[Term]:
        problem, terms = self._taylor.problem, []
        for name in self.compartments():
            parts: list[list[Any]] = []
            if name not in problem.names:
                parts = [[self.flow.initial[name]], [fmpq(1)]]
            else:
                found = self._quotient(order, name)
                parts = [part.coeffs() or [fmpq(0)] for part in (found if isinstance(found, tuple) else found(bits))]
            for part, values in zip(("numerator", "denominator"), parts, strict=True):
                terms += power_terms(f"{name} {part}", "t", values)
        return terms

    def denominator_of(self, compartment: str) -> str:
        return compartment

    def poles(self, order: int, compartment: str, digits: int) -> list[Enclosure]:
        if compartment not in self._taylor.problem.names:
            return []
        found, simple = self._quotient(order, compartment), None
        if isinstance(found, tuple):
            is_long = order**2 * _bits(found[1]) > 1000 * _LONG_SOLVE
            simple = stoppable(_without_multiple_zeros, found[1], is_long=is_long)

        def with_bits(bits: int) -> tuple[arb_poly, int]:
            with precision(bits + 4 * order):
                return arb_poly(simple) if isinstance(found, tuple) else found(bits)[1], bits + 4 * order

        if (rough := with_bits(80)[0]).degree() == 0:
            return []
        brackets = real_zeros(with_bits, fmpq(0), _root_bound(rough), lambda a, b: (b - a) * 10 ** (digits + 1) < a)
        # A pole can lie exactly at the end of the interval, where no bracket could tell on which side it is.
        end = self.until if self.until is not None and simple is not None and simple(self.until) == 0 else None
        ends = [(end, end) if end is not None and low < end < high else (low, high) for low, high in brackets]
        return [Enclosure(fraction(low), fraction(high), digits + 3) for low, high in ends]

    def estimated_complex_poles(self, order: int) -> list[complex]:
        name = self.compartments()[0]
        if name not in self._taylor.problem.names:
            return []
        if isinstance(found := self._quotient(order, name), tuple):
            roots: Any = found[1].complex_roots()  # pairs, despite its stub
            return [complex(root) for root, _ in roots]
        with precision(256), suppress(ValueError):  # they could not be separated
            return [complex(root) for root in acb_poly(found(256)[1]).roots()]
        return []


def _root_bound(polynomial: arb_poly) -> fmpq:
    """Lemma "root bound": a power of two above the modulus of every zero."""
    *rest, leading = polynomial.coeffs()
    if not abs(leading) > 0:
        raise OutOfBudget("the degree of a denominator cannot be told, since its last coefficient may be 0")
    ratios = [((c / leading).abs_upper().man_exp(), len(rest) - k) for k, c in enumerate(rest) if not c.is_zero()]
    # mantissa 2^power < 2^(power + its length)
    exponent = max(math.ceil(Fraction(int(power) + mantissa.bit_length(), gap)) for (mantissa, power), gap in ratios)
    return fmpq(2) ** (exponent + 1)
