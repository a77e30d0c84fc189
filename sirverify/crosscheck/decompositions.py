"""The Adomian and Laplace-Adomian series, and Bougoffa's bounds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

from sirverify.crosscheck.approximants import Family
from sirverify.crosscheck.arithmetic import Function, Number, capped_exp, check_clock, decimal_size, guarded, mp, number
from sirverify.crosscheck.quadrature import RunningIntegral
from sirverify.crosscheck.solution import Epidemic, Solution
from sirverify.syntax.numbers import rational

Key = tuple[Fraction, int]
Sum = dict[Key, Fraction]  # (a, j): c is the term c t^j exp(-a t)

_ZERO = Fraction(0)
_ABSURD = 800  # e-foldings of the population, beyond any finite bound in a report


def _collected(terms: Iterable[tuple[Key, Fraction]]) -> Sum:
    total: Sum = defaultdict(Fraction)
    for key, c in terms:
        check_clock()
        total[key] += c
    return {key: c for key, c in total.items() if c}


def _next_adomian(parts: list[Sum], earlier: list[Sum], factor: Fraction) -> Sum:
    k = len(earlier)
    return _collected(
        ((a + b, i + j), weighted * d)
        for n in range(1, k + 1)
        for (a, i), c in parts[n].items()
        for weighted in [c * factor * n / k]
        for (b, j), d in earlier[k - n].items()
    )


def _integrated(f: Sum, factor: Fraction, damping: Fraction = _ZERO) -> Sum:
    """factor times the integral of exp(-damping (t - s)) f(s) from 0 to t."""
    terms = []
    for (a, j), c in f.items():
        if a == damping:
            terms.append(((a, j + 1), factor * c / (j + 1)))
            continue
        whole = factor * c * math.factorial(j) / (a - damping) ** (j + 1)
        terms.append(((damping, 0), whole))
        terms += [((a, i), -whole * (a - damping) ** i / math.factorial(i)) for i in range(j + 1)]
    return _collected(terms)


def _function(parts: list[Sum], scale: Fraction) -> Function:
    """The sum of the parts, with digits to spare for the cancellation of terms that are larger than `scale`."""
    total = _collected(term for part in parts for term in part.items())
    peaks = (number(c / scale * (j / a if a else 1) ** j) for (a, j), c in total.items())
    extra = max(map(decimal_size, peaks), default=0)
    with mp.workdps(mp.dps + extra):
        rates = {a: number(a) for a, _ in total}
        groups = [(rate, [(j, number(c)) for (b, j), c in total.items() if a == b]) for a, rate in rates.items()]
    degrees = range(1 + max((j for _, j in total), default=0))

    def value(t: Number) -> Number:
        basis = [t**j for j in degrees]
        return mp.fdot((mp.exp(-rate * t), mp.fdot((c, basis[j]) for j, c in terms)) for rate, terms in groups)

    return guarded(value, extra)


def _quickest_time(e: Epidemic) -> Number:
    return 1 / number(e.beta * e.P + e.gamma or 1)


def _infected(e: Epidemic, S: Function, until: Number) -> Function:
    """I0 exp(beta (the integral of S) - gamma t)."""
    if e.I0 == 0:
        return lambda t: mp.zero
    beta, gamma, I0 = map(number, (e.beta, e.gamma, e.I0))
    ceiling = _ABSURD + mp.log(number(e.N / e.I0)) + gamma * until
    force = RunningIntegral(lambda t: beta * S(t), _quickest_time(e), 1, ceiling=ceiling)
    return guarded(lambda t: I0 * capped_exp(force(t) - gamma * t), 0)


def _recovered(e: Epidemic, I: Function) -> Function:
    gamma, R0, N = map(number, (e.gamma, e.R0, e.N))
    area = RunningIntegral(lambda t: gamma * I(t), _quickest_time(e), N, ceiling=(1 + N) * mp.mpf(10) ** 305)
    return lambda t: R0 + area(t)


class Adm(Family):
    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        e = solution.epidemic
        self._u: list[Sum] = [{}]
        self._v: list[Sum] = [{}]
        self._A: list[Sum] = [{(_ZERO, 0): e.S0}]
        self._B: list[Sum] = [{(e.gamma, 0): e.I0}]

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        e, u, v, A, B = self.solution.epidemic, self._u, self._v, self._A, self._B
        while len(u) <= order:
            if len(A) < len(u):
                A[:], B[:] = [*A, _next_adomian(u, A, Fraction(1))], [*B, _next_adomian(v, B, Fraction(1))]
            u[:], v[:] = [*u, _integrated(B[-1], -e.beta)], [*v, _integrated(A[-1], e.beta)]
        exponent, S0 = _function(u[: order + 1], Fraction(1)), number(e.S0)
        S = guarded(lambda t: S0 * capped_exp(exponent(t)), 0)
        I = _infected(e, S, until)
        return {"S": S, "I": I, "R": _recovered(e, I)}


class Ladm(Family):
    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        e = solution.epidemic
        self._z: list[Sum] = [{(_ZERO, 0): e.N, (e.gamma, 0): -e.P}]
        self._A: list[Sum] = [{(e.beta * e.P, 0): -e.gamma * e.S0}]
        self._scale = min(e.N, e.gamma / e.beta) if e.beta else e.N  # an error in R that S would notice
        self._whole_z = [_function(self._z, self._scale)]
        self._whole_A: list[Function] = []

    def _susceptible(self, R: Function) -> Function:
        e = self.solution.epidemic
        S0, R0, ratio = map(number, (e.S0, e.R0, e.beta / e.gamma))
        return lambda t: S0 * capped_exp(ratio * (R0 - R(t)))

    def _linearised(self, order: int) -> Function:
        e, z, A = self.solution.epidemic, self._z, self._A
        while len(z) <= order:
            if len(A) < len(z):
                A.append(_next_adomian(z, A, -e.beta / e.gamma))
            z.append(_integrated(A[-1], Fraction(1), e.gamma))
        return _function(z[: order + 1], self._scale)

    def _whole_adomian(self, k: int) -> Function:
        e, z, A = self.solution.epidemic, self._whole_z, self._whole_A
        if k == 0:
            S, gamma = self._susceptible(z[0]), number(e.gamma)
            return lambda t: -gamma * S(t)
        factor = number(-e.beta / e.gamma / k)
        return lambda t: factor * mp.fdot((j * z[j](t), A[k - j](t)) for j in range(1, k + 1))

    def _whole(self, order: int) -> Function:
        e, z, A = self.solution.epidemic, self._whole_z, self._whole_A
        gamma = number(e.gamma)
        while len(z) <= order:
            A.append(guarded(self._whole_adomian(len(A)), 0))
            z.append(RunningIntegral(A[-1], _quickest_time(e), number(self._scale), damping=gamma))
        settled = (2 * mp.dps + 6 * order) / gamma
        return guarded(lambda t: mp.fsum(part(min(t, settled)) for part in z[: order + 1]), 0)

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        is_whole = self.options.get("linearise", "").strip().lower() in ("false", "no", "0")
        R = self._whole(order) if is_whole else self._linearised(order)
        S, N = self._susceptible(R), self.solution.population
        return {"S": S, "I": lambda t: N - S(t) - R(t), "R": R}


def bougoffa_bounds(e: Epidemic, tangent: str, until: Number) -> dict[str, Function]:
    """ln S1 = w solves w' = c1 + beta c (1 + w - ln c) - gamma w, where c is the tangent point."""
    beta, gamma, S0 = map(number, (e.beta, e.gamma, e.S0))
    word = tangent.strip().lower()
    c = S0 if word == "initial" else e.final_size() if word == "final" else number(rational(tangent, "tangent"))
    rate, start = beta * c - gamma, mp.log(S0)
    slope = gamma * start - number(e.beta * e.P) + beta * c * (1 - mp.log(c)) + rate * start

    def S1(t: Number) -> Number:
        return capped_exp(start + slope * (mp.expm1(rate * t) / rate if rate else t))

    I1 = _infected(e, S1, until)
    force = RunningIntegral(lambda t: beta * I1(t), _quickest_time(e), 1)

    def S2(t: Number) -> Number:
        return S0 * capped_exp(-force(t))

    I2 = _infected(e, S2, until)
    return {"S1": S1, "S2": S2, "I1": I1, "I2": I2, "R1": _recovered(e, I1), "R2": _recovered(e, I2)}
