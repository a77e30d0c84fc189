"""Time, cut into regimes at the events and the switches in t (docs/proofs.md, lemma "regimes").

Within a regime the equations are one `Field`. The regimes are made as far as they are asked for, since a repeated
event never ends. Values that are rational stay exact, so a rate that an event sets is a plain coefficient afterwards.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from operator import attrgetter

from flint import fmpq

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EVENTS
from sirverify.models.system import System, exact_values
from sirverify.rigor.branches import Branches, regime
from sirverify.rigor.curve import TIME, Breaks, Curve, as_curve
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.scope import OutOfBudget, check_time
from sirverify.rigor.switches import earliest
from sirverify.solver.field import Field, Map, without_constants
from sirverify.solver.graph import Graph

_MAX_EXACT_BITS = 2000  # of a value that is kept as a rational number
_MAX_FIELDS = 20_000


@dataclass(frozen=True, eq=False, slots=True)
class Regime:
    """From `start` to `end`, where None is infinity. The variables that the field lacks have the values `fixed`."""

    start: fmpq
    end: fmpq | None
    field: Field
    fixed: Mapping[str, fmpq]
    exact: Mapping[str, fmpq]  # the variables whose value at the start is known exactly
    entry: Map | None  # from the variables of the regime before to its own, unless they are the same


class Schedule:
    def __init__(self, system: System) -> None:
        self._system, self._branches = system, Branches()
        self._fields: dict[Hashable, Field] = {}
        self._has_breaks: dict[Curve, bool] = {}
        self._constant_rate = as_curve(0)
        exact = exact_values(system.start)
        field, fixed, end = self._equations(fmpq(0), exact)
        field.initial = [system.start[name] for name in field.names]
        self._regimes = [Regime(fmpq(0), end, field, fixed, exact, None)]

    def __getitem__(self, index: int) -> Regime:
        while len(self._regimes) <= index:
            self._extend()
        return self._regimes[index]

    def has_event(self, time: fmpq) -> bool:
        return any(timetable.includes(time) for timetable in self._system.timetables)

    def index_at(self, time: fmpq, *, before: bool = False) -> int:
        """The regime that gives the value at `time`, or just `before` it. With no event, either side would do."""
        if self._regimes[0].end is None:
            return 0
        if sum(timetable.count(time) for timetable in self._system.timetables) > 2 * MAX_EVENTS:
            raise OutOfBudget(
                f"there are over {MAX_EVENTS:,} events before t = {roughly(time)}; choose an earlier time"
            )
        is_left = before or not self.has_event(time)
        while (end := self._regimes[-1].end) is not None and (end < time or (end == time and not is_left)):
            self._extend()
        index = bisect_right(self._regimes, time, key=attrgetter("start")) - 1
        return max(0, index - (is_left and self._regimes[index].start == time))

    def at(self, time: fmpq, *, before: bool = False) -> Regime:
        return self._regimes[self.index_at(time, before=before)]

    def next_break(self, time: fmpq) -> fmpq | None:
        index = self.index_at(time)
        return self[index + 1].end if self[index].end == time else self[index].end

    def _extend(self) -> None:
        check_time()
        last, system = self._regimes[-1], self._system
        if last.end is None:
            raise IndexError("the last regime has no end")
        if len(self._regimes) > 2 * MAX_EVENTS or len(self._fields) > _MAX_FIELDS:
            raise OutOfBudget(f"the equations switch too often after t = {roughly(last.end)}; choose an earlier time")
        before: dict[str, Curve] = {**system.variables, **{x: as_curve(value) for x, value in last.fixed.items()}}
        graph = Graph([before[name] for name in last.field.names], {TIME: as_curve(last.end)})
        try:
            forms = {x: graph.form(curve) for x, curve in system.after_events(last.end, last.start, before).items()}
            numbers = {name: graph.rational(form) for name, form in forms.items()}
            exact = {x: v for x, v in numbers.items() if v is not None and v.height_bits() < _MAX_EXACT_BITS}
            field, fixed, end = self._equations(last.end, exact)
            is_same = field.names == last.field.names and not self.has_event(last.end)
            entry = None if is_same else Map(graph, [forms[name] for name in field.names])
        except (InputError, OutOfBudget) as error:
            check_time()
            raise OutOfBudget(f"the solution ends at t = {roughly(last.end)}: {str(error).rstrip('.')}") from None
        self._regimes.append(Regime(last.end, end, field, fixed, exact, entry))

    def _equations(self, time: fmpq, exact: Mapping[str, fmpq]) -> tuple[Field, dict[str, fmpq], fmpq | None]:
        """The field just after `time`, the variables that stay as they are, and the time until which that holds."""
        system, sides = self._system, dict.fromkeys(self._system.variables, self._constant_rate)
        ends = [timetable.after(time) for timetable in system.timetables]
        for name, side in system.sides(exact).items():
            if side not in self._has_breaks:
                self._has_breaks[side] = Breaks(side).may_exist
            sides[name], until = regime(side, time, self._branches) if self._has_breaks[side] else (side, None)
            ends.append(until)
        key = (*sides.values(), *exact.items())
        if key not in self._fields:
            self._fields[key] = Field(*without_constants(system.variables, sides, exact))
        field = self._fields[key]
        return field, {name: value for name, value in exact.items() if name not in field.names}, earliest(ends)
