"""Proves that a curve is not negative, or finds where it first is (docs/proofs.md, "Inequalities")."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO, exact, fraction, power_of_two
from sirverify.rigor.cells import Cell, Reach, Span, Stuck, Subdivision
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import roughly, rounded
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jets
from sirverify.rigor.piece import LAST_BITS, Piece
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.symbols import NotExact
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.rigor.verdict import Verdict

_REACH = Reach(toward_zero=60, toward_infinity=14)
_JET_LENGTHS = (1, 4, 8, 16, 32, 64)
_WITNESS_ROUNDS = 300  # spent looking for a witness beyond a place that could not be decided


@dataclass(frozen=True)
class Sign:
    """The inequality is proved on [0, holds_until), and the curve is negative at `witness`."""

    verdict: Verdict
    holds_until: fmpq
    witness: fmpq | None = None
    reason: str = ""
    stuck_until: fmpq | None = None  # the end of the first stretch that could not be decided


def vanishing_order(curve: Curve, time: fmpq, longest: int = _JET_LENGTHS[-1]) -> int:
    """How many Taylor coefficients at `time` are proved to be 0, if the curve is analytic there."""
    order = 0
    for length in (length for length in _JET_LENGTHS if length <= longest):
        jets = Jets(time, length)
        try:
            order = next((k for k, term in enumerate(curve.jet(jets)) if not jets.symbols.is_zero(term)), length)
        except NotExact:
            break
        if order < length:
            break
    return order


class _March:
    """Works from left to right. `pending` covers all that is not yet proved, with the leftmost cell last."""

    def __init__(self, curve: Curve, span: Span, strict: bool) -> None:
        self.curve, self.span, self.strict = curve, span, strict
        self.cells = Subdivision(curve, span, _REACH)
        self.pending: list[Cell] = []
        self.holds_until = fmpq(0)
        self.witness: fmpq | None = None
        self.stuck: Cell | None = None
        self._orders: dict[fmpq, int] = {}

    def run(self, resolution: fmpq | None) -> None:
        self.pending = self._noted(self.cells.first_cells())[::-1]
        while self.pending and not self._is_located(resolution):
            cell = self.pending[-1]
            self.holds_until = cell.stretch.start
            try:
                better = [] if self._holds(cell) else self._refined(cell)
            except Stuck:
                self.stuck = cell
                self._look_for_witness()
                return
            self.pending[-1:] = better[::-1]

    def _is_located(self, resolution: fmpq | None) -> bool:
        if self.witness is None:
            return False
        return resolution is None or self.witness - self.holds_until <= resolution * max(self.witness, resolution)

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
        return cells

    def _look_for_witness(self) -> None:
        queue = self.pending[:-1]
        for _ in range(_WITNESS_ROUNDS):
            if not queue or self.witness is not None:
                return
            cell = queue.pop(0)
            try:
                queue += [] if cell.range().low >= 0 else self._refined(cell)
            except Stuck:
                continue

    def _holds(self, cell: Cell) -> bool:
        stretch = cell.stretch
        with precision(stretch.level.precision):
            low = cell.range().low
            if not low > 0 and not cell.inherited:
                low = max(low, self.curve.range(stretch).low)
            if low > 0 or (low >= 0 and not self.strict):
                return True
        if self.strict or not isinstance(stretch, Piece):
            return False
        if stretch.start == 0 and self._touches(stretch.start, stretch, 1):
            return True
        return stretch.end == self.span.end and self._touches(stretch.end, stretch, -1)

    def _touches(self, time: fmpq, piece: Piece, side: int) -> bool:
        """Lemma "contact": whether the curve is 0 at this end of the piece and positive on the rest of it."""
        if time not in self._orders:
            self._orders[time] = vanishing_order(self.curve, time)
        order = self._orders[time]
        if order == 0:
            return False
        while self.cells.level.degree < order + 4:
            self.cells.raise_level()
        around = Piece(time - 2 * piece.half, time + 2 * piece.half, self.cells.level)
        with precision(around.level.precision):
            model = self.curve.model(around)
            if model is None or not model.analytic:
                return False
            quotient = model.without_zeros(order).scaled(arb(side**order))
            if quotient.half(side).range().low > 0:
                return True
            leading = quotient.poly[0]
            if leading.contains(0) and quotient.error < leading.rad() * power_of_two(8):
                self.cells.raise_level()  # a shorter piece would not show the sign of the leading coefficient
        return False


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
    march = _March(curve, span, strict)
    reason = ""
    try:
        with precision(LAST_BITS + 64):
            march.run(resolution)
    except OutOfBudget as error:
        reason = str(error)
    stuck_until = None if march.stuck is None else march.stuck.stretch.end
    if march.witness is not None:
        return Sign(Verdict.REFUTED, march.holds_until, march.witness, stuck_until=stuck_until)
    if reason or march.pending:
        place = f"near t = {roughly(march.holds_until)}" if stuck_until is not None else "as t tends to infinity"
        reason = reason or f"the two sides cannot be told apart {place}; they may touch or be equal"
        return Sign(Verdict.UNDECIDED, march.holds_until, None, reason, stuck_until)
    return Sign(Verdict.PROVED, march.holds_until if span.end is None else span.end)
