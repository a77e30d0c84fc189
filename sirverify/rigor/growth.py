"""How a curve grows or decays on a tail. Plain ranges cannot bound t exp(-t) or exp(t)/(1 + exp(t)) there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from sirverify.rigor.balls import INFINITY, ONE, ZERO
from sirverify.rigor.elementary import EXP, RECIPROCAL, SQRT
from sirverify.rigor.interval import Interval


@dataclass(frozen=True)
class Growth:
    """For t >= start > 0, the curve lies in factor * t^power * exp(rate t) (docs/proofs.md, lemma "growth")."""

    start: fmpq
    factor: Interval
    rate: fmpq = fmpq(0)  # noqa: RUF009
    power: fmpq = fmpq(0)  # noqa: RUF009

    def range(self) -> Interval:
        rate, power = self.rate, self.power
        if rate == 0 and power == 0:
            return self.factor
        # The logarithm, rate t + power log t, turns at most once.
        time = max(self.start, -power / rate) if rate * power < 0 else self.start
        extreme = EXP.range(Interval.of(rate * time + arb(time).log() * power))
        grows = rate > 0 or (rate == 0 and power > 0)
        return self.factor * (Interval(extreme.low, INFINITY) if grows else Interval(ZERO, extreme.high))

    def __mul__(self, other: Growth) -> Growth:
        return Growth(self.start, self.factor * other.factor, self.rate + other.rate, self.power + other.power)

    def reciprocal(self) -> Growth:
        return Growth(self.start, RECIPROCAL.range(self.factor), -self.rate, -self.power)

    def sqrt(self) -> Growth:
        return Growth(self.start, SQRT.range(self.factor), self.rate / 2, self.power / 2)

    @staticmethod
    def total(terms: Sequence[Growth]) -> Growth:
        rate, power = max((term.rate, term.power) for term in terms)
        scale = Growth(terms[0].start, Interval.of(ONE), -rate, -power)
        return Growth(scale.start, sum(((term * scale).range() for term in terms), Interval.of(ZERO)), rate, power)
