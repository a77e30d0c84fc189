"""The approximations that are built from Taylor coefficients: taylor, pade and asymptotic."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from itertools import zip_longest

from sirverify.crosscheck.arithmetic import (
    Function,
    Number,
    check_clock,
    decimal_size,
    guarded,
    mp,
    number,
    polynomial_at,
)
from sirverify.crosscheck.roots import as_fraction, positive_zeros
from sirverify.crosscheck.series import Rows, state_at
from sirverify.crosscheck.solution import Solution
from sirverify.syntax.numbers import rational

_OVERFLOW = 10**6  # bits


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


class Taylor(Family):
    def functions(self, order: int, until: Number) -> dict[str, Function]:
        equations, length = self.solution.equations, self.option("step")
        with mp.workdps(mp.dps + order // 2):
            pieces: list[Rows] = [equations.series(equations.start(), order)]

        def value(index: int, t: Number) -> Number:
            step = mp.zero if length is None else number(length)
            count = int(t / step) if step else 0
            while len(pieces) <= count:
                state = state_at(pieces[-1], step)
                if max(map(mp.mag, state)) > _OVERFLOW:
                    return mp.inf
                pieces.append(equations.series(state, order))
            return polynomial_at(pieces[count][index], t - count * step)

        return {name: guarded(partial(value, i), order // 2) for i, name in enumerate(self.names)}


def _trimmed(p: list[Fraction]) -> list[Fraction]:
    while p and not p[-1]:
        p.pop()
    return p


def _reduced(p: list[Fraction], q: list[Fraction], factor: Fraction, shift: int) -> list[Fraction]:
    """p - factor t^shift q."""
    return _trimmed([a - factor * b for a, b in zip_longest(p, [Fraction(0)] * shift + q, fillvalue=Fraction(0))])


def _pade(series: list[Fraction], order: int) -> tuple[list[Fraction], list[Fraction]]:
    """By Euclid's algorithm on t^(2 order + 1) and the series, which leaves no common factor but a power of t."""
    before, top = [Fraction(0)] * (2 * order + 1) + [Fraction(1)], _trimmed(series[: 2 * order + 1])
    under, bottom = list[Fraction](), [Fraction(1)]
    while len(top) > order + 1:
        top, bottom = [c / top[-1] for c in top], [c / top[-1] for c in bottom]
        while len(before) >= len(top):
            check_clock()
            factor, shift = before[-1], len(before) - len(top)
            before, under = _reduced(before, top, factor, shift), _reduced(under, bottom, factor, shift)
        before, top, under, bottom = top, before, bottom, under
    common = next(k for k, c in enumerate(bottom) if c)
    return top[common:], bottom[common:]


class Pade(Family):
    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        self._known: dict[int, dict[str, tuple[list[Fraction], list[Fraction]]]] = {}

    def _quotients(self, order: int) -> dict[str, tuple[list[Fraction], list[Fraction]]]:
        if order not in self._known:
            rows = self.solution.equations.exact_series(2 * order)
            self._known[order] = {name: _pade(row, order) for name, row in zip(self.names, rows, strict=True)}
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
