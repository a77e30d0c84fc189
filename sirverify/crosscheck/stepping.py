"""Taylor steps along a tape's equations, in real time and in complex time."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from sirverify.crosscheck.arithmetic import Number, OutOfReach, accuracy, as_fraction, check_clock, mp, number, powers
from sirverify.crosscheck.model import Regime
from sirverify.crosscheck.series import Equations, Expansion, Numbers, Rows, is_positive, state_at

_MAX_STEPS = 20_000
_LAST_TERMS = 4  # that judge a series, since some may be 0
_FUNCTION_DIGITS = 3
_HALVINGS = 60

Following = Callable[[Regime, Sequence[Fraction]], tuple[Regime, list[Fraction]]]


def _digits() -> int:
    """That a step keeps."""
    return int(mp.dps) * 3 // 4


def _degree() -> int:
    return _digits() + 8 + _LAST_TERMS


def _reach(row: list[Number], digits: int, floor: Number = 0) -> Number:
    """How far the last terms are this many digits below the first ones, or below the floor."""
    sizes = [(k, mp.mag(c)) for k, c in enumerate(row) if c]
    early = sizes[:2] + [(0, mp.mag(floor))] * bool(floor)
    late = [(n, size) for n, size in sizes[2:][-_LAST_TERMS:] if n >= len(row) - _LAST_TERMS]
    bits = [max((first - last - 3.33 * digits) / (n - k) for k, first in early) for n, last in late]
    return mp.mpf(2) ** float(min(bits)) if bits else mp.inf


def _first_negative(row: list[Number], length: Number, slack: Number) -> Number | None:
    """A little past the first offset at which the polynomial is below -slack, by halving its Bernstein form."""
    terms = [c * power for c, power in zip(row, powers(length, len(row)), strict=True)]
    size, degree = mp.fsum(terms, absolute=True), len(row) - 1
    if 2 * terms[0] + slack >= size:
        return None
    terms[0] += slack
    points = [int(mp.ldexp(c / size, mp.prec + 2 * degree)) // math.comb(degree, k) for k, c in enumerate(terms)]
    for low in range(degree):
        points[low + 1 :] = [a + b for a, b in pairwise(points[low:])]
    waiting = [(points, 0, 0)]
    while waiting:
        check_clock()
        points, depth, index = waiting.pop()
        if min(points) >= 0:
            continue
        if depth > mp.prec // 2:  # the equations are continuous at a corner, so to overshoot costs the square
            return length * mp.ldexp(index + 1, -depth)
        left, right = [], []
        while points:
            left.append(points[0])
            right.append(points[-1])
            points = [(a + b) >> 1 for a, b in pairwise(points)]
        waiting += [(right[::-1], depth + 1, 2 * index + 1), (left, depth + 1, 2 * index)]
    return None


class Path:
    """The solution from the start of a regime on. Each variable is accurate relative to its own size plus `floor`.

    `scale` is a usual size of the variables, and `span` of time. `corners` are the times at which a choice changed.
    """

    def __init__(
        self, regime: Regime, state: Sequence[Fraction], following: Following, scale: Number, span: Number,
        floor: Number = 0,
    ) -> None:  # fmt: skip
        self._regime, self._following, self._scale, self._span, self._floor = regime, following, scale, span, floor
        self.times, self.steps, self.corners = [number(regime.start)], list[Rows](), list[Number]()
        self.switches: list[Number] = []
        self.state = [number(value) for value in state]  # at the last of the times, before any event there
        self._is_at_switch = False

    def _misses(self, series: Rows, length: Number) -> list[Number] | None:
        """How far each variable fails its equation at the end, if that is beyond its own digits. None if undefined."""
        equations, kind = self._regime.equations, Numbers()
        rows, basis = equations.variables(series), powers(length, len(series[0]))
        expansion = Expansion(equations.tape, kind, is_left=equations.branches(series))
        try:
            nodes = equations.expanded(state_at(rows, length), self.times[-1] + length, 0, expansion, kind)
        except ZeroDivisionError:
            return None
        if any(nodes[call][0].imag for call in equations.calls):
            return None
        misses, tolerance = [], mp.mpf(10) ** (3 - _digits())
        for row, side in zip(rows, equations.sides, strict=True):
            terms = [c * power for c, power in zip(row, basis, strict=True)]
            miss = abs(mp.fdot(enumerate(terms)) - length * nodes[side][0])
            misses.append(miss * (miss > tolerance * (mp.fsum(terms, absolute=True) + self._floor)))
        return misses

    def _corner(self, nodes: Rows, length: Number) -> Number | None:
        found = None
        for choice in self._regime.equations.choices.values():
            gap = nodes[choice.gap] if is_positive(nodes[choice.gap]) else [-c for c in nodes[choice.gap]]
            slack = (abs(nodes[choice.left][0]) + abs(nodes[choice.right][0])) / 10 ** _digits()
            found = _first_negative(gap, found or length, slack) or found
        return found

    def _step(self, longest: Number, degree: int) -> tuple[Rows, Number]:
        equations, now = self._regime.equations, self.times[-1]
        nodes = equations.nodes(self.state, now, degree)
        rows = equations.variables(nodes)
        reaches = [_reach(row, _digits(), self._floor) for row in rows]
        # A function that is negligible here, such as a pulse, need not be so further on.
        reaches += [_reach(nodes[call][1:], _FUNCTION_DIGITS) for call in equations.calls]
        length = min(longest, *reaches)
        length = (corner := self._corner(nodes, length)) or length
        for _ in range(_HALVINGS):
            misses = self._misses(nodes, length)
            is_short = any(miss and not row[0] for miss, row in zip(misses or (), rows, strict=False))
            if is_short and degree < 2 * _degree() + len(rows):  # a series may begin with a high power
                return self._step(longest, 2 * degree)
            if misses is not None and max(misses) <= 1000 * mp.eps * self._scale:
                self.corners += [now + length] * (length == corner)
                return rows, length
            length /= 2
        return rows, mp.zero

    def _step_off_edge(self) -> tuple[Rows, Number]:
        """Where there is no series, as for the root of what starts at 0: one very short step of Euler's."""
        equations, now = self._regime.equations, self.times[-1]
        slopes = Expansion(equations.tape, _OnEdge())
        slopes.extend(now, self.state)
        rows = [[value, slopes.rows[side][0]] for value, side in zip(self.state, equations.sides, strict=True)]
        return rows, (now + self._span) * accuracy() ** 1.25

    def advance(self) -> None:
        now = self.times[-1]
        if self._is_at_switch:
            self._regime, state = self._following(self._regime, [as_fraction(value) for value in self.state])
            self.state, self._is_at_switch = [number(value) for value in state], False
        last = mp.inf if self._regime.end is None else number(self._regime.end)
        longest = min(last - now, now + self._span)
        try:
            rows, length = self._step(longest, _degree())
        except ZeroDivisionError:
            rows, length = self._step_off_edge()
        is_last = length >= last - now
        is_real = not any(row[1].imag or mp.isnan(row[1]) for row in rows)
        if len(self.steps) > _MAX_STEPS or not is_real or not (is_last or length > now * accuracy() ** 1.5):
            raise OutOfReach(f"mpmath's steps do not get past t = {mp.nstr(now, 6)}")
        end = last if is_last else now + length
        self.steps.append(rows)
        self.times.append(end)
        self.switches += [end] * is_last
        self.state, self._is_at_switch = state_at(rows, end - now), is_last

    def at(self, t: Number, *, before: bool = False) -> list[Number]:
        while self.times[-1] < t or not self.steps:
            self.advance()
        if t == self.times[-1] and self._is_at_switch and not before:  # with no step, since none may be possible
            return [number(x) for x in self._following(self._regime, [as_fraction(x) for x in self.state])[1]]
        index = min(bisect_right(self.times, t), len(self.steps)) - 1
        index -= before and index > 0 and t == self.times[index]
        return state_at(self.steps[index], t - self.times[index])


class _OnEdge(Numbers):
    """The derivative of a function may be infinite where the function is not."""

    def call(self, function: str | Fraction, argument: Number) -> Number:
        with suppress(ZeroDivisionError):
            return super().call(function, argument)
        return mp.nan


class ComplexPath:
    """The analytic continuation of the series at t = 0: each function stays on its sheet, and each choice is kept."""

    def __init__(self, equations: Equations, start: Sequence[Fraction]) -> None:
        self._equations, self.time, self.state = equations, mp.zero, [number(value) for value in start]
        self._nodes = equations.nodes(self.state, self.time, _degree())
        self._is_left = equations.branches(self._nodes)

    @property
    def rows(self) -> Rows:
        return self._equations.variables(self._nodes)

    def move(self, way: Number) -> Number:
        """One step along `way`. It returns what is left of that."""
        equations, kind = self._equations, Numbers()
        carried = [*self.rows, *(self._nodes[call] for call in equations.calls)]
        move = way * min(1, min(_reach(row, _digits()) for row in carried) / abs(way))
        values, count = state_at(carried, move), len(self.state)
        self.time, self.state = self.time + move, values[:count]
        expansion = Expansion(
            equations.tape, kind, dict(zip(equations.calls, values[count:], strict=True)), self._is_left
        )
        self._nodes = equations.expanded(self.state, self.time, _degree(), expansion, kind)
        return way - move
