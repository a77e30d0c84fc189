"""Laplace-Adomian decomposition of the equation for R (Harko and Mak 2020)."""

from __future__ import annotations

from flint import fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.methods.adomian import exponential_terms, next_exponential
from sirverify.methods.base import Method, Term
from sirverify.methods.explicit import Decimals
from sirverify.rigor.curve import Curve, as_curve, combination
from sirverify.rigor.expsum import ExpSum, ExpSumCurve
from sirverify.rigor.functions import exp
from sirverify.rigor.integral import RunningIntegral
from sirverify.syntax.messages import quoted
from sirverify.syntax.tree import Call, Negative, Node, Sum

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Ladm(Method):
    name = "ladm"
    title = "Laplace-Adomian decomposition, scheme of Harko and Mak"
    scheme = "harko-mak"
    formula = (
        "R is the sum of its terms; S = S(0) exp((beta/gamma)(R(0) - R)); I = N - S - R. "
        "With linearise=false, R is a sum of nested integrals and has no coefficients."
    )
    models = ("sir",)
    option_help = {"linearise": "true (default) is the paper's A_0; false keeps the exponential whole"}  # noqa: RUF012
    max_order = 40
    usual_orders = range(1, 7)
    search_orders = 12

    def prepare(self) -> None:
        epidemic = self.epidemic
        text = self.options.get("linearise", "true")
        if text.strip().lower() not in _TRUTH:
            raise InputError(f"the option linearise must be true or false, not {quoted(text)}.")
        self._linearise = _TRUTH[text.strip().lower()]
        if epidemic.gamma == 0:
            raise NotApplicableError("ladm does not apply when gamma = 0: it recovers S from R, which is constant.")
        self._factor = -epidemic.beta / epidemic.gamma
        self.components = [ExpSum.term(epidemic.population) - ExpSum.term(epidemic.active, epidemic.gamma)]
        self._polynomials = [ExpSum.term(-epidemic.gamma * epidemic.S0, epidemic.beta * epidemic.active)]
        self._component_curves: list[Curve] = []
        self._polynomial_curves: list[Curve] = []

    def recovered(self, order: int) -> ExpSum:
        """z_0 + ... + z_order of the paper's linearised series."""
        while len(self.components) <= order:
            if len(self.components) > 1:
                self._polynomials.append(next_exponential(self.components, self._polynomials, self._factor))
            self.components.append(self._polynomials[-1].integral(self.epidemic.gamma))
        return ExpSum.total(self.components[: order + 1])

    def _susceptible(self, recovered: Curve) -> Curve:
        epidemic = self.epidemic
        if epidemic.S0 == 0 or epidemic.beta == 0:
            return as_curve(epidemic.S0)
        return exp((recovered - epidemic.R0) * self._factor) * epidemic.S0

    def _recovered_without_linearising(self, order: int) -> Curve:
        z, A, gamma = self._component_curves, self._polynomial_curves, self.epidemic.gamma
        if not z:
            z.append(ExpSumCurve(self.components[0]))
        while len(z) <= order:
            k = len(A)
            products = ((self._factor * fmpq(j, k), z[j] * A[k - j]) for j in range(1, k + 1))
            A.append(combination(products) if k else self._susceptible(z[0]) * -gamma)
            z.append(RunningIntegral(A[k], self.span.first, damping=gamma))
        return combination((1, component) for component in z[: order + 1])

    def curves(self, order: int) -> dict[str, Curve]:
        R = ExpSumCurve(self.recovered(order)) if self._linearise else self._recovered_without_linearising(order)
        S = self._susceptible(R)
        return {"S": S, "I": self.epidemic.population - S - R, "R": R}

    def terms(self, order: int) -> int:
        return len(list(self.recovered(order))) if self._linearise else order + 1

    def coefficients(self, order: int, bits: int) -> list[Term]:
        return exponential_terms("R", self.recovered(order)) if self._linearise else []

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        if not self._linearise:
            return {}
        epidemic, recovered = self.epidemic, self.recovered(order)
        exponent = decimals.exponential_sum((recovered - ExpSum.term(epidemic.R0)) * self._factor)
        S = decimals.sum([(epidemic.S0, [Call("exp", exponent)])])
        I = Sum((decimals.exponential_sum(ExpSum.term(epidemic.population) - recovered), Negative(S)))
        return {"S": S, "I": I, "R": decimals.exponential_sum(recovered)}
