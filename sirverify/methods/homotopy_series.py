"""The polynomials of the homotopy analysis method, in x = exp(-decay t), for every h at once.

The homotopy depends on q and h only through h q/(1 - q). So there are polynomials g_k, free of h, for which
the approximation of order n is the sum of binomial(n, k) h^k g_k (docs/methods.md).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from flint import arb_poly, fmpq, fmpq_poly

from sirverify.rigor.scope import check_time
from sirverify.solver.landmarks import Epidemic

Poly = TypeVar("Poly", arb_poly, fmpq_poly)
Scalar = Any  # arb for arb_poly, fmpq for fmpq_poly


def weights(order: int, h: fmpq) -> list[fmpq]:
    return [math.comb(order, k) * h**k for k in range(order + 1)]


class HomotopySeries(Generic[Poly]):
    """g_0, g_1, ... for S and for I. `limits` must be an equilibrium."""

    def __init__(self, epidemic: Epidemic, ring: Callable[..., Poly], decay: Scalar, limits: Sequence[Scalar]) -> None:
        self._epidemic, self._decay = epidemic, decay
        self._ring: Callable[..., Poly] = ring
        infections, recoveries = epidemic.beta * epidemic.S0 * epidemic.I0, epidemic.gamma * epidemic.I0
        slopes = (recoveries * int(epidemic.is_sis) - infections, infections - recoveries)
        self.parts: dict[str, list[Poly]] = {}
        for name, start, slope, limit in zip("SI", (epidemic.S0, epidemic.I0), slopes, limits, strict=True):
            rise = start - limit + slope / decay
            self.parts[name] = [ring([limit, rise + start - limit, -rise])]

    def extend(self, order: int) -> None:
        s, i, epidemic = self.parts["S"], self.parts["I"], self._epidemic
        while len(s) <= order:
            check_time()
            contacts = self._ring([])
            for left, right in zip(s, reversed(i), strict=True):
                contacts += left * right
            infections, recoveries = contacts * epidemic.beta, i[-1] * epidemic.gamma
            s.append(self._corrected(s[-1], infections - recoveries if epidemic.is_sis else infections))
            i.append(self._corrected(i[-1], recoveries - infections))

    def _corrected(self, previous: Poly, loss: Poly) -> Poly:
        """(1/decay) times the sum of (rho_j/j)(x - x^(j+1)), where the rho_j are those of previous' + loss."""
        # The constant term of the residual is 0, because the limits are an equilibrium.
        primitive = (loss.right_shift(1) * (1 / self._decay) - previous.derivative()).integral()
        correction: Poly = self._ring([primitive(1)]) - primitive
        return correction.left_shift(1)

    def approximation(self, compartment: str, order: int, h: fmpq) -> Poly:
        self.extend(order)
        total = self._ring([])
        for weight, part in zip(weights(order, h), self.parts[compartment], strict=False):
            total += part * weight
        return total
