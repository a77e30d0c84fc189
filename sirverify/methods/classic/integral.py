"""The operator that undoes the equations' derivative. No other module of the engine integrates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.rigor.constants import gamma
from sirverify.rigor.curve import TIME, Curve, as_curve, rational_value
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.powers import OfPower
from sirverify.solver.fractional.integral import factor, integrated

Poly = TypeVar("Poly", arb_poly, fmpq_poly)


@dataclass(frozen=True)
class Integral:
    """The integral from 0 to z, the time since the series started. A curve changes little within `unit`."""

    unit: fmpq

    def factor(self, power: int) -> fmpq | arb:
        """The integral of z^power is this times z^(power + 1)."""
        return fmpq(1, power + 1)

    def of_polynomial(self, integrand: Poly) -> Poly:
        return integrand.integral()

    def of_curve(self, integrand: Curve) -> Curve:
        number = rational_value(integrand)
        return RunningIntegral(integrand, self.unit) if number is None else TIME * number

    def in_time(self, curve: Curve) -> Curve:
        """A curve in z as one in the time since the series started."""
        return curve


@dataclass(frozen=True)
class FractionalIntegral(Integral):
    """Of this order a, where z is t^a. Its factors are irrational."""

    order: fmpq

    def factor(self, power: int) -> arb:
        return factor(self.order, power)

    def of_polynomial(self, integrand: Poly) -> Poly:
        if not isinstance(integrand, arb_poly):
            raise TypeError("a fractional integral needs balls")
        return integrated(self.order, integrand)

    def of_curve(self, integrand: Curve) -> Curve:
        if rational_value(integrand) is not None:
            return TIME * integrand / gamma(as_curve(self.order + 1))
        from sirverify.solver.fractional.running import RunningFractionalIntegral  # loads NumPy

        return RunningFractionalIntegral(integrand, self.order, self.unit)

    def in_time(self, curve: Curve) -> Curve:
        return OfPower(curve, self.order)
