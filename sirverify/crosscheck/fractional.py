"""The solution of D^a x = F(x), from its power series in t^a, continued by Pade's approximants.

The proof collocates on the whole interval, so the two share no idea. Far beyond the series' radius this gives up.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from sirverify.crosscheck.arithmetic import Number, OutOfReach, accuracy, mp, number, polynomial_at
from sirverify.crosscheck.pade import pade
from sirverify.crosscheck.series import Equations, Expansion, Numbers, Rows

_DEGREES = (12, 16, 24, 32, 48, 64, 80, 104, 136, 176, 224, 288)  # of numerator and denominator


def power_series(equations: Equations, start: Sequence[Fraction], order: Fraction, degree: int) -> Rows:
    """The coefficients of each variable, in powers of t^order."""
    expansion, gammas = (
        Expansion(equations.tape, Numbers()),
        [mp.gamma(number(order * k + 1)) for k in range(degree + 1)],
    )
    expansion.extend(mp.zero, [number(value) for value in start])
    for k in range(degree):
        expansion.extend(mp.zero, [expansion.rows[side][k] * gammas[k] / gammas[k + 1] for side in equations.sides])
    return equations.variables(expansion.rows)


class Continued:
    """Each value is accurate relative to its own size, or to `floor` if that is larger."""

    def __init__(self, equations: Equations, start: Sequence[Fraction], order: Fraction, floor: Number = 0) -> None:
        self._problem, self._order, self._floor = (equations, start, order), order, floor
        self._digits, self._accuracy = mp.dps, accuracy() / 1000
        self._series: dict[int, Rows] = {}
        self._quotients: dict[tuple[int, int], tuple[list[Number], list[Number]]] = {}
        self._count = len(start)

    def _estimate(self, variable: int, degree: int, s: Number) -> Number:
        if degree not in self._series:
            self._series[degree] = power_series(*self._problem, 2 * degree)
        row = self._series[degree][variable]
        total = polynomial_at(row, s)
        if all(abs(c) * s**k <= abs(total) * self._accuracy for k, c in list(enumerate(row))[-6:]):
            return total
        if (degree, variable) not in self._quotients:
            self._quotients[degree, variable] = pade(row, degree)
        top, bottom = self._quotients[degree, variable]
        return polynomial_at(top, s) / polynomial_at(bottom, s)

    def _value(self, variable: int, t: Number) -> Number:
        last = mp.inf
        for degree in _DEGREES:
            with mp.workdps(self._digits + 2 * degree):
                value = self._estimate(variable, degree, t ** number(self._order))
            if abs(value - last) <= max(abs(value), self._floor) * self._accuracy:
                return +value
            last = value
        raise OutOfReach(f"not recomputed, since the series in t^a cannot be continued to t = {mp.nstr(t, 6)}")

    def at(self, t: Number, *, before: bool = False) -> list[Number]:
        return [self._value(variable, t) for variable in range(self._count)]
