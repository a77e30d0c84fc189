"""A case's equations and events as curves in t and in unknowns: what the solver compiles.

The *variables* are the compartments, and the parameters that events set, whose derivative is 0. Nothing is evaluated
here, except to refuse a model that is undefined at the start. Whatever gives the equations as ordinary derivatives
refuses a fractional model, so no code can solve the ordinary one in its place.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.models.caputo import ORDINARY, described, require_ordinary
from sirverify.models.events import TRIGGER, Event, Timetable, place_of
from sirverify.models.formulas import Formula, Statement, Vocabulary, at_start, in_order, needed
from sirverify.models.starting import StartingValues, checked_constant, why_undefined
from sirverify.rigor.branches import Branches, regime
from sirverify.rigor.curve import TIME, Curve, as_curve, rational_value
from sirverify.rigor.functions import from_tree
from sirverify.rigor.piece import FIRST_LEVEL, Piece
from sirverify.rigor.scope import check_time
from sirverify.rigor.switches import Floor, Maximum, Staircase, Switch, exactly_at, is_broken_line, line_after
from sirverify.syntax import tree
from sirverify.syntax.messages import listing, located

_ORIGIN = fmpq(0)


class Unknown(Curve):
    """A variable in an equation. It has no values."""

    def _expand(self, piece: Piece) -> None:
        return None


class Reading(NamedTuple):
    """The model as trees. The `definitions` include the parameters that follow one that an event sets."""

    equations: Mapping[str, Formula]
    definitions: Mapping[str, Formula]
    assignments: Sequence[Mapping[str, Formula]]
    meanings: Mapping[str, str]


class System:
    def __init__(self, statement: Statement) -> None:
        self.compartments, self.caputo = tuple(statement.initial), statement.caputo
        if statement.events:
            self._refuse_if_fractional("events are not supported", "its solution cannot start again from a state")
        self.stated = stated = StartingValues(statement)
        self.parameters = {name: stated[name] for name in statement.parameters}
        self.initial = {name: stated[name] for name in statement.initial}
        vocabulary = Vocabulary(statement, with_r0="R" in self.initial and rational_value(self.initial["R"]) != 0)
        self._vocabulary, read = vocabulary, vocabulary.read
        self._equations = {name: read(text, f"the equation of {name}") for name, text in statement.sides.items()}
        self._definitions = {d: read(text, f"the definition of {d}") for d, text in statement.definitions.items()}
        self._assignments = [
            {name: read(text, f"{place_of(index)}: the new value of {name}") for name, text in event.set.items()}
            for index, event in enumerate(statement.events)
        ]
        self._new_values = [formula for event in self._assignments for formula in event.values()]
        self.set_parameters = [name for name in self.parameters if any(name in event for event in self._assignments)]
        self._definitions |= self._followers()
        self._order = {name: place for place, name in enumerate(in_order(self._definitions))}
        self.variables = {name: Unknown() for name in (*self.compartments, *self.set_parameters)}
        self.switching = self._switching_parameters()
        self.timetables = [self._timetable(event.to_dict(), index) for index, event in enumerate(statement.events)]
        self._late_times = _late_times(statement.events, self.timetables)
        self._formulas = lru_cache(maxsize=64)(self._built)
        self.start = self._start()

    @property
    def as_read(self) -> Reading:
        require_ordinary(self.caputo)
        return self.trees

    @property
    def trees(self) -> Reading:
        """Whatever the order of the derivative."""
        return Reading(self._equations, self._definitions, self._assignments, self._vocabulary.meanings)

    def depends_on(self, formulas: Iterable[Formula]) -> Collection[str]:
        """The meanings of all the names that they use, also through definitions."""
        return needed((used for formula in formulas for used in formula.uses.values()), self._definitions)

    @cached_property
    def used(self) -> Collection[str]:
        """All that the equations and the events use, also through parameters."""
        formulas = [*self._equations.values(), *self._new_values]
        return needed(self.depends_on(formulas), self.stated.parameters | self._definitions)

    def _followers(self) -> dict[str, Formula]:
        """The parameters that must follow one that an event sets, because nothing else would feel the event."""
        formulas = {name: f for name, f in self.stated.parameters.items() if name not in self.set_parameters}
        direct = self.depends_on(self._equations.values())
        followers = {}
        users = self.depends_on([*self._equations.values(), *self._new_values, *self._definitions.values()])
        made = formulas | self._definitions
        for name in needed(users, made) if self.set_parameters else ():
            sources = needed([name], made) if name in formulas else ()
            for source in (source for source in self.set_parameters if source in sources):
                if source in direct:
                    raise InputError(
                        f"the parameter {name} is made from {source}, which an event sets, and that has two readings. "
                        f"If {name} is to follow, move it to [definitions]. If not, write {at_start(source)} in it."
                    )
                followers[name] = formulas[name]
        felt = needed(users, self._definitions | followers)
        for name in self.set_parameters:
            sources = needed(self.stated.parameters[name].uses.values(), made)
            for source in (source for source in self.set_parameters if source in sources and source not in felt):
                raise InputError(
                    f"the parameter {name} is made from {source}, and events set both, so the one that sets {source} "
                    f"would change nothing. Let it set {name} too, and write {at_start(source)} in the value of {name}."
                )
        return followers

    def _switching_parameters(self) -> list[str]:
        """Those in conditions, which must be known exactly. A condition on a compartment is refused."""
        found: set[str] = set()
        for formula in (*self._equations.values(), *self._definitions.values(), *self._new_values):
            for node in tree.walk(formula.tree):
                if isinstance(node, tree.Comparison) or (isinstance(node, tree.Call) and node.function == "floor"):
                    sources = set(needed((formula.uses[word] for word in tree.names_in(node)), self._definitions))
                    found |= sources
                    if states := [name for name in self.compartments if name in self._through_events(sources)]:
                        raise InputError(
                            f"{formula.place}: a switch triggered by a compartment ({listing(states)}) is not "
                            "supported: a condition, floor or mod may use only t and parameters."
                        )
        return [name for name in self.set_parameters if name in found]

    def _through_events(self, names: set[str]) -> set[str]:
        """`names`, and all from which events compute the parameters among them."""
        changed = names.intersection(self.set_parameters)
        more = set(self.depends_on(event[name] for event in self._assignments for name in changed if name in event))
        return names if more <= names else self._through_events(names | more)

    def _timetable(self, event: Mapping[str, str], index: int) -> Timetable:
        times: dict[str, fmpq] = {}
        for key in (key for key in ("at", "every", "until") if key in event):
            formula = self._vocabulary.read(event[key], f"{place_of(index)}: {key}")
            sources = self.depends_on([formula])
            with located(formula.place):
                if any(name in sources for name in self.compartments):
                    raise InputError(TRIGGER)
                if changing := [name for name in ("t", *self.set_parameters) if name in sources]:
                    raise InputError(f"a time cannot depend on {listing(changing)}, which changes.")
                time = rational_value(checked_constant(self._curve(formula, self.stated.__getitem__)))
                if time is None:
                    raise InputError("the time of an event must be a rational number, so that a step can end there.")
                if time < times.get("at", 0) * (key == "until") or (key == "every" and time == 0):
                    rule = {"at": "0 or later", "every": "positive", "until": "no earlier than `at`"}[key]
                    raise InputError(f"it must be {rule}.")
            times[key] = time
        return Timetable(times["at"], times.get("every"), times.get("until"))

    @staticmethod
    def _curve(formula: Formula, meaning: Callable[[str], Curve]) -> Curve:
        return from_tree(formula.tree, {word: meaning(used) for word, used in formula.uses.items()})

    def _curves(self, formulas: Mapping[str, Formula], given: Mapping[str, Curve]) -> dict[str, Curve]:
        """`given` has t and the variables, and may have definitions."""
        known = dict(given)

        def built(formula: Formula) -> Curve:
            with located(formula.place):
                return self._curve(formula, lambda name: known[name] if name in known else self.stated[name])

        wanted = (name for name in self.depends_on(formulas.values()) if name in self._order and name not in known)
        for name in sorted(wanted, key=self._order.__getitem__):
            known[name] = built(self._definitions[name])
        return {name: built(formula) for name, formula in formulas.items()}

    def _unknowns(self, known: Mapping[str, fmpq]) -> dict[str, Curve]:
        if inexact := [name for name in self.switching if name not in known]:
            raise InputError(f"a condition uses {listing(inexact)}, whose value is not a short rational number.")
        return {**self.variables, **{name: as_curve(known[name]) for name in self.switching}, "t": TIME}

    def sides(self, known: Mapping[str, fmpq]) -> dict[str, Curve]:
        """The derivative of each compartment. `known` has the variables whose values are known exactly."""
        require_ordinary(self.caputo)
        return self.sides_of_any_order(known)

    def sides_of_any_order(self, known: Mapping[str, fmpq]) -> dict[str, Curve]:
        return self._formulas(tuple((name, known[name]) for name in self.switching if name in known))

    def _built(self, known: tuple[tuple[str, fmpq], ...]) -> dict[str, Curve]:
        return self._curves(self._equations, self._unknowns(dict(known)))

    def quantity(self, name: str, values: Mapping[str, Curve]) -> Curve:
        """A variable, parameter or definition, where t and the variables are these curves."""
        return self.evaluated(Formula(name, tree.Name(name), {name: name}), values)

    def evaluated(self, formula: Formula, values: Mapping[str, Curve]) -> Curve:
        return self._curves({"": formula}, values)[""]

    def rate(self, compartment: str, values: Mapping[str, Curve]) -> Curve:
        require_ordinary(self.caputo, f"a formula for the rate {compartment}'")
        return self._curves({compartment: self._equations[compartment]}, values)[compartment]

    def holds_at_start(self, condition: str) -> bool:
        formula = self._vocabulary.read(f"piecewise(1, {condition}, 0)", "requires")
        with located(formula.place):
            return rational_value(self._curve(formula, self.stated.__getitem__)) == 1

    def set_at(self, time: fmpq) -> set[str]:
        """The variables that events set at this time."""
        pairs = zip(self.timetables, self._assignments, strict=True)
        return {name for times, new in pairs if times.includes(time) for name in new}

    def acts_just_after(self, time: fmpq) -> bool:
        """Whether the compartments jump just after `time`, so that their values at that very time are the old ones."""
        return time in self._late_times and not self.set_at(time).isdisjoint(self.compartments)

    def fewest_changes(self, until: fmpq) -> int:
        """The events up to this time, or the jumps of one floor or mod that the equations always use, if more."""
        counts = [sum(timetable.count(until) for timetable in self.timetables)]
        waiting, seen = [] if self.switching else list(self.sides_of_any_order({}).values()), set[Curve]()
        while waiting:
            seen.add(curve := waiting.pop())
            if isinstance(curve, Floor) and (line := line_after(curve.argument, _ORIGIN)).until is None:
                counts.append(int(abs(line.slope * until).floor()))
            inner = [curve.argument] if isinstance(curve, Staircase) else curve.operands
            waiting += [part for part in inner[: 1 if isinstance(curve, Switch) else None] if part not in seen]
        return max(counts)

    def is_constant(self, name: str) -> bool:
        """Whether a parameter or definition is free of the variables. It may depend on t."""
        return self.variables.keys().isdisjoint(needed([name], self._definitions))

    def after_events(self, time: fmpq, since: fmpq, values: Mapping[str, Curve]) -> dict[str, Curve]:
        """The variables after the events at `time`, in their order, from their values just before.

        In the result TIME stands for `time`. The definitions have had no event since the earlier time `since`.
        """
        values = dict(values)
        for timetable, assignments in zip(self.timetables, self._assignments, strict=True):
            if timetable.includes(time):
                names = self.depends_on(assignments.values())
                used = {name: self._definitions[name] for name in names if name in self._definitions}
                before = self._curves(used, {**values, "t": TIME if time > 0 else as_curve(0)})
                before = {name: _branch_before(curve, since, time) for name, curve in before.items()}
                new = self._curves(assignments, {**values, **before, "t": as_curve(time)})
                values |= {name: _at(curve, time) for name, curve in new.items()}
        return values

    def _refuse_if_fractional(self, fault: str, cause: str) -> None:
        if self.caputo != ORDINARY:
            raise NotApplicableError(f"{fault} in {described(self.caputo)}: {cause}.")

    def _require_smooth_and_autonomous(self, sides: Mapping[str, Curve]) -> None:
        for name, side in sides.items():
            parts = side.parts()
            if any(part is TIME or part.jumps for part in parts):  # a condition on t does not hold TIME
                self._refuse_if_fractional("t and switches in time are not supported", f"the equation of {name} uses t")
            cornered = (inner for part in parts if isinstance(part, Maximum) for inner in part.parts())
            if any(isinstance(part, Unknown) for part in cornered):
                fault = "min, max and abs of a compartment are not supported"
                self._refuse_if_fractional(fault, f"the equation of {name} must be smooth")

    def _start(self) -> dict[str, Curve]:
        """The variables at t = 0, after its events. The equations must be defined there."""
        start = self.after_events(_ORIGIN, _ORIGIN, {name: self.stated[name] for name in self.variables})
        for name, value in start.items():
            with located(f"{name} after the events at t = 0"):
                start[name] = checked_constant(value)
        known = exact_values(start)
        sides = self.sides_of_any_order(known)  # what is wrong with a formula itself is said first
        if self.caputo != ORDINARY:
            self._require_smooth_and_autonomous(sides)
        self._curves(self._definitions, self._unknowns(known))
        # The term in t keeps a value that is 0 from being folded into the formula.
        leaves = {name: value if name in self.switching else value + TIME * 0 for name, value in start.items()}
        for name, side in self._curves(self._equations, {**leaves, "t": TIME}).items():
            if cause := why_undefined(regime(side, _ORIGIN)[0]):
                raise InputError(f"the equation of {name} is undefined at the start, t = 0: it has {cause}.")
        return start


def _late_times(events: Sequence[Event], timetables: Sequence[Timetable]) -> set[fmpq]:
    times = {timetable.first for event, timetable in zip(events, timetables, strict=True) if event.just_after}
    for index, (event, timetable) in enumerate(zip(events, timetables, strict=True)):
        if event.just_after and (event.every or not timetable.first):
            raise InputError(f"{place_of(index)}: just_after needs a single time that is later than 0.")
        if not event.just_after and any(map(timetable.includes, times)):
            raise InputError(
                f"{place_of(index)} is at the time of one that has just_after. Give it to both or neither."
            )
    return times


def exact_values(constants: Mapping[str, Curve]) -> dict[str, fmpq]:
    return {name: number for name, curve in constants.items() if (number := rational_value(curve)) is not None}


def _branch_before(curve: Curve, since: fmpq, time: fmpq) -> Curve:
    branch, until = regime(curve, since)
    while until is not None and until < time:
        check_time()
        branch, until = regime(curve, until)
    return branch


def _at(curve: Curve, time: fmpq) -> Curve:
    """A value that a condition could use becomes a number, or the next event would take its limit from the left."""
    branch = Branches().on(curve, Piece(time, time, FIRST_LEVEL))
    return as_curve(exactly_at(branch, time)) if is_broken_line(branch) else branch
