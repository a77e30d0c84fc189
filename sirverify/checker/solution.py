"""The solution from t = 0: steps that join without a gap, the events between them, and perhaps a tail to infinity."""

from bisect import bisect_right
from fractions import Fraction

from .certificate import Matrix, Step, System, Tail
from .failures import require
from .formulas import negative
from .models import ZERO, Level, Model, constant, line
from .steps import State, comparison, evaluator, jacobian, take_step


class Solution:
    def __init__(self, system: System, level: Level, frame: list[Matrix]) -> None:
        indices = range(len(system.names) if frame else 0)
        inverse = (sum(frame[1][i][j] * frame[0][j][k] for j in indices) == (i == k) for i in indices for k in indices)
        require(all(inverse), "the matrices of the frame are not inverses")
        self.system, self.frame, self.pending = system, frame, system.events
        self.times: list[Fraction] = []  # The ends of the steps, from 0.
        self.moments: list[list[Model]] = []  # The values at those times, after their events.
        self.stretches: list[list[Model]] = []  # The models between them, and after the last if there is a tail.
        self.jumps: set[Fraction] = set()  # The times of the events.
        self.decays: dict[str, Fraction] = {}  # The rates at which compartments vanish in the tail.
        numbers = evaluator(system, [constant(0, level) for _ in system.names], ZERO, ZERO)
        self._arrive(State(ZERO, [numbers.model(f) for f in system.initial], [ZERO] * len(system.names), ZERO))

    def add_step(self, step: Step) -> None:
        require(all(step.end <= event.at for event in self.pending), "an event lies inside")
        models, state = take_step(self.system, self.state, step, self.frame)
        self._arrive(state)
        self.stretches.append(models)

    def _arrive(self, state: State) -> None:
        now = state.time
        for changes in (event.changes for event in self.pending if event.at == now):
            before = evaluator(self.system, state.values(), now, now)
            after = [before.model(changes[n]) if n in changes else before.values[n] for n in self.system.names]
            state = State(now, after, [ZERO] * len(after), ZERO)
            self.jumps.add(now)
        remaining = (event for event in self.pending if event.at > now or event.every)
        self.pending = [event if event.at > now else event._replace(at=now + event.every) for event in remaining]
        self.state = state
        self.times.append(now)
        self.moments.append(state.values())

    def add_tail(self, tail: Tail) -> None:
        """Adds intervals that hold the solution for all time after the last step."""
        system, start, now, (vanishing, tubes) = self.system, self.state.time, self.state.values(), tail
        require(not self.pending, "an event lies inside")
        require(all(tube > 0 for tube in tubes), "a tube is empty")
        box = [(x * 0 if i in vanishing else x).widened(tubes[i]) for i, x in enumerate(now)]
        slopes = jacobian(system, evaluator(system, box, start, None))
        if vanishing:  # Lemma "vanishing tail".
            rest = evaluator(system, [x * 0 if i in vanishing else x for i, x in enumerate(box)], start, None)
            require(all(rest.model(f).size() == 0 for f in system.rates), "the rates may not vanish")
            require(all(now[i].size() < tubes[i] for i in vanishing), "it starts outside the tube")
            speeds = [sum((row.get(j, ZERO) * tubes[j] for j in vanishing), ZERO) for row in comparison(slopes)]
            decay = min(-speeds[i] / tubes[i] for i in vanishing)
        else:  # Lemma "exchange tail".
            require(len(now) == 2 and system.rates[0] is negative(system.rates[1]), "it is not an exchange")
            speeds = [evaluator(system, now, start, None).model(system.rates[1]).size()] * 2
            decay = -(slopes[1].get(1, now[0] * 0) - slopes[1].get(0, 0)).upper()
        require(decay > 0, "the solution may not settle")
        require(all(v < decay * tube for v, tube in zip(speeds, tubes, strict=True)), "the solution may leave the tube")
        self.stretches.append(box)
        self.decays = {system.names[i]: decay for i in vanishing}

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
