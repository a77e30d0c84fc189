"""The operator that undoes the equations' derivative. No other module of the engine integrates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.rigor.curve import Curve
from sirverify.rigor.integral import RunningIntegral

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
        return RunningIntegral(integrand, self.unit)
