"""SBML's events as those of a case file: one for each time, whose right-hand sides use the values before it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, groupby, pairwise

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.constants import Constants
from sirverify.inputs.sbml.dynamics import Dynamics
from sirverify.inputs.sbml.network import Event
from sirverify.inputs.sbml.terms import TIME, product, quotient
from sirverify.inputs.sbml.triggers import Firing, firings
from sirverify.syntax.messages import listing, located
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.tree import Call, Comparison, Name, Node, names_in, walk


@dataclass(frozen=True)
class Jump:
    at: Node
    values: Mapping[str, Node]
    is_late: bool  # the values at its time are those before it


class Schedule:
    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self.constants = dynamics, Constants(dynamics)
        self.notes: list[str] = []
        fired = [(firing, event) for event in dynamics.network.events for firing in self._firings(event)]
        fired.sort(key=lambda pair: pair[0][:2])
        self.jumps = [self._jump(list(group)) for _, group in groupby(fired, lambda pair: pair[0].time)]
        for earlier, later in pairwise(self.jumps):
            self.constants.require(later.at, ">", earlier.at)

    def _firings(self, event: Event) -> list[Firing]:
        with located(event.label):
            trigger = self._of_time(event.trigger, "it is triggered by the state, which is not supported: the trigger")
            return list(firings(trigger, event.was_true, self.constants))

    def _of_time(self, node: Node, subject: str) -> Node:
        node = self._dynamics.written_out(self._dynamics.without_rates(node))
        if changing := self._dynamics.changing(node):
            raise InputError(
                f"{subject} depends on {listing(sorted(changing))}. Only events at fixed times are proved."
            )
        return node

    def _jump(self, fired: Sequence[tuple[Firing, Event]]) -> Jump:
        """Each stage sees what the one before left. Within one, only the events' own settings say what they see."""
        first = fired[0][0]
        for firing, _ in fired:
            self.constants.require(firing.formula, "==", first.formula)
        values: dict[str, Node] = {}
        movers: dict[bool, Event] = {}  # by stage, an event that changes a compartment of the case
        for is_late, stage in groupby(fired, lambda pair: pair[0].is_late):
            at_trigger = dict(values)
            for event in self._ordered([event for _, event in stage], first.time):
                with located(event.label):
                    seen = at_trigger if event.uses_trigger_values else values
                    assigned = {name: self._assigned(event, name, seen, first, is_late) for name in event.assignments}
                    values = self._rescaled(values, assigned)
                if not self._dynamics.equations.keys().isdisjoint([*assigned, *self._resized(assigned)]):
                    movers[is_late] = event
        when = f"t = {exact_text(first.time)}"
        if True in movers and (False in movers or not first.time):
            self.notes.append(
                f"{movers[True].label} fires just after {when}, but the values at {when} are those after it."
            )
        is_late = bool(first.time) and False not in movers and (bool(movers) or first.is_late)
        return Jump(first.formula, values, is_late)

    def _assigned(self, event: Event, name: str, seen: Mapping[str, Node], first: Firing, is_late: bool) -> Node:
        formula = self._dynamics.without_rates(event.assignments[name])
        if is_late and self._may_switch(formula, first):
            raise InputError(f"what it assigns to {name} may switch just when it fires. Write its trigger with >=.")
        # With the time put in, a switch at this very time is on the side that SBML says.
        return self._dynamics.given(formula, {**seen, TIME.name: first.formula})

    def _may_switch(self, formula: Node, firing: Firing) -> bool:
        if TIME.name not in self._dynamics.leaves(formula):
            return False
        for part in walk(self._dynamics.written_out(formula)):
            if isinstance(part, Call) and part.function == "floor" and TIME.name in names_in(part):
                return True
            if isinstance(part, Comparison) and TIME.name in names_in(part):
                if self._dynamics.changing(part):
                    return True
                self.constants.pin(part)
                self.constants.pin(firing.formula)
                if self.constants.value(Comparison(part.left, "==", part.right), firing.time):
                    return True
        return False

    def _rescaled(self, before: Mapping[str, Node], assigned: Mapping[str, Node]) -> dict[str, Node]:
        """A new size keeps the amounts in it. An event that also sets a concentration sets it in the old size."""
        after = {**before, **assigned}
        for name in self._resized(assigned):
            size = Name(self._dynamics.diluted[name])
            old, new = (self._dynamics.given(size, values) for values in (before, {**before, **assigned}))
            after[name] = quotient(product([after.get(name, Name(name)), old]), new)
        return after

    def _resized(self, assigned: Mapping[str, Node]) -> list[str]:
        dynamics = self._dynamics
        return [name for name, home in dynamics.diluted.items() if not dynamics.leaves(Name(home)).isdisjoint(assigned)]

    def _ordered(self, events: list[Event], time: Fraction) -> list[Event]:
        """SBML leaves the order to chance unless the priorities differ, so then it must not matter."""
        ranks: dict[int, Fraction] = {}
        for a, b in combinations(events, 2):
            if shared := self._contested(a, b) or self._contested(b, a):
                for event in (a, b):
                    if event.priority and id(event) not in ranks:
                        with located(event.label):
                            priority = self._of_time(event.priority, "its priority")
                            self.constants.pin(priority)
                            ranks[id(event)] = self.constants.value(priority, time)
                if not (a.priority and b.priority) or ranks[id(a)] == ranks[id(b)]:
                    raise InputError(
                        f"{a.label} and {b.label} both fire at t = {exact_text(time)}, and their order matters for "
                        f"{min(shared)}. SBML leaves it to chance. Give them different priorities."
                    )
        return sorted(events, key=lambda event: -ranks.get(id(event), 0))

    def _contested(self, a: Event, b: Event) -> set[str]:
        """What `b` changes, and `a` sets to something else or reads when its turn comes."""
        changed = {*b.assignments, *self._resized(b.assignments)}
        contested = {name for name in changed & a.assignments.keys() if a.assignments[name] != b.assignments.get(name)}
        if not a.uses_trigger_values:
            for formula in a.assignments.values():
                contested |= changed & self._dynamics.leaves(self._dynamics.without_rates(formula))
        return contested
