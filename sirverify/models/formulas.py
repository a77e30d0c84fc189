"""The formulas of a case as trees, with each name resolved, and the order in which they use one another."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sirverify.exceptions import InputError
from sirverify.models.caputo import ORDINARY, require_ordinary
from sirverify.models.events import Event
from sirverify.syntax.messages import Remarks, located
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.tree import Node, Number, names_in


@dataclass(frozen=True)
class Statement:
    """A model as it was typed. A number is a Fraction, and anything else is text."""

    sides: Mapping[str, str]
    parameters: Mapping[str, Fraction | str]
    initial: Mapping[str, Fraction | str]
    definitions: Mapping[str, str]
    events: tuple[Event, ...]
    aliases: Mapping[str, str] = field(default_factory=dict)
    caputo: Fraction = ORDINARY

    @property
    def equations(self) -> Mapping[str, str]:
        """The `sides`, for code that takes them for ordinary derivatives."""
        require_ordinary(self.caputo)
        return self.sides


class Formula(NamedTuple):
    """`place` names it in messages. `uses` maps each name in the tree to its meaning (see `Vocabulary`)."""

    place: str
    tree: Node
    uses: Mapping[str, str]
    remarks: tuple[str, ...] = ()  # on how it was read


def at_start(name: str) -> str:
    return f"{name}(0)"


class Vocabulary:
    """The names that formulas may use. Each means t, a name of the case, or the value `X(0)` of one at the start.

    Unless the case has them for something else, N is the sum of the initial values and S0 is S(0).
    """

    def __init__(self, statement: Statement, *, with_r0: bool = False) -> None:
        own = [*statement.initial, *statement.parameters, *statement.definitions]
        meanings = {at_start(name): at_start(name) for name in own} | {"t": "t", "N": "N"}
        # Whoever writes R0 may mean the reproduction number.
        meanings |= {f"{name}0": at_start(name) for name in statement.initial if name != "R" or with_r0}
        self.meanings = meanings | dict(statement.aliases) | {name: name for name in own}
        self.has_implicit_population = "N" not in own
        self._names, self._states = tuple(self.meanings), (*statement.initial, *statement.definitions)

    def read(self, text: str | Fraction, place: str) -> Formula:
        if isinstance(text, Fraction):
            return Formula(place, Number(text), {})
        with located(place):
            tree, names, remarks = _parsed(text, self._names, self._states)
        return Formula(place, tree, {name: self.meanings[name] for name in names}, remarks)


@lru_cache(maxsize=4096)  # a sweep reads the same formulas at every point
def _parsed(text: str, names: tuple[str, ...], states: tuple[str, ...]) -> tuple[Node, list[str], tuple[str, ...]]:
    remarks = Remarks()
    tree = parse_formula(text, dict.fromkeys(names), states=states, remarks=remarks)
    return tree, sorted(names_in(tree)), (*remarks.warnings, *remarks.notes)


def in_order(formulas: Mapping[str, Formula]) -> list[str]:
    """The keys, each after those that its formula uses."""
    try:
        order = TopologicalSorter({key: formula.uses.values() for key, formula in formulas.items()}).static_order()
        return [key for key in order if key in formulas]
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= 12 else [*cycle[:6], "...", *cycle[-3:]]
        raise InputError(
            f"these are defined in a cycle, each by the next: {' -> '.join(shown)}. None can be computed first."
        ) from None


def needed(wanted: Iterable[str], formulas: Mapping[str, Formula]) -> Collection[str]:
    """`wanted`, and all that their formulas use, directly or through others."""
    found = dict.fromkeys(wanted)
    waiting = list(found)
    while waiting:
        if formula := formulas.get(waiting.pop()):
            new = [name for name in formula.uses.values() if name not in found]
            found |= dict.fromkeys(new)
            waiting += new
    return found.keys()
