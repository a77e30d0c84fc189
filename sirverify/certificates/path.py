"""Steps from t = 0 that the checker accepts, at one accuracy.

The checker's errors grow from step to step. When they grow too large to go on, they are scaled down, which spoils the
proof but measures how many bits the whole way loses. So the next try has enough.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from sirverify.certificates.guess import Guess, middle
from sirverify.checker.certificate import MAX_DEGREE, Matrix, Step, System
from sirverify.checker.failures import NotShownError
from sirverify.checker.formulas import RELATIONS, Node
from sirverify.checker.models import Level, Model
from sirverify.checker.solution import Solution
from sirverify.checker.steps import State, defects_of, evaluator, jacobian
from sirverify.rigor.balls import ball, exact, log2
from sirverify.rigor.enclosure import roughly, rounded
from sirverify.rigor.scope import check_time, precision

_MAX_STEPS = 50_000
_ROUNDING_BITS = 20  # kept beyond the accuracy, for the rounding in the defect
_TUBE = Fraction(1, 2**20)  # of a compartment; it hardly widens the Jacobian
_LARGEST_ERROR_BITS = -32  # of a compartment's scale, so that the errors stay far inside the tubes
_LEAST_SCALE = Fraction(1, 2**40)  # of the largest compartment; a smaller one may be all rounding
_MOST_GROWTH = 3  # log2 of the step's length times the Jacobian


def bits_of(value: Fraction) -> float:
    return log2(ball(value))


def parts_of(formulas: Iterable[Node]) -> Iterator[Node]:
    waiting, seen = list(formulas), set[Node]()
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            waiting += part.parts
            yield part


class Path:
    def __init__(self, system: System, accuracy: int, frame: list[Matrix]) -> None:
        self.system, self.accuracy, self.frame = system, accuracy, frame
        self.level = Level(accuracy + _ROUNDING_BITS, min(10 + accuracy // 3, MAX_DEGREE))
        self.solution = Solution(system, self.level, frame)
        self.steps: list[Step] = []
        self.peaks = [value.size() for value in self.solution.state.centres]
        self.switches = sorted({part.value for part in parts_of(system.rates) if part.kind in RELATIONS})
        self.is_spoilt = False
        self.lost = 0.0  # the bits by which the worst error exceeds 2^-accuracy
        self._scaled_bits = 0
        self._longest: Fraction | None = None

    @property
    def time(self) -> Fraction:
        return self.solution.state.time

    @property
    def scales(self) -> list[Fraction]:
        least = (max(self.peaks) or 1) * _LEAST_SCALE
        return [max(peak, least) for peak in self.peaks]

    def slopes(self, until: Fraction | None = None) -> list[dict[int, Fraction]]:
        """Roughly the Jacobian now, with the branches that hold up to `until`."""
        now = [value.polynomial() for value in self.solution.state.centres]
        soon = self.time if until is None else self.time + (until - self.time) / 2**40
        return [
            {j: middle(m) for j, m in row.items()}
            for row in jacobian(self.system, evaluator(self.system, now, soon, soon))
        ]

    def extend(self, until: Fraction) -> None:
        while self.time < until:
            self.step(until)

    def step(self, until: Fraction) -> None:
        start = self.time
        if len(self.steps) >= _MAX_STEPS:
            raise NotShownError(f"{_MAX_STEPS} steps reach only t = {roughly(exact(start))}")
        ahead = [*(event.at for event in self.solution.pending), *(time for time in self.switches if time > start)]
        until = min([until, *ahead])
        with precision(self.level.bits + 2 * self.level.degree):
            guess = Guess(self.system, self.solution.state.centres, start, until, self.level)
            end = guess.end(self.accuracy, self._limit(until))
            while True:
                check_time()
                try:
                    self._add(guess.polynomials(end), end)
                    break
                except NotShownError as failure:
                    self._longest = Fraction(2) ** math.floor(bits_of(end - start) - 0.5)
                    end = start + self._longest
                    if self._longest * 2 ** (self.level.bits if start else 8 * self.level.bits) < (start or until):
                        raise NotShownError(f"at t = {roughly(exact(start))}, {failure}") from None
        if self._longest is not None:
            self._longest = max(self._longest, (end - start) * 5 / 4)
        self._measure_loss()

    def _limit(self, until: Fraction) -> Fraction:
        """A step that is long beside the Jacobian would blow up the checker's bound, however good its polynomial."""
        limit = min(self._longest or math.inf, 2 * (until - self.time))
        try:
            slopes = self.slopes(until)
        except NotShownError:
            return Fraction(limit)
        square = max(sum(abs(m * slopes[j].get(i, 0)) for j, m in row.items()) for i, row in enumerate(slopes))
        return Fraction(min(limit, Fraction(2) ** round(_MOST_GROWTH - bits_of(square) / 2)) if square else limit)

    def _add(self, polynomials: list[Model], end: Fraction) -> None:
        sizes, unit = [p.size() for p in polynomials], Fraction(1, 2**self.accuracy)
        least = (max(*sizes, *self.peaks) or 1) * unit
        defects = defects_of(self.system, polynomials, self.time, end)
        if any(
            defect > 4 * self.level.degree * unit * max(size, least)
            for defect, size in zip(defects, sizes, strict=True)
        ):
            raise NotShownError("no polynomial follows the solution")
        errors = [value.size() - abs(middle(value)) for value in self.solution.state.values()]
        thin = [
            size * _TUBE + 256 * (e + d) or least * unit**2 for size, e, d in zip(sizes, errors, defects, strict=True)
        ]
        try:
            self._take(Step(end, polynomials, [rounded(tube, 2, up=True) for tube in thin]))
        except NotShownError:  # a compartment near 0 may get errors from the others
            wide = [max(tube, scale * _TUBE) for tube, scale in zip(thin, self.scales, strict=True)]
            self._take(Step(end, polynomials, [rounded(tube, 2, up=True) for tube in wide]))
        self.peaks = list(map(max, self.peaks, sizes))

    def _take(self, step: Step) -> None:
        self.solution.add_step(step)
        self.steps.append(step)

    def _measure_loss(self) -> None:
        state = self.solution.state
        errors = [value.size() - abs(middle(value)) for value in state.values()]
        worst = bits_of(max(error / scale for error, scale in zip(errors, self.scales, strict=True)))
        self.lost = max(self.lost, worst + self._scaled_bits + self.accuracy)
        if worst > _LARGEST_ERROR_BITS:
            bits = math.ceil(worst) - _LARGEST_ERROR_BITS + 8
            radius = state.radius / 2**bits or max(self.peaks)  # an event resets it
            centres = [centre.polynomial() for centre in state.centres]
            self.solution.state = State(state.time, centres, [error / 2**bits for error in errors], radius)
            self.is_spoilt, self._scaled_bits = True, self._scaled_bits + bits
