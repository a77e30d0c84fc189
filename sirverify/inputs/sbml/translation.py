"""An SBML file as the mapping of a case file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.document import Document
from sirverify.inputs.sbml.dynamics import Dynamics
from sirverify.inputs.sbml.events import Schedule
from sirverify.inputs.sbml.network import Network
from sirverify.inputs.sbml.spelling import Spelling
from sirverify.inputs.sbml.terms import TIME, bounded, with_children
from sirverify.models.system import Unknown
from sirverify.rigor.curve import TIME as CLOCK
from sirverify.rigor.curve import Curve
from sirverify.rigor.functions import from_tree
from sirverify.rigor.scope import scope
from sirverify.syntax.messages import listing, located
from sirverify.syntax.tree import Call, Comparison, Name, Node, names_in

_HORIZON = 100  # SBML states none
_EXACT_ONLY = {"floor": "rounding to a whole number", "gamma": "a factorial"}


class Translation:
    """`mapping` is the case, and `notes` say what a user would not guess from the file."""

    def __init__(self, text: str) -> None:
        document = Document(text)
        self._network = network = Network(document)
        self._dynamics = dynamics = Dynamics(network)
        schedule = Schedule(dynamics)
        self._constants = schedule.constants
        if not dynamics.equations:
            raise InputError("the model has no dynamics: no reaction or rate rule changes anything.")
        self.notes = [*document.notes, *schedule.notes]
        self._formulas: dict[str, Node] = {}  # the definition or the starting value of each id that the case has
        equations = {name: self._provable(name, rate) for name, rate in dynamics.equations.items()}
        jumps = [part for jump in schedule.jumps for part in (jump.at, *jump.values.values())]
        changed = [*equations, *(name for jump in schedule.jumps for name in jump.values)]
        used = [name for part in (*equations.values(), *jumps, *schedule.constants.required) for name in _ids(part)]
        self._formulas |= self._needed([*changed, *used])
        self._curves: dict[str, Curve] = {TIME.name: CLOCK, **{name: Unknown() for name in equations}}
        self._include_the_rest()
        ids = [name for name in network.labels if name in self._formulas]
        spelling = Spelling(ids)
        self.notes += spelling.notes
        name_of, text_of = spelling.names, spelling.text

        def formulas(kept: Iterable[str]) -> dict[str, str]:
            return {name_of[name]: text_of(self._formulas[name]) for name in kept}

        def sizes(are_concentrations: bool) -> dict[str, str]:
            return {
                name_of[name]: name_of[home]
                for name, home in network.homes.items()
                if name in name_of and home in name_of and (name in network.concentrations) == are_concentrations
            }

        # The id of what had to be renamed counts for more than its name.
        titles = {name: _one_line(network.titles.get(name, "")) if name_of[name] == name else name for name in ids}
        mapping = {
            "title": _one_line(document.source(document.model).attributes.get("name", "")),
            "horizon": _HORIZON,
            "sbml": True,
            "requires": list(map(text_of, schedule.constants.required)),
            "parameters": formulas(name for name in ids if name not in equations and name not in dynamics.definitions),
            "initial": formulas(equations),
            "definitions": formulas(name for name in ids if name in dynamics.definitions),
            "equations": {name_of[name]: text_of(rate) for name, rate in equations.items()},
            "events": [
                {
                    "at": text_of(jump.at),
                    "just_after": jump.is_late,
                    "set": {name_of[name]: text_of(new) for name, new in jump.values.items()},
                }
                for jump in schedule.jumps
            ],
            "concentrations": sizes(True),
            "amounts": sizes(False),
            "names": {
                name_of[name]: title
                for name, title in titles.items()
                if title not in (name_of[name], "") and "." not in name
            },
        }
        self.mapping: dict[str, Any] = {key: value for key, value in mapping.items() if value}

    def _needed(self, ids: Iterable[str]) -> dict[str, Node]:
        """The formulas of the ids and of all that they need, but for those that the case has."""
        found: dict[str, Node] = {}
        waiting = list(ids)
        while waiting:
            if (name := waiting.pop()) not in found and name not in self._formulas:
                definition = self._dynamics.definitions.get(name)
                found[name] = self._provable(name, definition) if definition else self._dynamics.start(name)
                waiting += _ids(found[name])
        return found

    def _include_the_rest(self) -> None:
        """These have no effect on the dynamics, so one that cannot be proved is no reason to refuse the model."""
        for name in self._network.labels:
            try:
                found = self._needed([name])
                for each in found:
                    self._curve(each, found)
                self._formulas |= found
            except InputError as error:
                if name in self._dynamics.definitions:
                    self.notes.append(f"{name} has no effect on the dynamics, and is left out: {error}")

    def _curve(self, name: str, found: Mapping[str, Node]) -> Curve:
        """Building it refuses what the case would, such as a reproduction number that divides by a rate of 0."""
        if name not in self._curves:
            if name in self._dynamics.definitions:
                formula = found.get(name) or self._formulas[name]
                self._curves[name] = from_tree(formula, {used: self._curve(used, found) for used in names_in(formula)})
            else:
                self._curves[name] = self._constants.curve(Name(name), 0)
        return self._curves[name]

    def _provable(self, name: str, formula: Node) -> Node:
        """`formula`, with the clocks in its switches in terms of the time."""
        dynamics = self._dynamics

        def visit(node: Node) -> Node:
            if not isinstance(node, Comparison) and not (isinstance(node, Call) and node.function in _EXACT_ONLY):
                return with_children(node, visit)
            written_out = dynamics.written_out(node)
            if states := sorted(names_in(written_out) & dynamics.equations.keys()):
                kind = _EXACT_ONLY[node.function] if isinstance(node, Call) else "a condition"
                raise InputError(f"{kind} depends on the state ({listing(states)}), which is not supported.")
            self._constants.curve(written_out, CLOCK)  # refuses a switch at times that are not exact
            return node if dynamics.leaves(node).isdisjoint(dynamics.equations) else written_out

        with located(self._network.labels[name]):
            return bounded(visit(bounded(formula)))


def translated(text: str) -> Translation:
    try:
        with scope():
            return Translation(text)
    except RecursionError:
        raise InputError("with its rules written out, the model's formulas are nested past the limit.") from None


def _ids(node: Node) -> list[str]:
    return sorted(name.removesuffix("(0)") for name in names_in(node) - {TIME.name})


def _one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
