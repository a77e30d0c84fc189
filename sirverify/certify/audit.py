"""The error of each row of someone's numerical solution. It says nothing of the times between the rows."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, overload

from flint import arb, fmpq

from sirverify.certify.largest import LargestError
from sirverify.certify.progress import Progress, counted
from sirverify.certify.record import Record
from sirverify.certify.sizes import Sizes
from sirverify.rigor.balls import ball, exact
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.supnorm import FLOOR
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.syntax.numbers import exact_text

_BITS = (72, 192, 384, 768)
_WANTED_BITS = 24  # of each error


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


class _Audit:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._floor = ball(flow.case.population * FLOOR)

    def _is_sharp(self, error: arb) -> bool:
        return error.rel_accuracy_bits() >= _WANTED_BITS or abs(error) < self._floor

    def row(self, index: int, time: fmpq, given: Mapping[str, fmpq], rows: Mapping[str, RowErrors]) -> None:
        flow = self._flow
        for bits in _BITS:
            state = flow.state(time, bits) if time else {}
            with precision(bits + 32):
                errors = {n: state[n] - v if n in state else arb(flow.initial[n] - v) for n, v in given.items()}
                if bits == _BITS[-1] or all(map(self._is_sharp, errors.values())):
                    for name, error in errors.items():
                        truth = state[name] if name in state else arb(flow.initial[name])
                        rows[name].absolute.store(index, error)
                        rows[name].relative.store(index, error if error.is_zero() else error / truth)
                        if truth.is_zero() and not error.is_zero():
                            rows[name].off_zero.add(index)
                    return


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
    flow: Flow, columns: Mapping[str, Column], tolerance: Fraction | None, progress: Progress | None, *, relative: bool
) -> list[ColumnCheck]:
    """The check of each column. No time may be negative. With `relative`, the tolerance is on the relative error."""
    groups, audit, reason = _grouped(columns), _Audit(flow), ""
    times_of = {name: times for times, names in groups for name in names}
    rows = {name: RowErrors(column.rows, times_of[name]) for name, column in columns.items()}
    # In order of time, so that what the solver reached is checked even if it cannot go on.
    in_order = sorted(
        ((time.numerator << 64) // time.denominator, index, group)
        for group, (times, _) in enumerate(groups)
        for index, time in enumerate(times)
    )
    try:
        for _, index, group in counted(in_order, progress):
            check_time()
            times, names = groups[group]
            audit.row(index, exact(times[index]), {name: exact(columns[name].values[index]) for name in names}, rows)
    except OutOfBudget as error:
        reason = str(error)
    checks = []
    for name, errors in rows.items():
        worst, row = _worst(errors, flow.case.population * FLOOR * 2, reason, relative=False)
        ratio, ratio_row = _worst(errors, FLOOR * 10**100, reason, relative=True)
        judged = ratio if relative else worst
        status = None if tolerance is None else judged.within(tolerance)
        witness = judged.at if status == "refuted" else None
        checks.append(ColumnCheck(name, worst, row, ratio, ratio_row, errors, status, witness))
    return checks
