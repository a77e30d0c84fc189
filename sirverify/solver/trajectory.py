"""The validated solution at any real time t >= 0: steps chained through the regimes, and why they end if they do."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from time import monotonic
from typing import NamedTuple, TypeVar

from flint import arb, fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import ONE, log2, power_of_two
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import OutOfBudget, cache, check_time, precision, time_left
from sirverify.solver.arithmetic import BALLS, NotSmooth
from sirverify.solver.field import Field
from sirverify.solver.schedule import Schedule
from sirverify.solver.step import State, Step
from sirverify.solver.stepper import LostAccuracy, NoStep, Pace, Stepper, precision_for

MAX_STEPS = 200_000
_REVIEW_EVERY = 1000  # steps
_LEAST_BITS = 56  # a step needs 34 correct ones to start from
_MAX_EXTRA_BITS = 4000
_EDGES = {
    elementary.RECIPROCAL: "a denominator tends to 0",
    elementary.LOG: "the argument of a logarithm or the base of a power tends to 0",
    elementary.SQRT: "the argument of a square root tends to 0",
    elementary.LAMBERTW: "the argument of lambertw tends to -1/e",
}

_Result = TypeVar("_Result")


class _Start(NamedTuple):
    state: State
    pace: Pace

    @property
    def time(self) -> fmpq:
        return self.state.time


class _Leg:
    """The steps in one regime. It keeps each step's start, and the step itself while in use.

    A step is recorded by one append, so that an interrupt cannot leave times and states out of line.
    """

    def __init__(self, stepper: Stepper, start: _Start, end: fmpq | None) -> None:
        self.stepper, self.starts, self.end = stepper, [start], end
        self._seconds = 0.0  # that the steps have taken
        self._size = stepper.field.dimension * stepper.bits * (56 + stepper.bits // 8) // 2

    def _made(self, index: int) -> tuple[Step, Pace]:
        step, pace = self.stepper.step(*self.starts[index], self.end)
        if not step.length > 0 or (self.end is not None and step.end.time > self.end):
            raise ArithmeticError("a step does not stay within its regime")
        cache.put((self, index), step, self._size)
        return step, pace

    def step(self, index: int) -> Step:
        step: Step = cache.get((self, index), self._size) or self._made(index)[0]
        if step.end.time != self.starts[index + 1].time:
            raise ArithmeticError("a step that was computed again came out with another length")
        return step

    def reach(self, time: fmpq) -> None:
        starts = self.starts
        if not self.stepper.field.dimension:
            starts[1:] = [_Start(State(time if self.end is None else self.end, []), starts[0].pace)]
        while starts[-1].time < time:
            self._review(time)
            try:
                check_time()
                began = monotonic()
                step, pace = self._made(len(starts) - 1)
                self._seconds += monotonic() - began
                starts.append(_Start(step.end, pace))
            except (NotSmooth, NoStep) as failure:
                raise self._ending(failure) from None
            except OutOfBudget as reason:
                raise OutOfBudget(f"{reason} (the solution is proved up to t = {roughly(starts[-1].time)})") from None

    def _review(self, target: fmpq) -> None:
        """Gives up as soon as it is plain that the target is out of reach."""
        count, now, length = len(self.starts) - 1, self.starts[-1].time, self.starts[-1].pace.length
        shrinkage = 10**12 if length * 10**4 < target - now else 10**30  # the target may be the very time of the end
        if length * shrinkage < now - self.starts[0].time:
            raise self._ending(None)
        if count >= 2 * _REVIEW_EVERY and count % _REVIEW_EVERY == 0:
            earlier, recent = (self.starts[count - k * _REVIEW_EVERY].time for k in (2, 1))
            is_steady = now - recent < 2 * (recent - earlier)
            most = round(min(MAX_STEPS, 1.2 * max(0, time_left()) * count / (self._seconds + 1e-6)))
            if count >= MAX_STEPS or (is_steady and (target - now) * _REVIEW_EVERY > most * (now - recent)):
                need = f"over {MAX_STEPS} steps" if most == MAX_STEPS else "more time than --timeout leaves"
                raise OutOfBudget(
                    f"the solver reached t = {roughly(now)} and would need {need} to go on; "
                    "the model is stiff or the horizon very long, so choose an earlier time"
                )

    def _ending(self, failure: Exception | None) -> OutOfBudget:
        """The likely cause. It is only a message: nothing is claimed beyond the last step."""
        last = self.starts[-1]
        edge = _EDGES.get(failure.function) if isinstance(failure, NotSmooth) else self._nearing_edge()
        if edge and len(self.starts) == 1:
            return OutOfBudget(
                f"at t = {roughly(last.time)} the solution is on the edge of the equations' domain, and is not proved "
                f"to enter it in one way only: {edge.replace('tends to', 'is')}"
            )
        if edge:
            return OutOfBudget(
                f"near t = {roughly(last.time)} the solution leaves the equations' domain, or comes too close to its "
                f"edge to be followed: {edge}"
            )
        return OutOfBudget(f"the steps shrink to nothing near t = {roughly(last.time)}; the solution may blow up there")

    def _nearing_edge(self) -> str | None:
        program, last = self.stepper.field.program, self.starts[-1]
        earlier = next((s for s in reversed(self.starts) if s.pace.length > last.pace.length * 10**6), self.starts[0])
        try:
            old, new = (program.nodes(BALLS, [x.mid() for x in s.state.balls], arb(s.time)) for s in (earlier, last))
        except NotSmooth as failure:
            return _EDGES.get(failure.function)
        for _, call in program.calls:
            edge = -(-ONE).exp() if call.function is elementary.LAMBERTW else 0
            if call.function in _EDGES and log2(new[call.argument] - edge) < log2(old[call.argument] - edge) - 2:
                return _EDGES[call.function]
        return None

    def _index(self, time: fmpq) -> int:
        return max(0, bisect_left(self.starts, time, key=lambda start: start.time) - 1)

    def _place(self, index: int, time: fmpq) -> arb:
        return arb((time - self.starts[index].time) / (self.starts[index + 1].time - self.starts[index].time))

    def state(self, time: fmpq) -> list[arb]:
        self.reach(time)
        index = bisect_right(self.starts, time, key=lambda start: start.time) - 1
        if self.starts[index].time == time or not self.stepper.field.dimension:
            return self.starts[index].state.balls
        return self.step(index).values(self._place(index, time))

    def ranges(self, start: fmpq, end: fmpq, most_steps: int) -> list[Interval] | None:
        self.reach(end)
        found = [Interval.of(value) for value in self.state(start)]
        first, last = self._index(start), self._index(end)
        if last - first >= most_steps:
            return None
        for index in range(first, last + 1) if end > start and found else ():
            low, high = max(start, self.starts[index].time), min(end, self.starts[index + 1].time)
            values = self.step(index).values(self._place(index, low).union(self._place(index, high)))
            found = [known | Interval.of(value) for known, value in zip(found, values, strict=True)]
        return found


class Trajectory:
    """Steps at one precision, made on demand. The variables at a time are those of its regime's field."""

    def __init__(self, schedule: Schedule, bits: int, *, is_tame: bool = False) -> None:
        self._is_tame = is_tame
        self._schedule, self._bits, self.precision = schedule, bits, precision_for(bits)
        self._steppers: dict[Field, Stepper] = {}
        first = schedule[0]
        with precision(self.precision):
            start = _Start(State(fmpq(0), first.field.start()), Pace(first.field.time_scale))
        self._legs = [_Leg(self._stepper(first.field), start, first.end)]

    def _stepper(self, field: Field) -> Stepper:
        if field not in self._steppers:
            self._steppers[field] = Stepper(field, self._bits, is_tame=self._is_tame)
        return self._steppers[field]

    def _leg(self, index: int) -> _Leg:
        while len(self._legs) <= index:
            last, regime = self._legs[-1], self._schedule[len(self._legs)]
            last.reach(regime.start)
            try:
                start = self._entered(last.starts[-1], last.stepper.field, len(self._legs))
            except NotSmooth as failure:
                cause = _EDGES.get(failure.function, "a value is too large").replace("tends to", "is at or beyond")
                raise OutOfBudget(
                    f"the event at t = {roughly(regime.start)} is not proved to be defined: {cause}"
                ) from None
            self._legs.append(_Leg(self._stepper(regime.field), start, regime.end))
        return self._legs[index]

    def _entered(self, start: _Start, field: Field, index: int) -> _Start:
        """Lemma "regimes": the start of this regime, from the end of the one before."""
        regime, (before, pace), time = self._schedule[index], start, arb(start.time)
        if regime.entry is None:
            return start
        state = regime.entry.program.run(BALLS, before.balls, time)
        history = dict(zip(field.names, pace.largest, strict=False))
        largest = [max(log2(x), history.get(name, -1e18)) for name, x in zip(regime.field.names, state, strict=True)]
        pace = Pace(pace.length, added=pace.added, largest=largest)
        if before.ellipsoid is None or not state:
            return _Start(State(before.time, state), pace)
        tube = [x.union(centre) for x, centre in zip(before.balls, before.centre, strict=True)]
        units = [ONE if x.is_zero() else power_of_two(round(log2(x))) for x in state]
        ellipsoid = before.ellipsoid.through(regime.entry, tube, time, units)
        centre = regime.entry.program.run(BALLS, before.centre, time)
        return _Start(State(before.time, state, ellipsoid, centre), pace)

    def state(self, time: fmpq, *, before: bool = False) -> list[arb]:
        if time < 0:
            raise ValueError("the solution is computed for t >= 0 only")
        with precision(self.precision):
            return self._leg(self._schedule.index_at(time, before=before)).state(time)

    def ranges(self, start: fmpq, end: fmpq, most_steps: int) -> list[Interval] | None:
        """On a stretch within one regime. None if it spans more steps than these."""
        with precision(self.precision):
            return self._leg(self._schedule.index_at((start + end) / 2)).ranges(start, end, most_steps)

    def reached(self, time: fmpq) -> Trajectory:
        self.state(time)
        return self

    def visited(self, start: fmpq, end: fmpq) -> list[list[arb]]:
        """The states at two times in one regime, and at the ends of the steps between them."""
        last, leg = self.state(end), self._leg(self._schedule.index_at(end))
        return [self.state(start), *(each.state.balls for each in leg.starts if start < each.time < end), last]

    def steps(self, regime: int, since: fmpq, until: fmpq) -> Iterator[tuple[fmpq, Step]]:
        """Those of one regime between these times, which must have been reached. Each comes with its start."""
        leg = self._legs[regime]
        for index, (start, end) in enumerate(pairwise(leg.starts if leg.stepper.field.dimension else ())):
            if start.time < until and end.time > since:
                with precision(self.precision):
                    step = leg.step(index)
                yield start.time, step


class Solver:
    """Trajectories at any accuracy. It adds guard bits by itself when an enclosure grows too wide to go on."""

    def __init__(self, schedule: Schedule, *, is_tame: bool) -> None:
        """An error in a tame model, such as SIR, is known to grow little."""
        self._schedule, self._is_tame, self._guard = schedule, is_tame, 14 if is_tame else 36
        self._trajectories: dict[int, tuple[Trajectory, int]] = {}  # by the bits asked for, with the extra bits

    def using(self, bits: int, time: fmpq, use: Callable[[Trajectory], _Result]) -> _Result:
        """`use` of a trajectory that aims at `bits` correct bits up to `time`. A caller who needs them checks."""
        extra = max(min(bits // 16, 40) + self._guard, _LEAST_BITS - bits)
        while extra < _MAX_EXTRA_BITS:
            if bits not in self._trajectories:
                self._trajectories[bits] = Trajectory(self._schedule, bits + extra, is_tame=self._is_tame), extra
            trajectory, extra = self._trajectories[bits]
            try:
                return use(trajectory)
            except LostAccuracy:
                del self._trajectories[bits]
                extra = 2 * extra + bits
        raise OutOfBudget(f"the enclosure widens too fast to reach t = {roughly(time)}; choose an earlier time")

    def state(self, time: fmpq, bits: int, *, before: bool = False) -> list[arb]:
        return self.using(bits, time, lambda trajectory: trajectory.state(time, before=before))
