"""The validated solution of a polynomial field at any real time t >= 0."""

from __future__ import annotations

from bisect import bisect_right
from operator import itemgetter
from typing import NamedTuple

from flint import arb, fmpq

from sirverify.rigor.enclosure import roughly
from sirverify.rigor.scope import OutOfBudget, cache, check_time, precision
from sirverify.solver.field import Field
from sirverify.solver.step import LostAccuracy, Step, Stepper

MAX_STEPS = 200_000
_REVIEW_EVERY = 1000  # steps
_LEAST_BITS = 56  # a step needs 32 correct ones to start from
_MAX_EXTRA_BITS = 4000


class _Start(NamedTuple):
    time: fmpq
    state: list[arb]
    length: fmpq  # to try


class Trajectory:
    """Steps at one precision, made on demand. It keeps each step's start, and the step itself while in use.

    A step is recorded by one append, so that an interrupt cannot leave times and states out of line.
    """

    def __init__(self, field: Field, bits: int) -> None:
        self._stepper = Stepper(field, bits)
        self.precision = self._stepper.precision
        with precision(self.precision):
            self._starts = [_Start(fmpq(0), [arb(value) for value in field.initial], field.time_scale / 4)]
        self._size = field.dimension * bits * (56 + bits // 8) // 2

    def _step(self, index: int) -> Step:
        step: Step | None = cache.get((self, index), self._size)
        if step is None:
            check_time()
            step = self._stepper.step(self._starts[index].state, self._starts[index].length)
            cache.put((self, index), step, self._size)
        return step

    def _review(self, target: fmpq) -> None:
        """Gives up as soon as it is plain that the target is out of reach."""
        count, (now, _, length) = len(self._starts) - 1, self._starts[-1]
        if length * 10**12 < now:
            raise OutOfBudget(f"the steps shrink to nothing near t = {roughly(now)}; the solution may blow up there")
        if count >= 2 * _REVIEW_EVERY and count % _REVIEW_EVERY == 0:
            earlier, recent = (self._starts[count - k * _REVIEW_EVERY].time for k in (2, 1))
            is_steady = now - recent < 2 * (recent - earlier)
            if count >= MAX_STEPS or (is_steady and (target - now) * _REVIEW_EVERY > MAX_STEPS * (now - recent)):
                raise OutOfBudget(
                    f"the solver reached t = {roughly(now)} and would need over {MAX_STEPS} steps to go on; "
                    "the model is stiff or the horizon very long, so choose an earlier time"
                )

    def state(self, time: fmpq) -> list[arb]:
        if time < 0:
            raise ValueError("the solution is computed for t >= 0 only")
        starts = self._starts
        if time == 0:
            return starts[0].state
        with precision(self.precision):
            while starts[-1].time <= time:
                self._review(time)
                step = self._step(len(starts) - 1)
                starts.append(_Start(starts[-1].time + step.length, step.end_state, step.next_length))
            index = bisect_right(starts, time, key=itemgetter(0)) - 1
            step = self._step(index)
            if time - starts[index].time > step.length:
                raise ArithmeticError("a step that was computed again came out shorter")
            return step.state(arb((time - starts[index].time) / step.length))


class Solver:
    """Trajectories at any accuracy. It adds guard bits by itself when an enclosure grows too wide to go on."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._trajectories: dict[int, tuple[Trajectory, int]] = {}  # by the bits asked for, with the extra bits

    def state(self, time: fmpq, bits: int) -> list[arb]:
        """Balls around x(time). They aim at `bits` correct bits, and a caller who needs them checks."""
        if not self._field.dimension:
            return []
        extra = max(min(bits // 16, 40) + 14, _LEAST_BITS - bits)
        while extra < _MAX_EXTRA_BITS:
            if bits not in self._trajectories:
                self._trajectories[bits] = Trajectory(self._field, bits + extra), extra
            trajectory, extra = self._trajectories[bits]
            try:
                return trajectory.state(time)
            except LostAccuracy:
                del self._trajectories[bits]
                extra = 2 * extra + bits
        raise OutOfBudget(f"the enclosure widens too fast to reach t = {roughly(time)}; choose an earlier time")
