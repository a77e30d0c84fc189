"""The error of each row of someone's numerical solution. It says nothing of the times between the rows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, overload

from flint import arb

from sirverify.certify.instants import Instants, Side
from sirverify.certify.largest import LargestError
from sirverify.certify.progress import Progress, counted
from sirverify.certify.record import Record
from sirverify.certify.sizes import Sizes
from sirverify.models.case import Case
from sirverify.rigor.balls import ZERO, ball, exact
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.supnorm import FLOOR
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.syntax.numbers import exact_text

AT_EVENTS = ("after", "before", "either")  # the side of a jump on which a single row at its time stands

_BITS = (72, 192, 384, 768)
_WANTED_BITS = 24  # of each error
# A definition is often a conserved sum, whose error is exactly 0. To show that to 200 digits would be slow.
_DEFINITIONS_FLOOR = Fraction(1, 10**40)


class Column(NamedTuple):
    """What a table gives for one compartment."""

    rows: Sequence[int]  # the number of each row in the source, from 1
    times: Sequence[Fraction]
    values: Sequence[Fraction]

    def without(self, indices: Collection[int]) -> Column:
        if not indices:
            return self
        parts: list[Any] = [tuple(item for i, item in enumerate(part) if i not in indices) for part in self]
        return Column(*parts)


@dataclass(frozen=True)
class RowError(Record):
    """`row` counts from 1 in the source. `relative` is the error over the true value."""

    row: int
    t: Fraction
    error: Enclosure
    relative: Enclosure


class _Times(list[Fraction]):
    """The times of a table. Its columns share them, and their text."""

    @cached_property
    def texts(self) -> list[str]:
        return [exact_text(time) for time in self]


class RowErrors(Sequence[RowError]):
    """The rows of one compartment, made when they are read."""

    def __init__(self, numbers: Sequence[int], times: _Times) -> None:
        self._numbers, self._times = numbers, times
        self.absolute, self.relative = Sizes(len(times)), Sizes(len(times))
        self.off_zero: set[int] = set()  # rows that differ from a true value of exactly 0

    def __len__(self) -> int:
        return len(self._times)

    @overload
    def __getitem__(self, index: int) -> RowError: ...
    @overload
    def __getitem__(self, index: slice) -> list[RowError]: ...
    def __getitem__(self, index: int | slice) -> RowError | list[RowError]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[index]
        relative = Enclosure(math.inf, math.inf) if index in self.off_zero else self.relative[index]
        return RowError(self._numbers[index], self._times[index], self.absolute[index], relative)

    def __repr__(self) -> str:
        return f"<{len(self)} rows>"

    @property
    def last_time(self) -> Fraction:
        return max(self._times)

    def to_json(self) -> list[dict[str, Any]]:
        absolute, relative, infinite = self.absolute.to_dict, self.relative.to_dict, {"lower": "inf", "upper": "inf"}
        return [
            {"row": row, "t": t, "error": absolute(i), "relative": infinite if i in self.off_zero else relative(i)}
            for i, (row, t) in enumerate(zip(self._numbers, self._times.texts, strict=True))
        ]


@dataclass(frozen=True)
class ColumnCheck(Record):
    """The worst absolute and relative error of one compartment over the listed times, and the rows that have them."""

    compartment: str
    error: LargestError
    row: int
    relative_error: LargestError
    relative_row: int
    rows: RowErrors
    status: Verdict | None = None
    witness: Fraction | None = None

    @property
    def outcome(self) -> Verdict:
        return self.error.outcome if self.status is None else self.status


class Audited(NamedTuple):
    checks: list[ColumnCheck]
    before: list[int]  # the rows that were compared with the values just before a jump
    doubted: list[int]  # the rows that are nearer to another side of a jump than to the one that they had to be on


class _Line(NamedTuple):
    """A row of a group of columns."""

    position: int
    times: _Times
    names: list[str]
    side: Side = Side.AT


class _Audit:
    def __init__(
        self, flow: Flow, columns: Mapping[str, Column], rows: Mapping[str, RowErrors], at_events: str
    ) -> None:
        self._instants, self._columns, self._rows, self._at_events = Instants(flow), columns, rows, at_events
        self._floors = {name: ball(_floors(flow.case, name, column)[0]) for name, column in columns.items()}
        self._is_continuous = not flow.case.events and all(name in flow.case.initial for name in columns)
        self.before: set[int] = set()
        self.doubted: set[int] = set()
        self.undefined: dict[str, set[Fraction]] = {name: set() for name in columns}

    def _errors(self, line: _Line, bits: int) -> list[tuple[str, arb, arb]]:
        """The name, true value and error of each quantity that is proved to be defined, at the caller's precision."""
        index, columns = line.position, self._columns
        truths = self._instants.values(line.names, exact(line.times[index]), line.side, bits).items()
        return [(name, arb(x), arb(x - exact(columns[name].values[index]))) for name, x in truths if x is not None]

    def placed(self, line: _Line) -> _Line:
        """At a jump, the row on the nearest side that it may be on. This is a reading, and the result names it."""
        if self._is_continuous or not self._instants.may_jump(line.names, exact(line.times[line.position])):
            return line
        with precision(_BITS[0] + 32):
            errors = {
                side: {name: abs(error) for name, _, error in self._errors(line._replace(side=side), _BITS[0])}
                for side in Side
            }
        shared = [name for name in line.names if all(name in found for found in errors.values())]
        distance = {side: sum((found[name] for name in shared), ZERO) for side, found in errors.items()}
        side, *others = _sides(line, self._at_events)
        for other in others:
            side = other if distance[other] < distance[side] else side
        numbers = {self._columns[name].rows[line.position] for name in line.names}
        self.before |= numbers if side is Side.BEFORE else set()
        self.doubted |= numbers if any(2 * each < distance[side] for each in distance.values()) else set()
        return line._replace(side=side)

    def stored(self, line: _Line, bits: int) -> _Line:
        """Stores the errors, and gives the line with the names that need more bits."""
        index, wanting, undefined = line.position, [], set(line.names)
        with precision(bits + 32):
            for name, truth, error in self._errors(line, bits):
                undefined.remove(name)
                rows = self._rows[name]
                rows.absolute.store(index, error)
                rows.relative.store(index, error if error.is_zero() else error / truth)
                if truth.is_zero() and not error.is_zero():
                    rows.off_zero.add(index)
                if error.rel_accuracy_bits() < _WANTED_BITS and not abs(error) < self._floors[name]:
                    wanting.append(name)
                if self.undefined[name]:
                    self.undefined[name].discard(line.times[index])
        for name in undefined:
            self.undefined[name].add(line.times[index])
        return _Line(index, line.times, [*wanting, *undefined] if bits == _BITS[0] else wanting, line.side)


def _floors(case: Case, name: str, column: Column) -> tuple[Fraction, Fraction]:
    """The absolute and the relative error below which no digits are sought."""
    if name in case.initial:
        return case.population * FLOOR, FLOOR * 10**100
    return max(case.population, *map(abs, column.values)) * _DEFINITIONS_FLOOR, _DEFINITIONS_FLOOR * 10**10


def _sides(line: _Line, at_events: str) -> tuple[Side, ...]:
    """Where a row at a jump may stand. Of neighbours with one time, the last is after it, or else the first before."""
    index, times = line.position, line.times
    onward = 1 if times[0] <= times[-1] else -1
    has_earlier, has_later = (
        0 <= i < len(times) and times[i] == times[index] for i in (index - onward, index + onward)
    )
    if at_events == "before" and not has_earlier:
        return (Side.BEFORE,)
    if at_events == "after" and not has_later:
        return (Side.AT, Side.AFTER) if has_earlier else (Side.AT,)
    return Side.AT, Side.BEFORE, Side.AFTER


def _worst(rows: RowErrors, floor: Fraction, reason: str, *, relative: bool) -> tuple[LargestError, int]:
    if relative and rows.off_zero:
        row = rows[min(rows.off_zero)]
        return LargestError(row.relative, row.t, "exceeds", "the true value is 0"), row.row
    index, upper = (rows.relative if relative else rows.absolute).worst()
    row = rows[index]
    lower = (row.relative if relative else row.error).lower
    if upper <= lower * Fraction(1009, 1000) or upper <= floor:
        return LargestError(Enclosure(lower, upper), row.t, "bounded"), row.row
    return LargestError(Enclosure(lower, upper), row.t, "undecided", reason or "the precision ran out"), row.row


def _grouped(columns: Mapping[str, Column]) -> list[tuple[_Times, list[str]]]:
    """The compartments that have the same times, so that the solution is evaluated once for them all."""
    groups: list[tuple[_Times, list[str]]] = []
    for name, column in columns.items():
        times = _Times(column.times)
        if (names := next((names for known, names in groups if known == times), None)) is None:
            groups.append((times, [name]))
        else:
            names.append(name)
    return groups


def check_rows(
    flow: Flow, columns: Mapping[str, Column], tolerance: Fraction | None, progress: Progress | None, *,
    relative: bool, at_events: str = "after",
) -> Audited:  # fmt: skip
    """The check of each column, which holds any variable or definition. No time may be negative.

    With `relative`, the tolerance is on the relative error. `at_events` is one of AT_EVENTS.
    """
    groups = _grouped(columns)
    times_of = {name: times for times, names in groups for name in names}
    rows = {name: RowErrors(column.rows, times_of[name]) for name, column in columns.items()}
    audit, reason = _Audit(flow, columns, rows, at_events), ""
    # In order of time, so that what the solver reached is shown even if it cannot go on.
    in_order = sorted(
        ((time.numerator << 64) // time.denominator, index, group)
        for group, (times, _) in enumerate(groups)
        for index, time in enumerate(times)
    )
    exists = flow.epidemic is not None
    try:
        lines = (audit.placed(_Line(index, *groups[group])) for _, index, group in counted(in_order, progress))
        pending = _refined(audit, lines, _BITS[0])
        exists = True
        for bits in _BITS[1:]:  # only now, so that every row has a bound if the time runs out
            pending = _refined(audit, pending, bits)
    except OutOfBudget as error:
        reason = str(error)
    checks = []
    for name, errors in rows.items():
        gaps = audit.undefined[name]
        why = f"{name} is not proved to be defined at t = {exact_text(min(gaps))}" if gaps else reason
        floor, relative_floor = _floors(flow.case, name, columns[name])
        worst, row = _worst(errors, 2 * floor, why, relative=False)
        ratio, ratio_row = _worst(errors, relative_floor, why, relative=True)
        judged = ratio if relative else worst
        # No verdict before the solution is known to reach the last row.
        status = None if tolerance is None else judged.within(tolerance) if exists else Verdict.UNDECIDED
        witness = judged.at if status == "refuted" else None
        checks.append(ColumnCheck(name, worst, row, ratio, ratio_row, errors, status, witness))
    return Audited(checks, sorted(audit.before), sorted(audit.doubted))


def _refined(audit: _Audit, lines: Iterable[_Line], bits: int) -> list[_Line]:
    pending = []
    for line in lines:
        check_time()
        if (left := audit.stored(line, bits)).names:
            pending.append(left)
    return pending
