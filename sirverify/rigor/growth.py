"""How a curve grows or decays on an infinite tail (docs/proofs.md, lemma "growth").

Plain ranges cannot bound t exp(-t) there, nor give exp(-t) - exp(-2t) a sign. So a curve is written as a short sum of
factors times scales. The first factors are exact where they can be, so that large terms cancel: log(1 + exp(t)) is
t + c exp(-t), with c in an interval about 1. The first factor that is not exact takes in all the smaller terms.
"""

from __future__ import annotations

from collections.abc import Iterable

from flint import fmpq

from sirverify.rigor.balls import ONE, ZERO, log2, power_of_two
from sirverify.rigor.elementary import EXP, LAMBERTW, LOG, RECIPROCAL, SQRT, Elementary
from sirverify.rigor.factors import Factor
from sirverify.rigor.interval import Interval
from sirverify.rigor.scales import Scale, Scales, Term, collected, relative, total

_MAX_TERMS = 6
_LONGEST_RATE = 300  # bits of its exponent; a rate becomes a rational number


class Growth:
    """At each time of the tail at which the curve is defined, it is the sum of `terms` for some value of each factor.

    An operation raises NotExact if the exponent of a scale outgrows exact arithmetic.
    """

    def __init__(self, scales: Scales, terms: Iterable[Term]) -> None:
        self.scales, self.terms = scales, collected(terms)
        last = next((k for k, (_, factor) in enumerate(self.terms[:_MAX_TERMS]) if factor.form is None), _MAX_TERMS - 1)
        if len(self.terms) > last + 1:
            self.terms[last:] = [(self.terms[last][0], Factor(relative(self.terms[last:])))]

    @staticmethod
    def flat(scales: Scales, factor: Factor | Interval) -> Growth:
        return Growth(scales, [(scales.one, factor if isinstance(factor, Factor) else Factor(factor))])

    @staticmethod
    def time(scales: Scales) -> Growth:
        return Growth(scales, [(scales.logarithm(0), scales.number(scales.unit))])

    def range(self) -> Interval:
        return total(self.terms)

    def signs(self) -> Interval:
        """The range of the curve over a positive function. It can show a strict sign where the curve tends to 0."""
        return relative(self.terms)

    def tends_to_infinity(self) -> bool:
        """True proves that the curve's absolute value does."""
        return abs(self.signs()).low > 0 and self._lead.tends_to_infinity()

    def __add__(self, other: Growth) -> Growth:
        return Growth(self.scales, [*self.terms, *other.terms])

    def __mul__(self, other: Growth) -> Growth:
        return Growth(self.scales, ((a * b, c * d) for a, c in self.terms for b, d in other.terms))

    def times(self, factor: Factor | Interval) -> Growth:
        return self * Growth.flat(self.scales, factor)

    def _scaled(self, scale: Scale) -> Growth:
        return Growth(self.scales, ((own * scale, factor) for own, factor in self.terms))

    @property
    def _lead(self) -> Scale:
        return self.terms[0][0] if self.terms else self.scales.one

    def size(self) -> Growth:
        """The absolute value, where the sign is not known."""
        return Growth(self.scales, [(self._lead, Factor(abs(self.signs())))])

    def image(self, function: Elementary) -> Growth:
        if function is EXP:
            return self._exp()
        if function is LAMBERTW and self._lead.trend > 0 and self.range().low > 3:
            logarithm = self.image(LOG)
            return logarithm + logarithm.times(Interval(ONE / 2, ONE)).image(LOG).times(self.scales.number(-1))
        if function not in (RECIPROCAL, SQRT, LOG):
            return self._about_limit(function)
        lead = self._lead
        rest = self._scaled(lead.inverse)._about_limit(function)
        if function is LOG:
            return Growth(self.scales, [*lead.terms, (self.scales.one, -lead.shift), *rest.terms])
        return rest._scaled(lead.inverse if function is RECIPROCAL else lead.power(fmpq(1, 2)))

    def _about_limit(self, function: Elementary) -> Growth:
        """By the mean value theorem if the curve is near an exact limit, and else as a plain range."""
        scales, values = self.scales, self.range()
        plain = function.range(values)
        limit = next((factor for scale, factor in self.terms if scale is scales.one), scales.number(0))
        if limit.form is None or self._lead.trend > 0:
            return Growth.flat(scales, plain)
        at_limit = Growth.flat(scales, limit.image(function, scales.jets))
        offset = Growth(scales, (term for term in self.terms if term[0] is not scales.one))
        if not offset.terms:
            return at_limit
        slope = function.slope(values | limit.values)
        if slope.is_finite():  # so the function is differentiable all the way
            near = at_limit + offset.times(slope)
            if near.range().width <= 4 * plain.width + abs(plain).high * power_of_two(-20):
                return near
        return Growth.flat(scales, plain)

    def _exp(self) -> Growth:
        scales = self.scales
        exact = [(scale, factor) for scale, factor in self.terms if scale.trend > 0 and factor.form is not None]
        rest = [term for term in self.terms if term not in exact]
        if len(rest) == 1 and rest[0][0].trend > 0:
            # A rate that is not exact gives way to its upper end.
            scale, most = rest[0][0], rest[0][1].values.high
            if most.is_zero() or abs(log2(most)) < _LONGEST_RATE:
                return Growth(scales, [*exact, (scale, scales.number(most.fmpq()))])._exp().times(Interval(ZERO, ONE))
        scale = scales.exponential(exact)
        return Growth(scales, [*rest, (scales.one, scale.shift)])._about_limit(EXP)._scaled(scale)
