"""The numbers inside an approximation, and the curve from which the homotopy method's h is read."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from sirverify.certify.record import Record
from sirverify.certify.values import exactly
from sirverify.methods.base import Method
from sirverify.methods.ham import Ham
from sirverify.rigor.balls import accurately, bits_for, exact, fraction
from sirverify.rigor.enclosure import Enclosure, to_digits

_EXTRA_BITS = (16, 128, 1024)  # a coefficient that is exactly 0 in a ball never gets its digits


@dataclass(frozen=True)
class Coefficient(Record):
    """The factor of `basis` in the sum called `series`. `exact` is given when it is known to be rational."""

    series: str
    basis: str
    value: Enclosure
    exact: Fraction | None


@dataclass(frozen=True)
class HPoint(Record):
    """The integral of i(t) - I_inf over t >= 0, for the approximation with this h."""

    order: int
    h: Fraction
    integral: Enclosure


def coefficients(method: Method, order: int, digits: int) -> list[Coefficient]:
    for extra in _EXTRA_BITS:
        found = [
            Coefficient(series, basis, exactly(value, digits), fraction(value))
            if isinstance(value, fmpq)
            else Coefficient(series, basis, to_digits(value, digits), None)
            for series, basis, value in method.coefficients(order, bits_for(digits) + extra)
        ]
        if all(coefficient.value.has_digits(digits) for coefficient in found):
            break
    return found


def h_point(method: Ham, order: int, h: Fraction, digits: int) -> HPoint:
    for extra in _EXTRA_BITS:
        integral = to_digits(method.infected_integral(order, exact(h), bits_for(digits) + extra), digits)
        if integral.has_digits(digits):
            break
    return HPoint(order, h, integral)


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
