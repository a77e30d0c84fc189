"""The solution from t = 0: steps that join without a gap, the events between them, and perhaps a tail to infinity."""

from bisect import bisect_right
from fractions import Fraction

from .certificate import Matrix, Step, System, Tail
from .failures import require
from .formulas import negative
from .models import Level, Model, constant, line
from .steps import State, comparison, evaluator, jacobian, take_step


class Solution:
    def __init__(self, system: System, level: Level, frame: list[Matrix] | None) -> None:
        if frame:
            into, back, indices = frame[0], frame[1], range(len(system.names))
            inverse = all(sum(back[i][j] * into[j][k] for j in indices) == (i == k) for i in indices for k in indices)
            require(inverse, "the matrices of the frame are not inverses")
        self.system, self.frame, zero = system, frame, Fraction(0)
        self.times: list[Fraction] = []  # The ends of the steps, from 0.
        self.moments: list[list[Model]] = []  # The values at those times, after their events.
        self.stretches: list[list[Model]] = []  # The models between them, and after the last if there is a tail.
        numbers = evaluator(system, [constant(0, level) for _ in system.names], zero, zero)
        self._arrive(State(zero, [numbers.model(f) for f in system.initial], [zero] * len(system.names), zero))

    def add_step(self, step: Step) -> None:
        models, state = take_step(self.system, self.state, step, self.frame)
        self._arrive(state)
        self.stretches.append(models)

    def _arrive(self, state: State) -> None:
        for changes in self.system.events.get(state.time, []):
            before = evaluator(self.system, state.values(), state.time, state.time)
            after = [before.model(changes[n]) if n in changes else before.values[n] for n in self.system.names]
            state = State(state.time, after, [Fraction(0)] * len(after), Fraction(0))
        self.state = state
        self.times.append(state.time)
        self.moments.append(state.values())

    def tail(self, tail: Tail) -> list[Model]:
        """Intervals that hold the solution for all time after the last step."""
        system, start, now, (vanishing, tubes) = self.system, self.state.time, self.state.values(), tail
        require(all(time <= start for time in system.events), "an event lies inside")
        require(all(tube > 0 for tube in tubes), "a tube is empty")
        centres = [x * 0 if i in vanishing else x for i, x in enumerate(now)]
        box = [x.widened(tube) for x, tube in zip(centres, tubes, strict=True)]
        slopes = jacobian(system, evaluator(system, box, start, None))
        if vanishing:  # Lemma "vanishing tail".
            rest = evaluator(system, [x * 0 if i in vanishing else x for i, x in enumerate(box)], start, None)
            require(all(rest.model(f).size() == 0 for f in system.rates), "the rates may not vanish")
            require(all(now[i].size() < tubes[i] for i in vanishing), "it starts outside the tube")
            speeds = [sum(row.get(j, 0) * tubes[j] for j in vanishing) for row in comparison(slopes)]
            decay = min(-speeds[i] / tubes[i] for i in vanishing)
        else:  # Lemma "exchange tail".
            require(len(now) == 2 and system.rates[0] is negative(system.rates[1]), "it is not an exchange")
            speeds = [evaluator(system, now, start, None).model(system.rates[1]).size()] * 2
            decay = -(slopes[1].get(1, now[0] * 0) - slopes[1].get(0, 0)).upper()
        require(decay > 0, "the solution may not settle")
        require(all(v < decay * tube for v, tube in zip(speeds, tubes, strict=True)), "the solution may leave the tube")
        return box

    def model(self, name: str, start: Fraction, end: Fraction | None, level: Level) -> Model:
        """A compartment at one moment, or from start to end within one step, up to any event at the end."""
        require(start >= 0, "a time is negative")
        i, k = self.system.names.index(name), bisect_right(self.times, start) - 1
        if start == end == self.times[k]:
            return self.moments[k][i]
        require(k < len(self.stretches), "the steps end too early")
        if k + 1 == len(self.times):
            return self.stretches[k][i]
        left, right = self.times[k : k + 2]
        require(end is not None and end <= right, "a cell is not within one step")
        first, last = ((2 * time - left - right) / (right - left) for time in (start, right if end is None else end))
        return self.stretches[k][i].at(line(first, last, level))
