"""The approximations that are built from Taylor coefficients: pade and asymptotic."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from sirverify.crosscheck.arithmetic import (
    Function,
    Number,
    as_fraction,
    check_clock,
    decimal_size,
    guarded,
    mp,
    number,
    polynomial_at,
)
from sirverify.crosscheck.pade import pade
from sirverify.crosscheck.roots import positive_zeros
from sirverify.crosscheck.series import Fractions
from sirverify.crosscheck.solution import Solution
from sirverify.syntax.numbers import rational


class Family:
    """The orders of one method with one choice of options, at one precision."""

    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        self.solution, self.options, self.names = solution, options, solution.case.compartments

    def option(self, key: str) -> Fraction | None:
        text = self.options.get(key, "auto")
        return None if text.strip().lower() == "auto" else rational(text, key)

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        raise NotImplementedError

    def poles(self, order: int, compartment: str) -> list[Number]:
        return []


class Pade(Family):
    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        self._known: dict[int, dict[str, tuple[list[Fraction], list[Fraction]]]] = {}

    def _quotients(self, order: int) -> dict[str, tuple[list[Fraction], list[Fraction]]]:
        """Exact if the series is rational."""
        if order not in self._known:
            model, top, kind = self.solution.model, self.option("numerator"), Fractions()
            series, degree = model.first.equations.series, order if top is None else int(top)
            series(model.start, Fraction(0), 0, kind)
            if model.starts_exactly and kind.is_exact:
                found = [pade(row, degree) for row in series(model.start, Fraction(0), degree + order, kind)]
            else:
                with mp.workdps(mp.dps + 2 * (degree + order)):
                    rows = series([number(value) for value in model.start], mp.zero, degree + order)
                    parts = [pade(row, degree) for row in rows]
                    found = [(list(map(as_fraction, p)), list(map(as_fraction, q))) for p, q in parts]
            self._known[order] = dict(zip(self.names, found, strict=True))
        return self._known[order]

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        def quotient(parts: tuple[list[Fraction], list[Fraction]]) -> Function:
            with mp.workdps(mp.dps + order):
                top, bottom = ([number(c) for c in part] for part in parts)
            return guarded(lambda t: polynomial_at(top, t) / polynomial_at(bottom, t), order)

        return {name: quotient(parts) for name, parts in self._quotients(order).items()}

    def poles(self, order: int, compartment: str) -> list[Number]:
        return positive_zeros(self._quotients(order)[compartment][1])


class Asymptotic(Family):
    """S = S_inf/(1 + y q), where q is the start of the series of (S_inf/S - 1)/y about y = exp(kappa t) = 1."""

    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        self._lost = decimal_size(number(solution.epidemic.S0) / solution.epidemic.final_size())
        self._q: list[Number] = []
        self._poles: dict[int, list[Number]] = {}

    def _coefficients(self, order: int) -> list[Number]:
        """From kappa y du/dy = beta S0 e^u - gamma u - beta (S0 + I0), with u = ln(S/S0)."""
        if len(self._q) < order:
            e, count = self.solution.epidemic, 2 * order
            with mp.workdps(mp.dps + self._lost + count):
                kappa, force, gamma = -e.decay_rate(), number(e.beta * e.S0), number(e.gamma)
                slopes, rising, falling = [-number(e.beta * e.I0) / kappa], [mp.one], [mp.one]  # u', e^u and e^-u
                share = e.final_size() / number(e.S0)
                q = [share - 1]
                for k in range(1, count):
                    check_clock()
                    rising.append(mp.fdot(slopes, rising[::-1]) / k)
                    falling.append(-mp.fdot(slopes, falling[::-1]) / k)
                    slopes.append((force * rising[k] - gamma * slopes[-1] / k) / kappa - slopes[-1])
                    q.append(share * falling[k] - q[-1])
            self._q = q
        return self._q[:order]

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        e, q, extra = self.solution.epidemic, self._coefficients(order), self._lost + order
        with mp.workdps(mp.dps + extra):
            final, kappa = e.final_size(), -e.decay_rate()
        S0, R0, N, ratio = map(number, (e.S0, e.R0, e.N, e.gamma / e.beta))
        S = guarded(lambda t: final / (1 + mp.exp(kappa * t) * polynomial_at(q, mp.expm1(kappa * t))), extra)
        R = guarded(lambda t: R0 - ratio * mp.log(abs(S(t)) / S0), 0)
        return {"S": S, "I": lambda t: N - S(t) - R(t), "R": R}

    def poles(self, order: int, compartment: str) -> list[Number]:
        """With y = 1/(1 + w), the denominator times (1 + w)^order is a polynomial in w > 0."""
        if order not in self._poles:
            q = self._coefficients(order)
            with mp.workdps(mp.dps + self._lost + order):
                p = [mp.one]
                for k, c in enumerate(q):
                    p = [a + b for a, b in zip([*p, 0], [0, *p], strict=True)]
                    p[k] += -c if k % 2 else c
                exact = [as_fraction(c) for c in p]
            self._poles[order] = [mp.log1p(w) / self.solution.epidemic.decay_rate() for w in positive_zeros(exact)]
        return self._poles[order]
