"""Scales: the positive functions against which growth on a tail is measured (docs/proofs.md, lemma "scales").

They start from the time and its repeated logarithms, L0 = t/unit and L(k+1) = 1 + log Lk, which are all at least 1 on
the tail. Every other scale is the exponential of a sum of scales with exact constant factors. So t^1.3 exp(-t^2/4) is
exp(1.3 (L1 - 1) - L0^2/4), in which L0^2 is exp(2 (L1 - 1)). Scales multiply by adding their exponents, exactly.

Which of two scales is the larger only steers how a sum is bounded. A wrong guess makes the bound wide, never false.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, cmp_to_key

from flint import arb, fmpq

from sirverify.rigor.balls import INFINITY, ONE, ZERO
from sirverify.rigor.elementary import EXP
from sirverify.rigor.factors import Factor
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jets
from sirverify.rigor.scope import check_time
from sirverify.rigor.symbols import NotExact

_NOTHING = Interval.of(ZERO)


class Scale:
    """exp(the sum of `terms`, less `shift`). Within one `Scales`, equal sums are the same object."""

    def __init__(self, scales: Scales, terms: Sequence[Term]) -> None:
        self.scales, self._terms = scales, terms

    @property
    def terms(self) -> Sequence[Term]:
        return self._terms

    @property
    def shift(self) -> Factor:
        """A logarithm enters the exponent less 1."""
        logarithms = (factor for scale, factor in self.terms if isinstance(scale, Logarithm) and scale.depth)
        return sum(logarithms, self.scales.number(0))

    @cached_property
    def range(self) -> Interval:
        return EXP.range(total(self.terms) + -self.shift.values)

    @cached_property
    def trend(self) -> int:
        """1 if it seems to tend to infinity, -1 if to zero, and otherwise 0."""
        leading = self.terms[0][1].values if self.terms else _NOTHING
        return int(leading.low > 0) - int(leading.high < 0)

    def tends_to_infinity(self) -> bool:
        """True proves it, unlike `trend`."""
        return isinstance(self, Logarithm) or (relative(self.terms).low > 0 and self.terms[0][0].tends_to_infinity())

    def __mul__(self, other: Scale) -> Scale:
        if not (self.terms and other.terms):
            return self if self.terms else other
        if (self, other) not in self.scales.products:
            self.scales.products[self, other] = self.scales.exponential([*self.terms, *other.terms])
        return self.scales.products[self, other]

    def power(self, exponent: fmpq) -> Scale:
        return self.scales.exponential((scale, factor * self.scales.number(exponent)) for scale, factor in self.terms)

    @cached_property
    def inverse(self) -> Scale:
        return self.power(fmpq(-1))

    def over(self, other: Scale) -> Interval:
        """The range of the quotient."""
        if isinstance(self, Logarithm) and isinstance(other, Logarithm) and self.depth > other.depth:
            return Interval(ZERO, self.least / other.least)
        return Interval.of(ONE) if self is other else (self * other.inverse).range


class Logarithm(Scale):
    """L(depth), where L0 is the time itself. It rises from `least`."""

    def __init__(self, scales: Scales, depth: int, least: arb) -> None:
        super().__init__(scales, ())
        self.depth, self.least = depth, least
        self.range, self.trend = Interval(least, INFINITY), 1

    @property
    def terms(self) -> Sequence[Term]:
        return [(self.scales.logarithm(self.depth + 1), self.scales.number(1))]


Term = tuple[Scale, Factor]


class Scales:
    """The scales of the tail t >= start > 0, and the symbols of its exact numbers. They hold on no other tail."""

    def __init__(self, start: fmpq) -> None:
        if not start > 0:
            raise ValueError("growth is measured on a tail that starts after 0")
        self.unit, self.jets = min(start, fmpq(1)), Jets(fmpq(0), 1)
        self.products: dict[tuple[Scale, Scale], Scale] = {}
        self._logarithms = [Logarithm(self, 0, arb(start / self.unit))]
        self._exponentials: dict[frozenset[tuple[Scale, str]], Scale] = {}
        self.one = self.exponential([])

    def number(self, value: fmpq | int) -> Factor:
        return Factor(_NOTHING, self.jets.symbols.number(value))

    def logarithm(self, depth: int) -> Logarithm:
        while len(self._logarithms) <= depth:
            self._logarithms.append(Logarithm(self, len(self._logarithms), 1 + self._logarithms[-1].least.log()))
        return self._logarithms[depth]

    def exponential(self, terms: Iterable[Term]) -> Scale:
        """The scale with these terms. It raises NotExact unless each factor is an exact constant."""
        check_time()
        terms = collected(terms)
        names = [(scale, factor.form.key) for scale, factor in terms if factor.form is not None]
        if len(names) < len(terms):
            raise NotExact
        if len(terms) == 1 and isinstance(base := terms[0][0], Logarithm) and base.depth:
            form = terms[0][1].form
            if form is not None and form.rational() == 1:
                return self.logarithm(base.depth - 1)
        return self._exponentials.setdefault(frozenset(names), Scale(self, terms))


def _comparison(left: Term, right: Term) -> int:
    a, b = left[0], right[0]
    return a.depth - b.depth if isinstance(a, Logarithm) and isinstance(b, Logarithm) else (b * a.inverse).trend


def collected(terms: Iterable[Term]) -> list[Term]:
    """The same sum with each scale once, the largest first."""
    merged: dict[Scale, Factor] = {}
    for scale, factor in terms:
        merged[scale] = merged[scale] + factor if scale in merged else factor
    return sorted((term for term in merged.items() if not term[1].is_zero()), key=cmp_to_key(_comparison))


def relative(terms: Sequence[Term]) -> Interval:
    """The range of a sum over its first scale."""
    return sum((factor.values * scale.over(terms[0][0]) for scale, factor in terms), _NOTHING)


def total(terms: Sequence[Term]) -> Interval:
    """The range of a sum."""
    one_by_one = sum((factor.values * scale.range for scale, factor in terms), _NOTHING)
    return one_by_one & (terms[0][0].range * relative(terms)) if len(terms) > 1 else one_by_one
