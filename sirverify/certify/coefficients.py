"""The numbers inside an approximation, and the curve from which the homotopy method's h is read."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from sirverify.certify.record import Record, decided, overall
from sirverify.certify.values import exactly
from sirverify.methods.base import Method, Term
from sirverify.methods.ham import Ham
from sirverify.rigor.balls import accurately, bits_for, exact, fraction
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.scope import check_time
from sirverify.rigor.supnorm import FLOOR
from sirverify.rigor.verdict import Verdict

_EXTRA_BITS = (16, 128, 1024, 4096, 16_384)


@dataclass(frozen=True)
class Coefficient(Record):
    """The factor of `basis` in the sum called `series`. `exact` is given when it is known to be rational."""

    series: str
    basis: str
    value: Enclosure
    exact: Fraction | None
    status: Verdict  # undecided if it lacks the digits asked for


@dataclass(frozen=True)
class HPoint(Record):
    """The integral of i(t) - I_inf over t >= 0, for the approximation with this h."""

    order: int
    h: Fraction
    integral: Enclosure
    status: Verdict


def _coefficient(term: Term, digits: int) -> Coefficient:
    check_time()
    if isinstance(term.value, fmpq):
        return Coefficient(term.series, term.basis, exactly(term.value, digits), fraction(term.value), Verdict.PROVED)
    value = to_digits(term.value, digits)
    return Coefficient(term.series, term.basis, value, None, decided(unless=not value.has_digits(digits)))


def coefficients(method: Method, order: int, digits: int) -> list[Coefficient]:
    for extra in _EXTRA_BITS:
        found = [_coefficient(term, digits) for term in method.coefficients(order, bits_for(digits) + extra)]
        if overall(found) is Verdict.PROVED:
            break
    return found


def h_point(method: Ham, order: int, h: Fraction, digits: int) -> HPoint:
    for extra in _EXTRA_BITS:
        integral = to_digits(method.infected_integral(order, exact(h), bits_for(digits) + extra), digits)
        # An integral that is exactly 0, as some are, has no digits to find.
        if integral.has_digits(digits) or max(-integral.lower, integral.upper) < method.flow.case.population * FLOOR:
            return HPoint(order, h, integral, Verdict.PROVED)
    return HPoint(order, h, integral, Verdict.UNDECIDED)


def true_infected_integral(method: Ham, digits: int) -> Enclosure | None:
    """Lemma "area": what the curve should equal, where its limit of I is the true one and I is integrable."""
    epidemic = method.epidemic
    if epidemic.degeneracy or (epidemic.is_sis and ("final_size" in method.options or epidemic.growth == 0)):
        return None

    def area() -> list[arb]:
        if not epidemic.is_sis:
            return [(epidemic.active - epidemic.final_size()) / epidemic.gamma]
        share = epidemic.beta * epidemic.I0 / abs(epidemic.growth)
        return [arb(share if epidemic.growth > 0 else 1 + share).log() / epidemic.beta]

    return to_digits(accurately(area, bits_for(digits))[0], digits)
