"""The asymptotic approximant of Barlow and Weinstein (2020).

S_n = S_inf/D_n, where D_n is a polynomial in y = exp(kappa t) that is 1 at y = 0 and matches n Taylor
coefficients of S_inf/S at y = 1. In x = y - 1 its coefficients are those of S_inf/S, and nothing cancels.
"""

from __future__ import annotations

import cmath
from functools import cache, partial
from operator import mul

from flint import acb_poly, arb, arb_poly, fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.limits import MAX_ORDER
from sirverify.methods.base import Method, Term
from sirverify.methods.explicit import Decimals, quotient
from sirverify.rigor.balls import ONE, ZERO, accurately, log2, norm, padded
from sirverify.rigor.curve import Curve
from sirverify.rigor.decay import Decay, DecayPolynomial
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.functions import log
from sirverify.rigor.interval import Interval
from sirverify.rigor.roots import real_zeros
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.syntax.tree import Call, Negative, Node, Sum

_MAX_BITS = 200_000


class Asymptotic(Method):
    name = "asymptotic"
    title = "Asymptotic approximant"
    formula = (
        "S = S_inf/(1 + the terms of A), with y = exp(kappa t); R = R(0) - (gamma/beta) ln(S/S(0)); I = N - S - R."
    )
    models = ("sir",)
    max_order = MAX_ORDER
    usual_orders = range(1, 31)
    has_poles = True
    search_orders = 100

    def prepare(self) -> None:
        if degeneracy := self.epidemic.degeneracy:
            reason = (
                "S tends to 0, and the approximant is a multiple of that limit"
                if degeneracy == "gamma = 0"
                else "S is constant, and the approximant recovers I and R from the fall of S"
            )
            raise NotApplicableError(f"asymptotic does not apply when {degeneracy}: {reason}. Try taylor or pade.")
        self._decay = Decay(self.epidemic.decay_rate, from_one=True)
        self._series: list[arb] = []
        self._series_bits = 0

    def _reciprocal_series(self, length: int) -> list[arb]:
        """S_inf/S in powers of x, from the equations in x: (1 + x) d/dx = (1/kappa) d/dt."""
        epidemic = self.epidemic
        infection, recovery = (rate / -epidemic.decay_rate() for rate in (arb(epidemic.beta), arb(epidemic.gamma)))
        S, I, V = [arb(epidemic.S0)], [arb(epidemic.I0)], [epidemic.final_size() / epidemic.S0]
        for k in range(length - 1):
            check_time()
            infected = infection * sum(map(mul, S, reversed(I)), ZERO)
            V.append((infection * sum(map(mul, V, reversed(I)), ZERO) - k * V[k]) / (k + 1))
            S.append((-infected - k * S[k]) / (k + 1))
            I.append((infected - (recovery + k) * I[k]) / (k + 1))
        return V

    def _denominator(self, order: int, bits: int) -> tuple[arb_poly, int]:
        """D_n in x, with `bits` bits correct relative to D_n(0), and the precision that takes."""
        wanted = bits + 2 * order
        while wanted < _MAX_BITS:
            if len(self._series) < max(order, 1) or self._series_bits < wanted:
                # With room to spare, so that the next orders find it ready.
                self._series_bits = max(self._series_bits, wanted + wanted // 2)
                with precision(self._series_bits):
                    self._series = self._reciprocal_series(max(len(self._series), order + order // 2 + 8))
            with precision(self._series_bits):
                head = arb_poly(self._series[:order])
                denominator = head + arb_poly([(1 - head(-ONE)) * (-1) ** order]).left_shift(order)
                size, start = norm(denominator), log2(self._series[0])
            missing = log2(size.rad()) - start + bits
            if missing <= 0:
                return denominator, bits + order + round(min(max(0, log2(size) - start), 4 * _MAX_BITS))
            wanted = self._series_bits + 16 + round(min(missing, self._series_bits))
        raise OutOfBudget(f"the coefficients of order {order} need more than {_MAX_BITS} bits")

    def curves(self, order: int) -> dict[str, Curve]:
        epidemic = self.epidemic
        denominator = DecayPolynomial(self._decay, cache(partial(self._denominator, order)))
        final = epidemic.final_size_curve
        S = final / denominator
        R = (log(denominator) - log(final / epidemic.S0)) * (epidemic.gamma / epidemic.beta) + epidemic.R0
        return {"S": S, "I": epidemic.population - S - R, "R": R}

    def terms(self, order: int) -> int:
        return order + 1

    def _in_y(self, order: int, bits: int) -> list[arb]:
        denominator, working_bits = self._denominator(order, bits + order)
        with precision(working_bits):
            return padded(denominator(arb_poly([-1, 1])), order + 1)

    def coefficients(self, order: int, bits: int) -> list[Term]:
        final, rate = accurately(lambda: [self.epidemic.final_size(), -self.epidemic.decay_rate()], bits)
        terms = [Term("A", f"y^{k}", value) for k, value in enumerate(self._in_y(order, 2 * bits)) if k]
        return [Term("S_inf", "1", final), Term("kappa", "1", rate), *terms]

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        epidemic, ratio = self.epidemic, self.epidemic.gamma / self.epidemic.beta
        final, kappa, *weights = (term.value for term in self.coefficients(order, decimals.bits))
        with precision(decimals.bits):
            denominator = decimals.decaying([ONE, *weights], -kappa)
            limit = epidemic.R0 - arb(final / epidemic.S0).log() * ratio  # of R
            rest = epidemic.population - limit
        S, logarithm = quotient(decimals.number(final), denominator), [Call("log", denominator)]
        I = Sum((decimals.sum([(rest, []), (-ratio, logarithm)]), Negative(S)))
        return {"S": S, "I": I, "R": decimals.sum([(limit, []), (ratio, logarithm)])}

    def denominator_of(self, compartment: str) -> str:
        return "S"

    def poles(self, order: int, compartment: str, digits: int) -> list[Enclosure]:
        def is_narrow(low: fmpq, high: fmpq) -> bool:
            return (high - low) * fmpq(10) ** (digits + 2) < min(1 + low, -high)

        brackets = real_zeros(partial(self._denominator, order), fmpq(-1), fmpq(0), is_narrow)
        times = []
        for low, high in reversed(brackets):
            with precision(4 * digits + 64 + max(low.height_bits(), high.height_bits())):
                early, late = (-arb(1 + x).log() / self.epidemic.decay_rate() for x in (high, low))
                times.append(Enclosure.of(Interval(early, late), digits + 3))
        return times

    def estimated_complex_poles(self, order: int) -> list[complex]:
        denominator, bits = self._denominator(order, 200)
        with precision(bits):
            try:
                zeros = acb_poly([c.mid() for c in denominator.coeffs()]).roots(maxprec=4 * bits)
            except ValueError:
                return []
            times = [complex((1 + x).mid().log() / -self.epidemic.decay_rate()) for x in zeros]
        return [time for time in times if cmath.isfinite(time)]
