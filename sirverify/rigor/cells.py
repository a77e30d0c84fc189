"""Adaptive subdivision of a curve: when to split a piece, and when to raise the level instead."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, fmpq

from sirverify.rigor.balls import ONE, ZERO, power_of_two
from sirverify.rigor.curve import Curve
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level, Piece, Stretch, Tail, doubling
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

    def range(self) -> Interval:
        return self.known if isinstance(self.known, Interval) else self.known.range()

    def samples(self) -> Iterator[tuple[fmpq, Interval | arb]]:
        """Some times with enclosures of the curve's value."""
        if isinstance(self.known, Interval) or isinstance(self.stretch, Tail):
            yield self.stretch.start, self.range()
        else:
            yield self.stretch.start, self.known.at(-ONE)
            yield self.stretch.mid, self.known.at(ZERO)
            yield self.stretch.end, self.known.at(ONE)

    def value(self, time: fmpq) -> Interval | None:
        """The curve at `time`, if that lies in this cell."""
        stretch = self.stretch
        if time < stretch.start or (stretch.end is not None and time > stretch.end):
            return None
        if isinstance(self.known, Interval) or isinstance(stretch, Tail):
            return self.range()
        return Interval.of(self.known.at(arb((time - stretch.mid) / stretch.half)))


class Subdivision:
    """Makes and refines the cells of one curve. Its choices affect tightness and time, never soundness."""

    def __init__(self, curve: Curve, span: Span, reach: Reach, level: Level = FIRST_LEVEL, scale: arb = ZERO) -> None:
        self.curve, self.span, self.level, self._reach = curve, span, level, reach
        self.evaluations = 0
        self._scale = scale  # the size of the terms that cancel in the curve, if known
        self._steps = [part.step for part in curve.parts() if part.step is not None]

    def first_cells(self) -> list[Cell]:
        return [self._evaluate(part) for part in doubling(fmpq(0), self.span.first, self.span.end, self.level)]

    def _evaluate(self, stretch: Stretch) -> Cell:
        self.evaluations += 1
        with precision(stretch.level.precision):
            model = self.curve.model(stretch) if isinstance(stretch, Piece) else None
            return Cell(stretch, model if model is not None and model.is_finite() else self.curve.range(stretch))

    def refine(self, cell: Cell, slack: arb) -> list[Cell]:
        """Better cells for the same times, from left to right. An uncertainty up to `slack` does no harm."""
        check_time()
        stretch, known = cell.stretch, cell.known
        if isinstance(stretch, Tail):
            if stretch.end is None and stretch.start > self.span.first * (1 << self._reach.toward_infinity):
                raise Stuck
            is_noise = abs(cell.range()).high < self._scale * power_of_two(8 - self.level.bits)
            if is_noise and stretch.level == self.level and self.level.bits < LAST_BITS:
                self.raise_level()  # a later start would not narrow it
            return [self._evaluate(p) for p in doubling(stretch.start, 2 * stretch.start, stretch.end, self.level)]
        starved = self._is_narrow(stretch)
        if isinstance(known, TaylorModel) and not starved:
            if known.error + known.noise <= slack:
                with precision(stretch.level.precision):
                    short = known.trimmed(slack / 16)
                    return [
                        Cell(half, short.half(side), inherited=True)
                        for half, side in zip(stretch.split(stretch.mid), (-1, 1), strict=True)
                    ]
            starved = known.noise > known.error or known.error < self._scale * power_of_two(-stretch.level.bits)
        if stretch.level != self.level or (starved and cell.inherited):
            return [self._evaluate(stretch.at(self.level))]
        if starved:
            self.raise_level()
            return [self._evaluate(stretch.at(self.level))]
        return [self._evaluate(half) for half in stretch.split(self._split_time(stretch))]

    def raise_level(self) -> None:
        if self.level.bits >= LAST_BITS:
            raise Stuck
        self.level = self.level.higher()

    def _is_narrow(self, piece: Piece) -> bool:
        if piece.start == 0:
            return piece.end * (1 << (piece.level.bits // 8 + self._reach.toward_zero)) < self.span.first
        return piece.half * (1 << (piece.level.bits // 2)) < piece.mid

    def _split_time(self, piece: Piece) -> fmpq:
        for step in self._steps:
            corner = (piece.mid / step + fmpq(1, 2)).floor() * step
            if piece.start < corner < piece.end:
                return corner
        return piece.mid
