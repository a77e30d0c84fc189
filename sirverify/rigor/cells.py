"""Adaptive subdivision of a curve: when to split a piece, and when to raise the level instead."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from sirverify.rigor.balls import ONE, ZERO, power_of_two
from sirverify.rigor.curve import Breaks, Curve
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level, Piece, Stretch, Tail, doubling
from sirverify.rigor.powers import OfPower, gathered
from sirverify.rigor.scope import check_time, precision
from sirverify.rigor.taylor_model import TaylorModel


@dataclass(frozen=True)
class Reach:
    """How far a search goes before it is stuck, in powers of two of the first piece."""

    toward_zero: int
    toward_infinity: int


@dataclass(frozen=True)
class Span:
    """The times from 0 to `end`, where None is infinity. Subdivision starts with [0, `first`] and doubles."""

    end: fmpq | None
    first: fmpq


class Stuck(Exception):
    """Neither splitting nor precision can improve this cell."""


@dataclass(slots=True)
class Cell:
    """What is known of the curve on one stretch: a Taylor model, or else a range."""

    stretch: Stretch
    known: TaylorModel | Interval
    inherited: bool = False  # the model is a part of a longer piece's model
    is_open: bool = False  # the curve may jump at the ends, so the cell says nothing of them

    def range(self) -> Interval:
        return self.known if isinstance(self.known, Interval) else self.known.range()

    def samples(self) -> Iterator[tuple[fmpq, Interval | arb]]:
        """Some times with enclosures of the curve's value."""
        stretch, known = self.stretch, self.known
        if isinstance(known, Interval) or isinstance(stretch, Tail):
            inside = 2 * stretch.start + 1 if stretch.end is None else (stretch.start + stretch.end) / 2
            yield inside if self.is_open else stretch.start, self.range()
        elif self.is_open:
            yield stretch.mid, known.at(ZERO)
        else:
            yield stretch.start, known.at(-ONE)
            yield stretch.mid, known.at(ZERO)
            yield stretch.end, known.at(ONE)

    def value(self, time: fmpq) -> Interval | None:
        """The curve at `time`, if that lies in this cell."""
        stretch = self.stretch
        if time < stretch.start or (stretch.end is not None and time > stretch.end):
            return None
        if self.is_open and time in (stretch.start, stretch.end):
            return None
        if isinstance(self.known, Interval) or isinstance(stretch, Tail):
            return self.range()
        return Interval.of(self.known.at(arb((time - stretch.mid) / stretch.half)))


class Subdivision:
    """Makes and refines the cells of one curve. Its choices affect tightness and time, never soundness.

    It cuts at breakpoints before it bisects. If the curve may jump, each cut gets a cell of length 0 (lemma "cuts").
    """

    def __init__(self, curve: Curve, span: Span, reach: Reach, level: Level = FIRST_LEVEL, scale: arb = ZERO) -> None:
        self.curve, self.span, self.level, self._reach = gathered(curve), span, level, reach
        self.evaluations = self.refinements = 0
        self.frontier = span.first  # where the last tail starts
        self._scale = scale  # the size of the terms that cancel in the curve, if known
        self.breaks = Breaks(curve)
        self._cuts = {str(fmpq(0)), str(span.end)}  # rationals hash slowly

    def is_cut(self, time: fmpq) -> bool:
        return str(time) in self._cuts

    def first_cells(self) -> list[Cell]:
        start, end = fmpq(0), self.span.end
        inside = self._joined(doubling(start, self.span.first, end, self.level))
        return [*self._point(start), *inside, *([] if end is None else self._point(end))]

    def evaluate(self, stretch: Stretch) -> Cell:
        self.evaluations += 1
        is_point = stretch.start == stretch.end
        with precision(stretch.level.precision):
            model = self.curve.model(stretch) if isinstance(stretch, Piece) and not is_point else None
            known = model if model is not None and model.is_finite() else self.curve.range(stretch)
        return Cell(stretch, known, is_open=self.breaks.may_jump and not is_point)

    def _point(self, time: fmpq) -> list[Cell]:
        return [self.evaluate(Piece(time, time, self.level))] if self.breaks.may_jump else []

    def _joined(self, stretches: Sequence[Stretch]) -> list[Cell]:
        """The cells of consecutive stretches, which may meet at breakpoints."""
        cells = [self.evaluate(stretches[0])]
        for stretch in stretches[1:]:
            if self.breaks.may_exist:
                self._cuts.add(str(stretch.start))
            cells += [*self._point(stretch.start), self.evaluate(stretch)]
        return cells

    def refine(self, cell: Cell, slack: arb) -> list[Cell]:
        """Better cells for the same times, from left to right. An uncertainty up to `slack` does no harm."""
        check_time()
        self.refinements += 1
        stretch, known = cell.stretch, cell.known
        if isinstance(stretch, Tail):
            if stretch.end is None and stretch.start > self.span.first * (1 << self._reach.toward_infinity):
                raise Stuck
            is_noise = abs(cell.range()).high < self._scale * power_of_two(8 - self.level.bits)
            if is_noise and stretch.level == self.level and self.level.bits < LAST_BITS:
                self.raise_level()  # a later start would not narrow it
            self.frontier = 2 * stretch.start
            return self._joined(doubling(stretch.start, 2 * stretch.start, stretch.end, self.level))
        corner = self._breakpoint_in(stretch) if self.breaks.may_exist else None
        if corner is not None:
            counted, cells = self.evaluations, self._joined(stretch.at(self.level).split(corner))
            self.evaluations = counted  # this is no sign of a hard search
            return cells
        starved = self._is_narrow(stretch)
        if isinstance(known, TaylorModel) and not starved:
            if known.error + known.noise <= slack:
                with precision(stretch.level.precision):
                    short = known.trimmed(slack / 16)
                    return [
                        Cell(half, short.half(side), inherited=True, is_open=cell.is_open)
                        for half, side in zip(stretch.split(stretch.mid), (-1, 1), strict=True)
                    ]
            starved = known.noise > known.error or known.error < self._scale * power_of_two(-stretch.level.bits)
        if stretch.level != self.level or (starved and cell.inherited):
            return [self.evaluate(stretch.at(self.level))]
        if starved:
            self.raise_level()
            return [self.evaluate(stretch.at(self.level))]
        return [self.evaluate(half) for half in stretch.split(stretch.mid)]

    def raise_level(self) -> None:
        if self.level.bits >= LAST_BITS:
            raise Stuck
        self.level = self.level.higher()

    def _is_narrow(self, piece: Piece) -> bool:
        if piece.start == 0:
            halvings = piece.level.bits // 8 + self._reach.toward_zero
            if isinstance(self.curve, OfPower):  # they are counted in that power of t
                halvings = min(8 * halvings, int(halvings / self.curve.exponent))
            return piece.end * (1 << halvings) < self.span.first
        return piece.half * (1 << (piece.level.bits // 2)) < piece.mid

    def _breakpoint_in(self, piece: Piece) -> fmpq | None:
        """One near the middle, if there are many."""
        late = self.breaks.first(piece.mid, piece.end)
        if late is not None:
            return late
        early = self.breaks.first((piece.start + piece.mid) / 2, piece.end)
        return self.breaks.first(piece.start, piece.end) if early is None else early
