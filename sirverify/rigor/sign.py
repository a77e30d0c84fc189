"""Proves that a curve is not negative, or finds where it first is (docs/proofs.md, "Inequalities")."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO, exact, fraction
from sirverify.rigor.cells import Cell, Reach, Span, Stuck, Subdivision
from sirverify.rigor.contact import Contacts, is_zero_at
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import roughly, rounded
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.outlook import Outlook
from sirverify.rigor.piece import LAST_BITS, Piece, Stretch, Tail
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.rigor.verdict import Verdict

_REACH = Reach(toward_zero=60, toward_infinity=64)
_FAR = 1 << 14  # each time that the march has gone this many times further, it looks ahead
_LONG = 256  # the ratio of a tail's ends, from which it is treated as infinite; the witness of a tail lies inside it
_AT_INFINITY = "as t tends to infinity"
_WITNESS_ROUNDS = 300  # spent looking for a witness beyond a place that could not be decided


@dataclass(frozen=True)
class Sign:
    """The inequality is proved on [0, holds_until), and the curve is negative at `witness`."""

    verdict: Verdict
    holds_until: fmpq
    witness: fmpq | None = None
    reason: str = ""
    stuck_until: fmpq | None = None  # the end of the first stretch that could not be decided


class _March:
    """Works from left to right. `pending` covers all that is not yet proved, with the leftmost cell last."""

    signs: tuple[int, ...] = (1,)  # that a cell may have

    def __init__(self, curve: Curve, span: Span, strict: bool) -> None:
        self.cells = Subdivision(curve, span, _REACH)
        self.curve, self.span, self.strict = self.cells.curve, span, strict
        self.pending: list[Cell] = []
        self.holds_until = fmpq(0)
        self.witness: fmpq | None = None
        self.stuck: Cell | None = None
        self._contacts, self._outlook = Contacts(self.cells), Outlook(self.cells)
        self._far = span.first * _FAR
        self._goal = span.end  # on an infinite span, the start of a distant tail that has a sign

    def run(self, resolution: fmpq | None) -> None:
        self.pending = self._noted(self.cells.first_cells())[::-1]
        while self.pending and not self._is_located(resolution):
            cell = self.pending[-1]
            self.holds_until = cell.stretch.start
            try:
                better = [] if self._holds(cell) else self._refined(cell)
                if better:
                    self._review()
            except Stuck:
                self.stuck = cell
                self._look_for_witness()
                return
            self.pending[-1:] = better[::-1]

    def _review(self) -> None:
        is_due, is_far = self._outlook.is_due(), self.holds_until > self._far
        if self._goal is None and self.witness is None and (is_due or is_far):
            self._goal, self._far = self._look_ahead(), self._far * (_FAR if is_far else 1)
            if self._goal is None and is_due:
                raise OutOfBudget(_not_apart(f"{_AT_INFINITY} (no fault up to t = {roughly(self.holds_until)})"))
        if is_due:
            self._outlook.check_pace(self.holds_until, self._goal if self.witness is None else self.witness)

    def _look_ahead(self) -> fmpq | None:
        for tail in self._outlook.distant_tails():
            (cell,) = self._noted([self.cells.evaluate(tail)])
            if self.witness is not None or self._holds(cell):
                return tail.start
        return None

    def _signs(self, stretch: Stretch) -> Interval:
        """Lemma "growth": on a long tail, an interval with the signs of the curve, even if that tends to 0."""
        if not isinstance(stretch, Tail) or (stretch.end is not None and stretch.end < _LONG * stretch.start):
            return EVERYTHING
        with precision(stretch.level.precision):
            return self.curve.growth(
                stretch if stretch.end is None else Tail(stretch.start, None, stretch.level)
            ).signs()

    def _is_located(self, resolution: fmpq | None) -> bool:
        if self.witness is None:
            return False
        if resolution is None:
            return True
        least = resolution * min(self.span.first, fmpq(1))  # before this time the resolution is an absolute one
        return self.witness - self.holds_until <= resolution * max(self.witness, least)

    def _refined(self, cell: Cell) -> list[Cell]:
        slack = cell.known.norm.mid() / 64 if isinstance(cell.known, TaylorModel) else ZERO
        return self._noted(self.cells.refine(cell, slack))

    def _noted(self, cells: list[Cell]) -> list[Cell]:
        """Takes note of the earliest negative value among the cells."""
        for cell in cells:
            for time, value in cell.samples():
                is_negative = value.high < 0 if isinstance(value, Interval) else value < 0
                if is_negative and (self.witness is None or time < self.witness):
                    self.witness = _short_time(cell, time)
            if self.witness is None and not cell.range().low >= 0 and self._signs(cell.stretch).high < 0:
                self.witness = exact(rounded(fraction(cell.stretch.start) * Fraction(101, 100), 2, up=True))
        return cells

    def _look_for_witness(self) -> None:
        queue = self.pending[:-1]
        for _ in range(_WITNESS_ROUNDS):
            if not queue or self.witness is not None:
                return
            cell = queue.pop(0)
            try:
                queue += [] if self._least(cell.range()) > 0 else self._refined(cell)
            except Stuck:
                continue

    def _least(self, values: Interval) -> arb:
        return max((values if sign > 0 else -values).low for sign in self.signs)

    def _holds(self, cell: Cell) -> bool:
        stretch = cell.stretch
        with precision(stretch.level.precision):
            low = self._least(cell.range())
            if not low > 0 and not cell.inherited:
                low = max(low, self._least(self.curve.range(stretch)))
            if not low > 0:
                low = max(low, self._least(self._signs(stretch)))
            if low > 0 or (low >= 0 and not self.strict):
                return True
        # An open cell leaves its contact to the cell of that one time.
        if (self.strict and not cell.is_open) or not isinstance(stretch, Piece):
            return False
        if stretch.half == 0:
            return is_zero_at(self.curve, stretch.start)
        return any(self._contacts.has_sign(stretch, sign, strict=self.strict) for sign in self.signs)


class _ZeroMarch(_March):
    """Takes cells of either sign. Its witness is a time by which the curve has been 0."""

    signs = (1, -1)

    def _noted(self, cells: list[Cell]) -> list[Cell]:
        return cells

    def _refined(self, cell: Cell) -> list[Cell]:
        start, end = cell.stretch.start, cell.stretch.end
        if isinstance(cell.stretch, Piece) and end is not None:
            beyond = 2 * end - start if self.span.end is None else min(2 * end - start, self.span.end)
            if (self.witness is None or beyond < self.witness) and self._crosses(start, beyond):
                self.witness = beyond
        return super()._refined(cell)

    def _crosses(self, start: fmpq, end: fmpq) -> bool:
        """Lemma "domain": opposite signs prove a zero only if no jump lies between them, or at either."""
        margin, breaks = (end - start) / 4, self.cells.breaks
        if breaks.may_jump and breaks.first(start - margin, end + margin) is not None:
            return False
        return (self.curve.value(start, self.cells.level) * self.curve.value(end, self.cells.level)).high < 0


def _short_time(cell: Cell, time: fmpq) -> fmpq:
    """A short decimal near `time` at which the curve is negative too."""
    for digits in (6, 12, 24, 48):
        for up in (True, False):
            short = exact(rounded(fraction(time), digits, up=up))
            value = cell.value(short)
            if value is not None and value.high < 0:
                return short
    return time


def nonnegative(curve: Curve, span: Span, *, strict: bool = False, resolution: fmpq | None = None) -> Sign:
    """Decide curve >= 0 on the span; `strict` proves curve > 0. Either is refuted by a negative value.

    With `resolution`, the first change of sign is located to that relative width.
    """
    return _decided(_March(curve, span, strict), resolution)


def nonzero(curve: Curve, span: Span, resolution: fmpq) -> Sign:
    """Proves that the curve is nowhere 0, or refutes it: then it has a zero from `holds_until` to `witness`."""
    return _decided(_ZeroMarch(curve, span, strict=True), resolution)


def _not_apart(place: str) -> str:
    return f"the two sides cannot be told apart {place}; they may touch or be equal"


def _decided(march: _March, resolution: fmpq | None) -> Sign:
    span, reason = march.span, ""
    try:
        with precision(LAST_BITS + 64):
            march.run(resolution)
    except OutOfBudget as error:
        reason = str(error)
    stuck_until = None if march.stuck is None else march.stuck.stretch.end
    if march.witness is not None:
        return Sign(Verdict.REFUTED, march.holds_until, march.witness, stuck_until=stuck_until)
    if reason or march.pending:
        place = f"near t = {roughly(march.holds_until)}" if stuck_until is not None else _AT_INFINITY
        reason = reason or _not_apart(place)
        return Sign(Verdict.UNDECIDED, march.holds_until, None, reason, stuck_until)
    return Sign(Verdict.PROVED, march.holds_until if span.end is None else span.end)
