"""The solution of D^a x = F(x): its power series in t^a at first, and then Volterra's equation, panel by panel.

On a panel F(x) is a polynomial in t, whose fractional integral is known at all later times. The proof uses one
polynomial in t^a for the whole interval instead.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from sirverify.crosscheck.arithmetic import Number, OutOfReach, Unresolved, accuracy, check_clock, mp, number, powers
from sirverify.crosscheck.series import Equations, Expansion, Numbers, Rows, state_at

_MAX_PANELS = 120
_MAX_ROUNDS = 80  # of Picard's iteration on a panel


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


class _Panel(NamedTuple):
    """x and F(x), in powers of (t - start)/(end - start)."""

    start: Number
    end: Number
    states: Rows
    sides: Rows


def _lagrange(nodes: Sequence[Number]) -> Rows:
    """The matrix from values at the nodes to coefficients."""
    whole, columns = [mp.one], []
    for node in nodes:
        whole = [a - node * b for a, b in zip([0, *whole], [*whole, 0], strict=True)]
    for node in nodes:
        quotient = [whole[-1]]
        for coefficient in whole[-2:0:-1]:
            quotient.append(coefficient + node * quotient[-1])
        (value,) = state_at([quotient[::-1]], node)
        columns.append([coefficient / value for coefficient in reversed(quotient)])
    return [list(row) for row in zip(*columns, strict=True)]


class Continued:
    """Each value is accurate relative to its own size, or to `floor` if that is larger."""

    def __init__(
        self, equations: Equations, start: Sequence[Fraction], order: Fraction, span: Number, floor: Number
    ) -> None:
        self._equations, self._floor, self._accuracy = equations, floor, accuracy() / 1000
        self._count = 2 * mp.dps // 3 + 6  # of nodes on a panel
        self._digits = mp.dps + 2 * self._count  # powers of t cancel, and so does the recurrence of their integrals
        with mp.workdps(self._digits):
            self._a, self._series = number(order), power_series(equations, start, order, 2 * self._count)
            self._first = span
            while not self._converges(self._first):
                check_clock()
                self._first /= 2
        self._panels: list[_Panel] = []

    def _converges(self, t: Number) -> bool:
        basis = powers(t**self._a, len(self._series[0]))
        tails = (max(abs(c * s) for c, s in zip(row[-6:], basis[-6:], strict=True)) for row in self._series)
        return all(map(self._is_small, tails, state_at(self._series, t**self._a)))

    def _is_small(self, error: Number, value: Number) -> bool:
        return bool(abs(error) <= max(abs(value), self._floor) * self._accuracy)

    def _sides(self, state: Sequence[Number]) -> list[Number]:
        expansion = Expansion(self._equations.tape, Numbers())
        expansion.extend(mp.zero, state)
        sides = [expansion.rows[side][0] for side in self._equations.sides]
        if any(side.imag for side in sides):
            raise Unresolved("an iterate leaves the equations' domain")
        return sides

    def _fitted(self, values: Rows) -> Rows:
        return [[mp.fdot(row, column) for row in self._to_coefficients] for column in zip(*values, strict=True)]

    def _begin(self) -> None:
        """The series gives two panels, and the moments of F(x) on the quarter before them."""
        a, count, self._quarter = self._a, self._count, self._first / 4
        self._nodes = [mp.sin(mp.pi * (2 * k + 1) / (4 * count)) ** 2 for k in range(count)]
        self._to_coefficients = _lagrange(self._nodes)
        factors = [mp.gamma(k + 1) * mp.rgamma(k + 1 + a) for k in range(count)]
        own = ([u**a * c * f for c, f in zip(powers(u, count), factors, strict=True)] for u in self._nodes)
        self._own = [[mp.fdot(row, column) for column in zip(*self._to_coefficients, strict=True)] for row in own]
        scales = [mp.gamma(a * k + a + 1) / mp.gamma(a * k + 1) * self._quarter ** (a * k) for k in range(2 * count)]
        weights = [[c / (a * k + j + 1) for k, c in enumerate(scales)] for j in range(2 * count)]
        kernel = [mp.binomial(j - a, j) * mp.rgamma(a) for j in range(2 * count)]
        self._moments = [
            [b * mp.fdot(row[1:], w) for b, w in zip(kernel, weights, strict=True)] for row in self._series
        ]
        for start in (self._quarter, 2 * self._quarter):
            states = [state_at(self._series, (start + start * u) ** a) for u in self._nodes]
            self._panels.append(
                _Panel(start, 2 * start, self._fitted(states), self._fitted([*map(self._sides, states)]))
            )
        self._length = self._first

    def _past(self, t: Number) -> list[Number]:
        """x(0), and what all the panels so far add to it at a later time."""
        check_clock()
        a, early = self._a, state_at(self._moments, self._quarter / t)
        total = [row[0] + x * self._quarter * t ** (a - 1) for row, x in zip(self._series, early, strict=True)]
        for panel in self._panels:
            length = panel.end - panel.start
            r, edge = (t - panel.start) / length, ((t - panel.end) / length) ** a
            integrals = [(r**a - edge) / a]  # of u^k (r - u)^(a - 1) over [0, 1]
            for k in range(1, self._count):
                integrals.append((k * r * integrals[-1] - edge) / (k + a))
            factor = length**a * mp.rgamma(a)
            total = [x + factor * mp.fdot(row, integrals) for x, row in zip(total, panel.sides, strict=True)]
        return total

    def _solved(self, start: Number, length: Number) -> _Panel | None:
        past, factor = [self._past(start + length * u) for u in self._nodes], length**self._a
        states, change = [state_at(self._panels[-1].states, mp.one)] * self._count, mp.inf
        for turn in range(_MAX_ROUNDS):
            sides = [self._sides(state) for state in states]
            columns = list(zip(*sides, strict=True))
            last, states = states[-1], [
                [x + factor * mp.fdot(row, column) for x, column in zip(before, columns, strict=True)]
                for before, row in zip(past, self._own, strict=True)
            ]  # fmt: skip
            steps = [x - y for x, y in zip(states[-1], last, strict=True)]
            if all(map(self._is_small, steps, last)):
                fitted = self._fitted(states)
                tails = [(abs(row[-1]) + abs(row[-2] + row[-1] * (self._count - 1) / 2) * 4) for row in fitted]
                is_resolved = all(map(self._is_small, (tail / 4 ** (self._count - 1) for tail in tails), last))
                return _Panel(start, start + length, fitted, self._fitted(sides)) if is_resolved else None
            if turn > 6 and max(map(abs, steps)) > 2 * change:
                break
            change = min(change, max(map(abs, steps)))
        return None

    def _advance(self) -> None:
        start = self._panels[-1].end
        for attempt in range(8 if len(self._panels) < _MAX_PANELS else 0):
            try:
                panel = self._solved(start, self._length)
            except (Unresolved, ZeroDivisionError):
                panel = None
            if panel is not None:
                self._panels.append(panel)
                self._length = min(panel.end, self._length * (1 if attempt else 1.5))
                return
            self._length /= 2
        raise OutOfReach(f"mpmath's panels do not get past t = {mp.nstr(start, 6)}")

    def at(self, t: Number, *, before: bool = False) -> list[Number]:
        with mp.workdps(self._digits):
            if t <= self._first:
                state = state_at(self._series, t**self._a)
            else:
                if not self._panels:
                    self._begin()
                while self._panels[-1].end < t:
                    self._advance()
                panel = self._panels[bisect_left(self._panels, t, key=lambda panel: panel.end)]
                state = state_at(panel.states, (t - panel.start) / (panel.end - panel.start))
        return [+value for value in state]
