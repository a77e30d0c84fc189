"""A case's syntax trees on tapes: its start, its equations between two switches, and its events.

Only the reading of the text is shared with the proof. Switches and events keep exact times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

from sirverify.crosscheck.arithmetic import OutOfReach, accuracy, as_fraction, check_clock, number
from sirverify.crosscheck.series import Equations, Expansion, Fractions
from sirverify.crosscheck.tape import ONE, TIME, Form, Tape, combined, constant, difference, rational
from sirverify.models.case import Case
from sirverify.models.formulas import Formula
from sirverify.syntax import tree

_SIGNS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
_LONGEST_BITS = 4000  # of a parameter that events keep exact

Values = Mapping[str, Fraction]


def _values(tape: Tape, forms: Sequence[Form], time: Fraction, kind: Fractions) -> list[Fraction]:
    """Of forms that hold no variable."""
    nodes, expansion = [tape.node(form) for form in forms], Expansion(tape, kind)
    expansion.extend(time, [])
    return [expansion.rows[node][0] for node in nodes]


class _Reader:
    """Trees to forms, on the branches that hold at `time` (side 0), or just before (-1) or after it (1).

    `changes` gathers the later times at which a branch may change.
    """

    def __init__(self, tape: Tape, time: Fraction, side: int) -> None:
        self._tape, self._time, self._side = tape, time, side
        self.changes: list[Fraction] = []

    def _line(self, form: Form) -> tuple[Fraction, Fraction] | None:
        """The value and the slope, if it is affine in t with rational weights."""
        weights = dict(form)
        offset, slope = weights.pop(0, Fraction(0)), weights.pop(1, Fraction(0))
        return None if weights else (offset + slope * self._time, slope)

    def _exact_line(self, form: Form) -> tuple[Fraction, Fraction]:
        """An irrational constant is rounded, and what nearly cancels in it is 0."""
        if (line := self._line(form)) is not None:
            return line
        if not all(self._tape.is_constant[node] for node, _ in form):
            raise OutOfReach("not recomputed, since a condition is not plainly affine in t")
        expansion = Expansion(self._tape.constants(), Fractions())
        expansion.extend(self._time, [])
        terms = [weight * expansion.rows[node][0] for node, weight in form]
        total = sum(terms, Fraction(0))
        return total * (abs(total) > max(map(abs, terms)) * as_fraction(accuracy()) ** 3), Fraction(0)

    def _sign(self, form: Form) -> int:
        value, slope = self._exact_line(form)
        if value * slope < 0:
            self.changes.append(self._time - value / slope)
        lead = value or slope * self._side
        return (lead > 0) - (lead < 0)

    def _floor(self, form: Form) -> Form:
        value, slope = self._exact_line(form)
        whole = math.ceil(value) - 1 if slope * self._side < 0 else math.floor(value)
        if slope:
            self.changes.append(self._time + (whole + (slope > 0) - value) / slope)
        return constant(whole)

    def _larger(self, left: Form, right: Form) -> Form:
        gap = difference(left, right)
        return self._tape.choice(gap, left, right) if self._line(gap) is None else (left, right)[self._sign(gap) < 0]

    def read(self, formula: Formula, meaning: Callable[[str], Form]) -> Form:
        tape, known = self._tape, dict[int, Form]()

        def form(node: tree.Node) -> Form:
            if id(node) not in known:
                known[id(node)] = converted(node)
            return known[id(node)]

        def converted(node: tree.Node) -> Form:
            match node:
                case tree.Number():
                    return constant(node.value)
                case tree.Name():
                    return meaning(formula.uses[node.name])
                case tree.Pi():
                    return combined([(4, tape.call("atan", ONE))])
                case tree.Sum():
                    return combined((1, form(term)) for term in node.terms)
                case tree.Negative():
                    return combined([(-1, form(node.operand))])
                case tree.Product():
                    return reduce(tape.times, map(form, node.factors))
                case tree.Reciprocal():
                    return tape.call(Fraction(-1), form(node.operand))
                case tree.Power():
                    return self._power(form(node.base), form(node.exponent))
                case tree.Call():
                    return self._call(node.function, form(node.argument))
                case tree.Extremum():
                    sign = 1 if node.kind == "max" else -1
                    signed = [combined([(sign, form(argument))]) for argument in reversed(node.arguments)]
                    return combined([(sign, reduce(self._larger, signed))])
                case tree.Comparison():
                    return constant(self._sign(difference(form(node.left), form(node.right))) in _SIGNS[node.relation])
                case tree.Logic():
                    return constant((any if node.kind == "or" else all)(map(form, node.conditions)))
                case tree.Not():
                    return constant(not form(node.condition))
                case tree.Piecewise():
                    chosen = next((value for value, condition in node.branches if form(condition)), node.otherwise)
                    if chosen is not None:
                        return form(chosen)
            raise OutOfReach(f"{formula.place} is undefined by mpmath")

        return form(formula.tree)

    def _power(self, base: Form, exponent: Form) -> Form:
        tape, known = self._tape, rational(exponent)
        if known is not None:
            return tape.call(known, base)
        return base and tape.call("exp", tape.times(exponent, tape.call("log", base)))

    def _call(self, function: str, argument: Form) -> Form:
        if function == "abs":
            return self._larger(argument, combined([(-1, argument)]))
        if function == "floor":
            return self._floor(argument)
        return self._tape.call(Fraction(1, 2) if function == "sqrt" else function, argument)


class Regime(NamedTuple):
    """The equations from `start` to `end`, where None is infinity, with the parameters that events set."""

    start: Fraction
    end: Fraction | None
    parameters: Values
    equations: Equations


class Model:
    """`start` holds the compartments after any events at t = 0. They are rounded unless `starts_exactly`."""

    def __init__(self, case: Case) -> None:
        system = case.system
        self._names, self._trees, self._stated = case.compartments, system.trees, system.stated.formula
        self._timetables = [
            [None if time is None else Fraction(str(time)) for time in (table.first, table.period, table.last)]
            for table in system.timetables
        ]
        self.late_times = {times[0] for times, e in zip(self._timetables, case.events, strict=True) if e.just_after}
        tape, kind, names, origin = Tape(0), Fractions(), [*self._names, *system.set_parameters], Fraction(0)
        stated = _values(tape, list(map(self._at_start(tape), names)), origin, kind)
        self.start, parameters = self._after_events(origin, dict(zip(names, stated, strict=True)), kind)
        self.starts_exactly, self.first = kind.is_exact, self._regime(origin, parameters)

    def _at_start(self, tape: Tape) -> Callable[[str], Form]:
        @cache
        def meaning(name: str) -> Form:
            return () if name == "t" else _Reader(tape, Fraction(0), 0).read(self._stated(name), meaning)

        return meaning

    def _meanings(self, tape: Tape, reader: _Reader, given: Mapping[str, Form]) -> Callable[[str], Form]:
        at_start, definitions = self._at_start(tape), self._trees.definitions

        @cache
        def meaning(name: str) -> Form:
            if name in given:
                return given[name]
            return reader.read(definitions[name], meaning) if name in definitions else at_start(name)

        return meaning

    def _event_times(self, time: Fraction) -> list[tuple[bool, Fraction | None]]:
        """For each event: whether it happens at this time, and when it next does."""
        found: list[tuple[bool, Fraction | None]] = []
        for first, period, last in self._timetables:
            if first is None or period is None or time < first:
                found.append((time == first, first if first is not None and time < first else None))
                continue
            count, rest = divmod(time - first, period)
            following = first + (count + 1) * period
            is_now = not rest and (last is None or time <= last)
            found.append((is_now, following if last is None or following <= last else None))
        return found

    def _regime(self, time: Fraction, parameters: Values) -> Regime:
        tape = Tape(len(self._names))
        reader, given = _Reader(tape, time, 1), dict(zip(self._names, tape.variables, strict=True))
        given |= {name: constant(value) for name, value in parameters.items()} | {"t": TIME}
        meaning = self._meanings(tape, reader, given)
        sides = [reader.read(self._trees.equations[name], meaning) for name in self._names]
        ends = [*reader.changes, *(later for _, later in self._event_times(time) if later is not None)]
        return Regime(time, min(ends, default=None), parameters, Equations(tape, sides))

    def _after_events(self, time: Fraction, values: Values, kind: Fractions) -> tuple[list[Fraction], Values]:
        """An event sees the definitions as they were just before it, and the work of the events listed earlier."""
        for (is_now, _), assignments in zip(self._event_times(time), self._trees.assignments, strict=True):
            if is_now:
                tape, given = Tape(0), {name: constant(value) for name, value in values.items()}
                before = self._meanings(tape, _Reader(tape, time, -1 if time else 0), given | {"t": TIME})
                forms = [_Reader(tape, time, 0).read(formula, before) for formula in assignments.values()]
                values = {**values, **dict(zip(assignments, _values(tape, forms, time, kind), strict=True))}
        parameters = {name: _shortened(value) for name, value in values.items() if name not in self._names}
        return [values[name] for name in self._names], parameters

    def following(self, regime: Regime, state: Sequence[Fraction]) -> tuple[Regime, list[Fraction]]:
        """The next regime and its first state, from the last state of this one."""
        check_clock()
        if regime.end is None:
            raise ValueError("the last regime has no end")
        values = {**dict(zip(self._names, state, strict=True)), **regime.parameters}
        after, parameters = self._after_events(regime.end, values, Fractions())
        return self._regime(regime.end, parameters), after


def _shortened(value: Fraction) -> Fraction:
    return value if value.denominator.bit_length() < _LONGEST_BITS else as_fraction(number(value))
