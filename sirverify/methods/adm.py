"""Adomian decomposition of ln S and ln I (Bougoffa, Bougouffa and Khanfer 2024, scheme (56))."""

from __future__ import annotations

from flint import arb, fmpq

from sirverify.methods.adomian import exponential_terms, next_exponential
from sirverify.methods.base import Method, Term
from sirverify.methods.explicit import Decimals
from sirverify.rigor.curve import TIME, Curve, as_curve
from sirverify.rigor.expsum import ExpSum, ExpSumCurve
from sirverify.rigor.functions import exp
from sirverify.rigor.integral import RunningIntegral
from sirverify.syntax.tree import Call, Node


class Adm(Method):
    name = "adm"
    title = "Adomian decomposition, scheme of Bougoffa et al."
    scheme = "bougoffa"
    formula = (
        "S = S(0) exp(the terms of u); I = I(0) exp(beta (the integral of S) - gamma t); "
        "R = R(0) + gamma (the integral of I)."
    )
    models = ("sir",)
    max_order = 40
    usual_orders = range(1, 9)
    search_orders = 12
    why_not_infinity = "its exponents contain powers of t that grow without bound. Give a time."

    def prepare(self) -> None:
        epidemic = self.epidemic
        # u_0 = ln S0 and v_0 = ln I0 - gamma t enter only through A_0 and B_0.
        self.u, self.v = [ExpSum()], [ExpSum()]
        self._of_u, self._of_v = [ExpSum.term(epidemic.S0)], [ExpSum.term(epidemic.I0, epidemic.gamma)]

    def exponent(self, order: int) -> ExpSum:
        """u_1 + ... + u_order."""
        while len(self.u) <= order:
            if len(self.u) > 1:
                self._of_u.append(next_exponential(self.u, self._of_u, fmpq(1)))
                self._of_v.append(next_exponential(self.v, self._of_v, fmpq(1)))
            self.u.append(self._of_v[-1].integral() * -self.epidemic.beta)
            self.v.append(self._of_u[-1].integral() * self.epidemic.beta)
        return ExpSum.total(self.u[: order + 1])

    def curves(self, order: int) -> dict[str, Curve]:
        epidemic, unit = self.epidemic, self.span.first
        exponent = self.exponent(order)
        S = exp(ExpSumCurve(exponent)) * epidemic.S0 if exponent.terms and epidemic.S0 else as_curve(epidemic.S0)
        if epidemic.I0 == 0:
            return {"S": S, "I": as_curve(0), "R": as_curve(epidemic.R0)}
        # Past these ceilings the errors are absurd, and following the integrals further could take for ever.
        absurd = 200 + arb(epidemic.population / epidemic.I0).log() + epidemic.gamma * (self.until or 0)
        force = RunningIntegral(S * epidemic.beta, unit, ceiling=absurd)
        I = exp(force - TIME * epidemic.gamma) * epidemic.I0
        if epidemic.gamma == 0:
            return {"S": S, "I": I, "R": as_curve(epidemic.R0)}
        R = RunningIntegral(I * epidemic.gamma, unit, ceiling=arb(epidemic.population * 10**30)) + epidemic.R0
        return {"S": S, "I": I, "R": R}

    def terms(self, order: int) -> int:
        return len(list(self.exponent(order)))

    def coefficients(self, order: int, bits: int) -> list[Term]:
        return exponential_terms("u", self.exponent(order))

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        return {"S": decimals.sum([(self.epidemic.S0, [Call("exp", decimals.exponential_sum(self.exponent(order)))])])}
