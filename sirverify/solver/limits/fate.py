"""The questions that the rest of the package asks about all time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flint import fmpq

from sirverify.models.case import Case
from sirverify.rigor.balls import ball, exact, power_of_two
from sirverify.rigor.curve import Curve
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.piece import FIRST_LEVEL, Level, Tail
from sirverify.rigor.scope import OutOfBudget, precision, scope, time_left
from sirverify.solver.limits import NoLimit
from sirverify.solver.schedule import Schedule
from sirverify.solver.trajectory import Solver

if TYPE_CHECKING:
    from sirverify.solver.limits.future import Future
    from sirverify.solver.limits.search import Search

_SCOUT_BITS = FIRST_LEVEL.bits + 16
_SHARE = 0.6  # of the time, so that a model with no limit still gets its peaks
_OUT_OF_TIME = "the search for one used its share of the time; raise --timeout"


class Fate:
    """Only `require` and `futures` start the search for a trap, so a question about finite times never pays for it."""

    def __init__(self, case: Case, schedule: Schedule, solver: Solver) -> None:
        self._case, self._schedule, self._solver = case, schedule, solver
        self._names = list(case.system.variables)
        self._found: tuple[Search, int] | NoLimit | None = None
        self._settled: dict[Level, Future] = {}

    @property
    def is_known(self) -> bool:
        return isinstance(self._found, tuple)

    def require(self, bits: int = _SCOUT_BITS) -> tuple[Search, int]:
        """Raises NoLimit unless the solution is trapped at some time, and so exists for ever."""
        if self._found is None:
            from sirverify.solver.limits.search import Search  # loads NumPy

            with scope(time_left() * _SHARE):
                try:
                    search = Search(self._case.system, self._schedule, self._solver, exact(self._case.horizon))
                    self._found = search, search.first_rung(bits if bits <= 2 * _SCOUT_BITS else _SCOUT_BITS)
                except NoLimit as failure:
                    self._found = failure
                except OutOfBudget as failure:
                    self._found = NoLimit(str(failure) if time_left() > 0 else _OUT_OF_TIME)
        if isinstance(self._found, NoLimit):
            raise self._found.with_traceback(None)
        return self._found

    def futures(self, bits: int, until: fmpq | None = None) -> Iterator[Future]:
        """From later and later times. Raises NoLimit."""
        search, first = self.require(bits)
        return search.futures(first, bits, until)

    def _latest(self, time: fmpq, level: Level) -> Future | None:
        """Up to `time`, but none later than one that leaves nothing to learn at this level."""
        if not self.is_known:
            return None
        latest = self._settled.get(level)
        if latest is not None and latest.time <= time:
            return latest
        latest = None
        for latest in self.futures(level.bits + 16, time):
            if all(latest.is_drifting(name) or self._is_narrow(latest.range(name), level) for name in self._names):
                self._settled[level] = latest
                break
        return latest

    def _is_narrow(self, values: Interval, level: Level) -> bool:
        with precision(level.precision):
            return values.is_finite() and values.width <= power_of_two(-level.bits) * abs(values).high.max(
                ball(self._case.population)
            )

    def range_from(self, name: str, tail: Tail) -> Interval:
        future = self._latest(tail.anchor, tail.level)
        return EVERYTHING if future is None else future.range(name) & future.envelope(name).range(tail)

    def envelope(self, name: str, time: fmpq, level: Level, *, settled: bool = False) -> Curve | None:
        """A curve that stands for the variable from `time` on. A `settled` one is as sharp as the level."""
        future = self._latest(time, level)
        if future is None or (settled and future is not self._settled.get(level)):
            return None
        return future.envelope(name)
