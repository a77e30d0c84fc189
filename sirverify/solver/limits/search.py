"""Follows the solution to later and later times until it is trapped, or plainly will not be.

A proof relies only on this: a `Future` gets the time of the state that was trapped, and `Sums` gets all the regimes.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from operator import attrgetter

from flint import arb, fmpq

from sirverify.models.system import System
from sirverify.rigor.balls import log2
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.scope import precision
from sirverify.solver.arithmetic import NotSmooth
from sirverify.solver.limits import NoLimit
from sirverify.solver.limits.future import Future
from sirverify.solver.limits.prospects import SLOW, Window, why_hopeless
from sirverify.solver.limits.split import Choices, Split, choices_on
from sirverify.solver.limits.sums import Equations, Sums
from sirverify.solver.limits.trap import trapped
from sirverify.solver.schedule import Regime, Schedule
from sirverify.solver.trajectory import Solver

_MORE_SWITCHES = 200  # after the horizon and the last event, before they count as endless
_MAX_DOUBLINGS = 70
_MAX_WORK = 50_000  # steps, times 2 + the number of variables
_LEAST_STEPS = 1200


def _regimes(system: System, schedule: Schedule, horizon: fmpq) -> list[Regime]:
    if any(times.period is not None and times.last is None for times in system.timetables):
        raise NoLimit("an event repeats for ever")
    index = schedule.index_at(max([horizon, *(times.last or times.first for times in system.timetables)]))
    for last in range(index, index + _MORE_SWITCHES):
        if schedule[last].end is None:
            return [schedule[k] for k in range(last + 1)]
    raise NoLimit("the equations keep switching")


class Search:
    """Tries the times start + 2^k unit, where start is that of the last regime. Raises NoLimit if it cannot begin."""

    def __init__(self, system: System, schedule: Schedule, solver: Solver, horizon: fmpq) -> None:
        regimes = _regimes(system, schedule, horizon)
        self._solver, self._regime, self._sums = solver, regimes[-1], Sums(regimes)
        if not self._sums.plain.program.is_autonomous:
            raise NoLimit("the equations depend on t")
        self._unit = schedule[0].field.time_scale * 4
        self._splits: dict[tuple[Equations, frozenset[int], Choices], Split] = {}
        self._futures: dict[tuple[int, int], Future | None] = {}
        self._most_steps = max(_LEAST_STEPS, _MAX_WORK // (2 + self._regime.field.dimension))

    def time(self, rung: int) -> fmpq:
        return self._regime.start + self._unit * fmpq(2) ** rung

    def first_rung(self, bits: int) -> int:
        """At which there is a trap. Raises NoLimit."""
        windows: list[Window] = []
        for rung in range(_MAX_DOUBLINGS):
            if self.future(rung, bits) is not None:
                return rung
            windows.append(Window(self._path(rung, bits), self._sums.plain))
            guard = self._solver.using(bits, self.time(rung), attrgetter("precision")) - bits
            if cause := why_hopeless(windows, guard, self._most_steps):
                break
        raise NoLimit(f"up to t = {roughly(self.time(rung))} the solution {cause or SLOW}")

    def futures(self, first: int, bits: int, until: fmpq | None = None) -> Iterator[Future]:
        """From later and later times, up to `until` and as far as the work is bearable."""
        for rung in count(first):
            if rung > first + _MAX_DOUBLINGS or (until is not None and self.time(rung) > until):
                return
            if (future := self.future(rung, bits)) is not None:
                yield future
            if (rung + 1, bits) not in self._futures and 2 * len(self._path(rung, bits)) > self._most_steps:
                return

    def _path(self, rung: int, bits: int) -> list[list[arb]]:
        start, end = self.time(rung - 1), self.time(rung)
        return self._solver.using(bits, end, lambda trajectory: trajectory.visited(start, end))

    def future(self, rung: int, bits: int) -> Future | None:
        if (rung, bits) not in self._futures:
            earlier, state = (self._solver.state(self.time(k), bits) for k in (rung - 1, rung))
            with precision(bits + 48):
                self._futures[rung, bits] = self._attempt(self.time(rung), earlier, state)
        return self._futures[rung, bits]

    def _attempt(self, time: fmpq, earlier: Sequence[arb], state: Sequence[arb]) -> Future | None:
        equations = self._sums.equations(state)
        fading = [i for i, x in enumerate(state) if x.contains(0) or log2(x) < log2(earlier[i]) - 1]
        state, tried = equations.extended(state), []
        for candidates in (fading, ()):
            with suppress(NotSmooth):
                split = self._split(equations, candidates, choices_on(equations, state))
                if split.dying not in tried:
                    tried.append(split.dying)
                    if trap := trapped(split, state, partial(self._split, equations, split.dying)):
                        return Future(time, self._regime, trap)
        return None

    def _split(self, equations: Equations, candidates: Collection[int], choices: Choices) -> Split:
        if (key := (equations, frozenset(candidates), choices)) not in self._splits:
            self._splits[key] = Split(equations, candidates, choices)
        return self._splits[key]
