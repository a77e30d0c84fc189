"""The largest absolute value of a curve, from both sides (docs/proofs.md, lemma "sup norm")."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from flint import arb, fmpq

from sirverify.rigor.balls import INFINITY, ZERO, ball, exact, fraction
from sirverify.rigor.cells import Cell, Reach, Span, Stuck, Subdivision
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure, rounded
from sirverify.rigor.interval import Interval
from sirverify.rigor.outlook import Outlook
from sirverify.rigor.piece import FIRST_LEVEL, Level, Tail
from sirverify.rigor.scope import OutOfBudget, precision

FLOOR = Fraction(1, 10**200)  # times the scale: a smaller value counts as 0
EXCESS = 1000  # times the scale: a larger value need not be bounded from above

_AIM = Fraction(1, 8000)  # relative width that the search aims at
_PROMISE = Fraction(9, 1000)  # and that it settles for
_TIGHT = Fraction(10_095, 10_000)  # the largest ratio of the ends that is under 1.01 after printing
_FINEST = Fraction(1, 10**40)  # relative width at which a tolerance is given up
_REACH = Reach(toward_zero=3000, toward_infinity=64)  # an approximant can change within 1e-120 of t = 0
_ABSURD = 10**300
_PATIENCE = 600  # evaluations, before the search settles for less


@dataclass(frozen=True)
class Supremum:
    """`value` contains the supremum, and the curve's absolute value at `at` is at least `value.lower`."""

    value: Enclosure
    at: Fraction
    status: str  # "bounded", "exceeds" or "undecided"
    reason: str = ""


class _Search:
    """Best-first branch and bound. The cells in `queue` and `dropped` always cover the span."""

    def __init__(self, curve: Curve, span: Span, scale: Fraction, level: Level) -> None:
        self.cells = Subdivision(curve, span, _REACH, level, ball(scale))
        self.queue: list[tuple[arb, fmpq, int, Cell]] = []
        self.dropped = INFINITY  # an upper bound on all cells that are not in the queue
        self.lower = ZERO
        self.least_upper = INFINITY  # so far: the parts of a cell can have a higher bound than the whole had
        self.witness: tuple[fmpq, Cell] | None = None
        self.is_infinite = False  # the curve is proved to grow without bound
        self._serial, self._outlook = count(), Outlook(self.cells)
        self._gap = INFINITY  # between the bounds, at the review before

    def start(self) -> None:
        cells = self.cells.first_cells()
        self.dropped = ZERO
        self.add(cells)

    @property
    def top(self) -> arb:
        return self.queue[0][0].neg(exact=True) if self.queue else ZERO

    @property
    def upper(self) -> arb:
        return max(self.top, self.dropped)

    def add(self, cells: list[Cell]) -> None:
        for cell in cells:
            upper = abs(cell.known).high if isinstance(cell.known, Interval) else cell.known.bound
            if upper <= self.lower:
                self.dropped = max(self.dropped, upper)
                continue
            self._sample(cell)
            heapq.heappush(self.queue, (upper.neg(exact=True), cell.stretch.start, next(self._serial), cell))

    def _sample(self, cell: Cell) -> None:
        for time, value in cell.samples():
            least = abs(value).low if isinstance(value, Interval) else value.abs_lower()
            if least > self.lower:
                self.lower, self.witness = least, (time, cell)

    def refine(self, slack: arb) -> None:
        cell = self.queue[0][3]
        try:
            better = self.cells.refine(cell, slack)
        except Stuck:
            self.dropped = self.upper
            better = []
            if isinstance(cell.stretch, Tail):
                self._look_ahead(ZERO)  # a logarithm nears its limit only there
                with precision(cell.stretch.level.precision):
                    self.is_infinite = self.cells.curve.growth(cell.stretch).tends_to_infinity()
        heapq.heappop(self.queue)
        self.add(better)
        self.least_upper = min(self.least_upper, self.upper)
        if self.queue and self._outlook.is_due():
            self._review()

    def _look_ahead(self, enough: arb) -> fmpq | None:
        """Samples the distant tails, up to the start of the first whose bound is below `enough`."""
        for tail in self._outlook.distant_tails():
            self._sample(cell := self.cells.evaluate(tail))
            if abs(cell.range()).high < enough:
                return tail.start
        return None

    def _review(self) -> None:
        """Gives up if neither bound has moved, and the cells that hold the upper one are too many."""
        before, gap = self._gap, self.least_upper - self.lower
        self._gap, goal = gap, None
        if not gap.is_finite():
            goal = self.cells.span.end or self._look_ahead(INFINITY)
            if goal is None:
                raise OutOfBudget("the error cannot be bounded as t tends to infinity; its large terms may cancel")
        elif before.is_finite() and gap > before * 0.99:
            goal = self.cells.span.end or self._look_ahead(self.least_upper - gap / 100)
            if goal is None and self.least_upper - self.lower > gap * 0.99:
                raise OutOfBudget("the error cannot be bounded closely as t tends to infinity; it may oscillate")
        end, settled = self.cells.span.end or self.cells.frontier, self.lower * ball(1 + _PROMISE)
        unsettled = (cell.stretch for *_, cell in self.queue if abs(cell.range()).high > settled)
        self._outlook.check_pace(end - sum(((each.end or end) - each.start for each in unsettled), fmpq(0)), goal)

    def short_witness(self, keep_above: arb) -> Fraction:
        """Moves the witness to a nearby short decimal, so that the time that is printed is the time proved."""
        if self.witness is None:
            return Fraction(0)
        time, cell = self.witness
        for digits in (6, 9, 12, 18, 30, 60, 120):
            for up in (False, True):
                short = rounded(fraction(time), digits, up=up)
                value = cell.value(exact(short))
                if value is not None and abs(value).low > keep_above:
                    self.lower = min(self.lower, abs(value).low)
                    return short
        return fraction(time)


def supremum(
    curve: Curve,
    span: Span,
    scale: Fraction,
    *,
    level: Level = FIRST_LEVEL,
    tolerance: Fraction | None = None,
    decide_only: bool = False,
) -> Supremum:
    """Enclose sup |curve| on the span to 1% or better.

    With a `tolerance`, go on until the enclosure lies on one side of it. With `decide_only`, stop there.
    """
    search = _Search(curve, span, scale, level)
    reason = ""
    with precision(200):
        floor, excess = ball(scale * FLOOR), ball(scale * EXCESS)
        limit = None if tolerance is None else ball(tolerance)
        try:
            search.start()
            _run(search, floor, excess, limit, decide_only)
        except OutOfBudget as error:
            reason = str(error)
        keep_above = search.lower * ball(1 - _AIM / 100)
        at = search.short_witness(limit.max(keep_above) if limit is not None and search.lower > limit else keep_above)
        value = Enclosure.of(Interval(search.lower, min(search.upper, search.least_upper)))
    absurd = max(Fraction(_ABSURD), 2 * EXCESS * scale, 2 * (tolerance or 0))
    if value.lower < absurd and (value.upper <= value.lower * _TIGHT or value.upper <= scale * FLOOR):
        return Supremum(value, at, "bounded")
    if value.lower > scale * EXCESS or search.is_infinite:
        reason = "it grows without bound" if search.is_infinite else ""
        return Supremum(Enclosure(min(value.lower, absurd), math.inf), at, "exceeds", reason)
    return Supremum(value, at, "undecided", reason or "subdivision and precision reached their limits")


def _run(search: _Search, floor: arb, excess: arb, tolerance: arb | None, decide_only: bool) -> None:
    aim, promise, finest = ball(_AIM), ball(_PROMISE), ball(_FINEST)
    rounds_after_stuck, first_level = 0, search.cells.level
    while search.queue:
        lower, top = search.lower, search.top
        tired = search.cells.evaluations > _PATIENCE
        width = promise if tired else aim
        straddles = tolerance is not None and not (search.upper <= tolerance or lower > tolerance)
        is_unbounded = not top.is_finite() and search.cells.evaluations > _PATIENCE // 10
        is_costly = tired or is_unbounded or search.cells.level != first_level
        if not straddles and (decide_only or lower > _ABSURD or (is_costly and lower > excess)):
            return
        if top <= floor:
            return
        if top <= lower * (1 + width):
            if not straddles or top <= lower * (1 + finest):
                return
            width = ((top - lower) / lower).mid()
        if search.dropped > top:  # a stuck cell holds the upper bound, so only the lower one can still improve
            rounds_after_stuck += 1
        elif not search.dropped.is_finite():  # and its neighbours, which are as bad, need the highest precision
            rounds_after_stuck += 20
        if rounds_after_stuck > _PATIENCE or (rounds_after_stuck and lower > excess):
            return
        search.refine((lower * width).max(floor) / 4)
