"""The validated solution of a polynomial field at any real time t >= 0."""

from __future__ import annotations

from bisect import bisect_right

from flint import arb, fmpq

from sirverify.models.field import Field
from sirverify.models.step import LostAccuracy, Step, Stepper
from sirverify.rigor.scope import OutOfBudget, cache, check_time, precision

MAX_STEPS = 200_000
_REVIEW_EVERY = 1000  # steps
_MAX_EXTRA_BITS = 4000


class Trajectory:
    """Steps at one precision, made on demand. It keeps each step's start, and the step itself while in use."""

    def __init__(self, field: Field, bits: int) -> None:
        self._stepper = Stepper(field, bits)
        self.precision = self._stepper.precision
        self._times = [fmpq(0)]
        with precision(self.precision):
            self._starts = [([arb(value) for value in field.initial], field.time_scale / 4)]
        self._size = field.dimension * bits * (56 + bits // 8) // 2
        self._is_lost = False

    def _step(self, index: int) -> Step:
        step: Step | None = cache.get((self, index), self._size)
        if step is None:
            check_time()
            step = self._stepper.step(*self._starts[index])
            cache.put((self, index), step, self._size)
        return step

    def _advance(self, target: fmpq) -> None:
        times = self._times
        count = len(times) - 1
        self._review(count, target)
        try:
            step = self._step(count)
        except LostAccuracy:
            self._is_lost = True
            raise
        self._starts.append((step.end_state, step.next_length))
        times.append(times[-1] + step.length)

    def _review(self, count: int, target: fmpq) -> None:
        """Gives up as soon as it is plain that the target is out of reach."""
        now = self._times[-1]
        if self._starts[-1][1] * 10**12 < now:
            raise OutOfBudget(f"the steps shrink to nothing near t = {float(now):.9g}; the solution may blow up there")
        if self._is_lost:
            raise LostAccuracy
        if count >= 2 * _REVIEW_EVERY and count % _REVIEW_EVERY == 0:
            earlier, recent = self._times[count - 2 * _REVIEW_EVERY], self._times[count - _REVIEW_EVERY]
            is_steady = now - recent < 2 * (recent - earlier)
            if count >= MAX_STEPS or (is_steady and (target - now) * _REVIEW_EVERY > MAX_STEPS * (now - recent)):
                raise OutOfBudget(
                    f"the solver reached t = {float(now):.6g} and would need over {MAX_STEPS} steps to go on; "
                    "the model is stiff or the horizon very long, so choose an earlier time"
                )

    def state(self, time: fmpq) -> list[arb]:
        with precision(self.precision):
            if time <= 0:
                if time < 0:
                    raise ValueError("the solution is computed for t >= 0 only")
                return self._starts[0][0]
            while self._times[-1] <= time:
                self._advance(time)
            index = bisect_right(self._times, time) - 1
            step = self._step(index)
            return step.state(arb((time - self._times[index]) / step.length))


class Solver:
    """Trajectories at any accuracy. It adds guard bits by itself when an enclosure grows too wide to go on."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._trajectories: dict[int, tuple[Trajectory, int]] = {}  # by the bits asked for, with the extra bits

    def state(self, time: fmpq, bits: int) -> list[arb]:
        """Balls around x(time). They aim at `bits` correct bits, and a caller who needs them checks."""
        if not self._field.dimension:
            return []
        extra = min(bits // 16, 40) + 14
        while extra < _MAX_EXTRA_BITS:
            if bits not in self._trajectories:
                self._trajectories[bits] = Trajectory(self._field, bits + extra), extra
            trajectory, extra = self._trajectories[bits]
            try:
                return trajectory.state(time)
            except LostAccuracy:
                del self._trajectories[bits]
                extra = 2 * extra + bits
        raise OutOfBudget(f"the enclosure widens too fast to reach t = {float(time):.6g}; choose an earlier time")
