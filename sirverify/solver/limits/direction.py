"""Whether a trapped variable rises or falls for ever (docs/proofs.md, lemmas "kept signs" and "slowest mode").

A range cannot tell whether a compartment stays below its limit, and so whether its peak is only approached. Either the
residuals push one another the way of their signs, as the infected classes do, or one real mode outlasts all others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from sirverify.rigor.balls import ONE, ZERO
from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.interval import NONNEGATIVE, Interval
from sirverify.rigor.scope import precision
from sirverify.solver.arithmetic import constant_ball
from sirverify.solver.limits import majorants
from sirverify.solver.limits.majorants import Matrix, column, majorant, part, sizes
from sirverify.solver.limits.trap import MATRIX_BITS, Trap
from sirverify.solver.program import Terms

_Row = dict[int, Interval]  # the entries that are not 0


class _Ranges:
    """An arithmetic in which a product of numbers that are not negative is not negative, as it may be in balls."""

    def one(self) -> Interval:
        return Interval.of(ONE)

    def constant(self, value: Curve) -> Interval:
        return Interval.of(constant_ball(value))

    def sum(self, terms: Terms, values: Sequence[Interval]) -> Interval:
        return sum((values[node] * Interval.of(arb(coefficient)) for coefficient, node in terms), Interval.of(ZERO))

    def times(self, left: Interval, right: Interval) -> Interval:
        return left * right

    def call(self, function: Elementary, argument: Interval) -> Interval:
        return function.range(argument)

    def larger(self, left: Interval, right: Interval, gap: Interval) -> Interval:
        return Interval(max(left.low, right.low), max(left.high, right.high))

    def side(self, gap: Interval) -> Interval:
        return Interval(ONE if gap.low > 0 else ZERO, ZERO if gap.high < 0 else ONE)


def _row(matrix: arb_mat, index: int, first: int = 0) -> _Row:
    entries = ((k, matrix[index, k]) for k in range(first, matrix.ncols()))
    return {k: Interval.of(entry) for k, entry in entries if not entry.is_zero()}


def _terms(row: _Row, signs: dict[int, int]) -> list[Interval] | None:
    """With the signs of the terms of row . g, if those of g are known."""
    return [entry if signs[k] > 0 else -entry for k, entry in row.items()] if row.keys() <= signs.keys() else None


class Directions:
    def __init__(self, trap: Trap) -> None:
        self._trap = trap
        self._cones: dict[tuple[int, ...], list[tuple[Matrix, arb_mat]]] = {}

    def of(self, index: int) -> int | None:
        """1 or -1 if the variable's derivative has that sign for ever, and 0 if it is 0. It must not be drifting."""
        with precision(MATRIX_BITS):
            signs, rows = self._kept
            if not rows[index]:
                return 0
            if terms := _terms(rows[index], signs):
                total = sum(terms[1:], terms[0])
                if total.low > 0 and all(term.low >= 0 for term in terms):
                    return 1
                if total.high < 0 and all(term.high <= 0 for term in terms):
                    return -1
            return self._by_slowest_mode(index)

    def sign(self, index: int) -> int | None:
        """That a dying variable has for ever."""
        with precision(MATRIX_BITS):
            return self._kept[0].get(self._trap.split.dying.index(index))

    @cached_property
    def _kept(self) -> tuple[dict[int, int], list[_Row]]:
        """Lemma "kept signs": those of the residuals, and the rows of B while they are kept."""
        trap, dying = self._trap, self._trap.split.dying
        signs = {k: 1 if value > 0 else -1 for k, value in enumerate(trap.residuals) if value > 0 or value < 0}
        relaxing = [_row(trap.linear, k) for k in range(len(dying), trap.split.size)]
        while True:
            box = [Interval.of(value) for value in trap.box]
            for k, i in enumerate(dying):
                if k in signs:
                    box[i] &= NONNEGATIVE if signs[k] > 0 else -NONNEGATIVE
            rows = [_row(trap.motion, i, len(dying)) for i in range(len(box))]
            for (i, k), slope in trap.split.slopes(_Ranges(), box).items() if dying else ():
                if not (slope.low.is_zero() and slope.high.is_zero()):
                    rows[i][k] = slope
            linear, kept = [*(rows[i] for i in dying), *relaxing], {}
            for k, sign in signs.items():
                terms = _terms({j: entry for j, entry in linear[k].items() if j != k}, signs)
                if terms is not None and all((term if sign > 0 else -term).low >= 0 for term in terms):
                    kept[k] = sign
            if kept == signs:
                return signs, rows
            signs = kept

    def _by_slowest_mode(self, index: int) -> int | None:
        trap = self._trap
        rows = majorants.upstream(trap.linear, _row(trap.motion, index))
        if rows not in self._cones:
            self._cones[rows] = _cones(part(trap.linear, rows, rows), [trap.residuals[k] for k in rows])
        for inverse, opening in self._cones[rows]:
            weights = part(trap.motion, [index], rows) * inverse
            lead, rest = weights[0, 0].real, (sizes(weights) * opening)[0, 0]
            if lead > rest or -lead > rest:
                return 1 if lead > 0 else -1
        return None


def _cones(linear: arb_mat, residuals: Sequence[arb]) -> list[tuple[Matrix, arb_mat]]:
    """Lemma "slowest mode": (V, k) such that for ever g = V z, with z_0 > 0 and |z_j| <= k_j z_0 for j > 0."""
    units, cones = majorants.units_of(residuals), []
    values = np.array([float(value / unit) for value, unit in zip(residuals, units, strict=True)])
    for guess in majorants.modes(majorants.doubles(linear, units)[0]) if units else ():
        first = guess[0] / guess[0, abs(guess[0]).argmax()]
        guess[0] = first.real * np.sign(first.real @ values)  # so z_0 is real
        if frames := majorants.as_frame(guess, units):
            opening = _opening(frames[0] * linear * frames[1], (frames[0] * column(residuals)).entries())
            cones += [] if opening is None else [(frames[1], opening)]
    return cones


def _opening(linear: Matrix, start: Sequence[arb]) -> arb_mat | None:
    lead, others = start[0].real, range(1, len(start))
    if not lead > 0:
        return None
    bounds, slowest = majorant(linear), linear[0, 0].real.lower()
    ratios, feeds = [(abs(start[j]) / lead).upper() for j in others], part(bounds, others, [0])
    inner = part(bounds, others, others)
    gaps = majorants.doubles(inner - slowest, [ONE] * len(ratios))[0]
    side = 2 * np.array([float(x) for x in feeds.entries()]) - gaps.diagonal() * [
        1.1 * float(x) + 1e-18 for x in ratios
    ]
    guess = majorants.solved(gaps, side)
    if guess is None:
        return None
    opening = [arb(float(x)) for x in guess]
    least = slowest - (part(bounds, [0], others) * column(opening))[0, 0]
    growth = feeds + inner * column(opening) - column(opening) * least
    holds = all(ratio < k for ratio, k in zip(ratios, opening, strict=True)) and all(x < 0 for x in growth.entries())
    return column([ZERO, *opening]) if holds else None
