"""The largest value of a compartment, and the first time at which it has it (docs/proofs.md, lemma "highest").

Time is covered by cells on which the compartment rises, does not rise, or may do either. The first highest point is in
a cell of the last kind, or at an end of a run of the others. So the sign of the derivative finds its time, to as many
digits as the solution has, where values alone would give half.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, fmpq

from sirverify.rigor.balls import MINUS_INFINITY, ONE, power_of_two
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import check_time
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arcs import Arc

if TYPE_CHECKING:
    from sirverify.solver.limits.future import Future

_Point: TypeAlias = tuple[str, bool]  # a time as text, and whether it is the left side of a jump

_BLIND_SPLITS = 8  # for each bit: of cells whose derivative must be enclosed anew, as at a corner


@dataclass(frozen=True)
class Summit:
    """Times from `first` to `last`, where None is infinity, at which the compartment is in `height`."""

    first: fmpq | None
    last: fmpq | None
    height: Interval
    exact: fmpq | None = None  # the height, if it is known to be this

    def is_at_least(self, other: Summit) -> bool:
        if self.exact is not None and other.exact is not None:
            return self.exact >= other.exact
        return self.height.low >= other.height.high


@dataclass(frozen=True)
class _Cell:
    arc: Arc
    index: int
    start: fmpq
    end: fmpq
    value: TaylorModel
    rate: TaylorModel | None = None


class Climb:
    """The search for one compartment. It is told of the solution from t = 0 on, and then gives `summit`."""

    def __init__(self, bits: int) -> None:
        self._bits, self._blind_splits = bits, _BLIND_SPLITS * bits
        self.least = MINUS_INFINITY  # the supremum is no less
        self._queue: list[tuple[arb, int, _Cell]] = []
        self._serial = count()
        self._jumps: set[str] = set()
        self._exact: dict[_Point, fmpq] = {}
        self._points: dict[_Point, Summit] = {}
        self._beaten: set[_Point] = set()  # by the times just after, or no higher than those just before
        self._level_ends: list[fmpq] = []
        self._stretches: list[Summit] = []

    def begin(self, time: fmpq, value: arb, exact: fmpq | None, *, jumps: bool) -> None:
        """A regime starts."""
        if jumps:
            self._jumps.add(str(time))
        if exact is not None:
            self._exact[str(time), False] = exact
        self._note(time, False, value)

    def stay(self, end: fmpq) -> None:
        """The compartment is constant from the start of the regime to this later time."""
        self._level_ends.append(end)

    def add(self, arc: Arc, index: int) -> None:
        self._push(_Cell(arc, index, arc.start, arc.end, arc.value(index)))
        if len(self._queue) % 256 == 255:
            self._queue = [entry for entry in self._queue if entry[0].neg(exact=True) >= self.least]
            heapq.heapify(self._queue)

    def close(self, name: str, future: Future, later: Future) -> None:
        """All the times from that of `future` on. A `later` one has a sharper limit."""
        if future.range(name).high < self.least:
            return
        direction, limit = future.direction(name), later.limit(name)
        if direction is None or limit is None:
            self._stretches.append(Summit(future.time, None, future.range(name)))
        elif direction > 0:
            self._beaten.add((str(future.time), False))
            self._stretches.append(Summit(None, None, limit, later.exact_limit(name)))
        if limit is not None:
            self.least = max(self.least, limit.low)

    def _push(self, cell: _Cell) -> None:
        high = cell.value.range().high
        if high >= self.least:
            self.least = max(self.least, cell.value.at(ONE).lower())
            heapq.heappush(self._queue, (high.neg(exact=True), next(self._serial), cell))

    def _point(self, time: fmpq, is_end: bool) -> _Point:
        return str(time), is_end and str(time) in self._jumps

    def _note(self, time: fmpq, is_end: bool, value: arb) -> None:
        self.least = max(self.least, value.lower())
        point = self._point(time, is_end)
        self._points.setdefault(point, Summit(time, time, Interval.of(value), self._exact.get(point)))

    def _settle(self, cell: _Cell) -> None:
        if cell.rate is None:
            rate = cell.arc.rate(cell.index)
            cell = replace(cell, rate=rate and rate.trimmed(rate.error.max(rate.noise)))
        slopes = cell.rate and cell.rate.range()
        if slopes and slopes.low > 0:
            self._beaten.add(self._point(cell.start, False))
            self._note(cell.end, True, cell.value.at(ONE))
        elif slopes and slopes.high <= 0:
            self._beaten.add(self._point(cell.end, True))
            self._note(cell.start, False, cell.value.at(-ONE))
        elif halves := list(self._halves(cell)):
            for half in halves:
                self._push(half)
        else:
            self._stretches.append(Summit(cell.start, cell.end, cell.value.range()))

    def _halves(self, cell: _Cell) -> Iterator[_Cell]:
        """None if splitting would not help."""
        middle, rate = (cell.start + cell.end) / 2, cell.rate
        span = cell.end if cell.start > 0 else cell.arc.field.time_scale
        if (cell.end - cell.start) * (1 << self._bits) < span:
            return
        is_blind = rate is None or rate.range().width < 8 * (rate.error + rate.noise)
        self._blind_splits -= is_blind
        if is_blind and (self._blind_splits < 0 or (rate is not None and not cell.arc.field.program.switches)):
            return
        value, rate = _shortened(cell.value), None if rate is None or is_blind else _shortened(rate)
        for side, start, end in ((-1, cell.start, middle), (1, middle, cell.end)):
            arc = cell.arc.part(start, end) if is_blind else cell.arc
            yield _Cell(arc, cell.index, start, end, value.half(side), rate and rate.half(side))

    def summit(self) -> Summit:
        """The supremum, and the first time at which the compartment has it, or tends to it from the left."""
        while self._queue and self._queue[0][0].neg(exact=True) >= self.least:
            check_time()
            self._settle(heapq.heappop(self._queue)[2])
        beaten = self._beaten.union(self._point(end, True) for end in self._level_ends)
        found = [*(summit for point, summit in self._points.items() if point not in beaten), *self._stretches]
        found = sorted((each for each in found if each.height.high >= self.least), key=_order)
        kept: list[Summit] = []
        for summit in found:
            if not (kept and kept[0].first == kept[0].last and kept[0].is_at_least(summit)):
                kept.append(summit)
        if len(kept) == 1 and kept[0].exact is not None:
            return kept[0]
        ends = [summit.last for summit in kept if summit.last is not None]
        height = Interval(self.least, max(summit.height.high for summit in kept))
        return Summit(kept[0].first, max(ends) if len(ends) == len(kept) else None, height)


def _order(summit: Summit) -> tuple[bool, fmpq]:
    return summit.first is None, summit.first or fmpq(0)


def _shortened(model: TaylorModel) -> TaylorModel:
    return model.trimmed((model.error + model.noise) * power_of_two(-10))
