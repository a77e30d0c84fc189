"""Taylor series of a case's equations, and steps along them in real or complex time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from operator import mul

from sirverify.crosscheck.arithmetic import Number, check_clock, mp, number, powers
from sirverify.models.case import Case

Rows = list[list[Number]]  # the coefficients of each compartment
Factors = tuple[int, ...]  # a monomial, as the compartments that it multiplies


def _exact_dot(left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
    return sum(map(mul, left, right), Fraction(0))


class Equations:
    def __init__(self, case: Case) -> None:
        self.initial = list(case.initial.values())
        self._sides = [
            {tuple(i for i, power in enumerate(key) for _ in range(power)): c for key, c in side.items()}
            for side in case.right_hand_sides
        ]
        heads = {factors[:n] for side in self._sides for factors in side for n in range(2, len(factors) + 1)}
        self._products = sorted(heads, key=len)
        self._longest_gap = 2 + max(map(len, heads), default=1)  # between two coefficients that are not 0

    def _series(
        self, state: Sequence[Number], degree: int, convert: Callable[[Fraction], Number], dot: Callable[..., Number]
    ) -> Rows:
        rows = [[value] for value in state]
        known: dict[Factors, list[Number]] = {(i,): row for i, row in enumerate(rows)}
        known |= {(): [1] + [0] * degree} | {factors: [] for factors in self._products}
        sides = [([convert(c) for c in side.values()], [known[factors] for factors in side]) for side in self._sides]
        for k in range(degree):
            check_clock()
            for factors in self._products:
                known[factors].append(dot(known[factors[:-1]], reversed(rows[factors[-1]])))
            for row, (weights, terms) in zip(rows, sides, strict=True):
                row.append(dot(weights, [term[k] for term in terms]) / (k + 1))
        return rows

    def exact_series(self, degree: int) -> list[list[Fraction]]:
        return self._series(self.initial, degree, Fraction, _exact_dot)

    def series(self, state: Sequence[Number], degree: int) -> Rows:
        return self._series(state, degree, number, mp.fdot)

    def start(self) -> list[Number]:
        return [number(value) for value in self.initial]

    def step(self, state: Sequence[Number]) -> tuple[Rows, Number]:
        """A local series, and how far it keeps three quarters of the digits of each compartment."""
        digits = mp.dps * 3 // 4
        degree = digits + 8 + self._longest_gap
        rows, reach = self.series(state, degree), mp.inf
        for row in rows:
            sizes = [(k, mp.mag(c)) for k, c in enumerate(row) if c]
            early = sizes[:2]
            for n, last in sizes[2:]:
                if n > degree - self._longest_gap:
                    bits = max((first - last - 3.33 * digits) / (n - k) for k, first in early)
                    reach = min(reach, mp.mpf(2) ** float(bits))
        return rows, reach


def state_at(rows: Rows, offset: Number) -> list[Number]:
    basis = powers(offset, len(rows[0]))
    return [mp.fdot(row, basis) for row in rows]
