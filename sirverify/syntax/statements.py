"""Reads statements together, so that one may use a named constant or an earlier formula.

What a statement uses is written out in its tree. So each result stands by itself, in the names of the case alone.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sirverify.exceptions import InputError
from sirverify.limits import MAX_STATEMENTS
from sirverify.syntax.heads import Head, formula_of, head_of, no_compartment, require_text, require_whole_commands
from sirverify.syntax.messages import Remarks, error_at, listing, located
from sirverify.syntax.names import Scope
from sirverify.syntax.script import statements_in
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tree import Name, Node, Statement, names_in

_EVERY_TIME = re.compile(r"[$ ]*t *(?:>=|≥|\\geq?|\\geqslant) *0[$. ]*")  # a paper's remark, which restricts nothing


class Source(NamedTuple):
    """The text of one statement, and what a message calls its place."""

    text: str
    place: str


class Restated(NamedTuple):
    """A value that is given for one of the case's own names. The caller must see that it is the same."""

    place: str
    name: str
    formula: Node


@dataclass
class Reading:
    statements: list[Statement] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # of each statement
    restated: list[Restated] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)


def sources(text: str, place: str, names: Collection[str], *, is_file: bool = False) -> list[Source]:
    """The statements in a text. One that is alone in a formula keeps its text as it was typed."""
    with located(place):
        require_text(text)
        if not is_file:
            require_whole_commands(text, names)
        pieces = statements_in(text, names)
    if not is_file and len(pieces) <= 1 and not (pieces and re.search(r"[#%\n]|\\begin", text)):
        return [Source(text, place)]
    has_lines = is_file or "\n" in text.strip()
    kept = pieces[:1] + [piece for piece in pieces[1:] if not _EVERY_TIME.fullmatch(piece.text)]
    return [Source(piece.text, f"{place}, line {piece.line}" if has_lines else place) for piece in kept]


def read_statements(
    given: Iterable[Source], names: Collection[str], compartments: Sequence[str], varying: Collection[str] = ()
) -> Reading:
    """`names` are t and the other names of the case. Those that are `varying` may be written `beta(t)`."""
    return _Reader(list(given), names, compartments, varying).read()


class _Located(InputError):
    """It names its place already, which may be that of another statement."""


class _Reader:
    def __init__(
        self, given: list[Source], names: Collection[str], compartments: Sequence[str], varying: Collection[str]
    ) -> None:
        if len(given) > MAX_STATEMENTS:
            raise InputError(f"there are {len(given)} statements, and the limit is {MAX_STATEMENTS}.")
        self.given, self.names, self.compartments = given, names, compartments
        self.heads: list[Head] = []
        self.definitions: dict[str, int] = {}
        for index, (text, place) in enumerate(given):
            with located(place):
                self.heads.append(head := head_of(text, names, compartments, may_define=True))
                if head.role == "definition":
                    if find_name(head.name, self.definitions, fold_case=False):
                        raise error_at(text, 0, f"{head.name} is defined twice. Keep one.")
                    self.definitions[head.name] = index
        self.states = [*compartments, *varying, *(head.name for head in self.heads if head.is_of_time)]
        self.trees: dict[int, Node] = {}
        self.uses: list[dict[str, int]] = [{} for _ in given]
        self.remarks = [Remarks() for _ in given]
        self.open: list[int] = []  # the statements that wait for another

    def read(self) -> Reading:
        reading = Reading()
        try:
            trees = [self.tree(index) for index in range(len(self.given))]
        except _Located as error:
            raise InputError(str(error)) from None
        used = {index for uses in self.uses for index in uses.values()}
        has_claim = any(head.role in ("compartment", "rate") for head in self.heads)
        for index, ((text, place), head, tree) in enumerate(zip(self.given, self.heads, trees, strict=True)):
            remarks = self.remarks[index]
            if head.role in ("compartment", "rate"):
                self._remark_on(index)
                uses = tuple(self.uses[index])
                reading.statements.append(Statement(text, head.name, head.relation, tree, head.role == "rate", uses))
                reading.places.append(place)
            elif index not in used and (not has_claim or (head.role == "definition" and "t" in names_in(tree))):
                cause = f"{head.word} is no compartment, and no formula uses it: {no_compartment(self.compartments)}"
                raise InputError(f"{place}: {error_at(text, 0, cause)}")
            elif head.role == "restatement":
                reading.restated.append(Restated(place, head.name, tree))
            elif index not in used:
                remarks.notes.append(f"{head.name} is no compartment, and no formula uses it.")
            reading.remarks.add(place, remarks)
        return reading

    def _remark_on(self, index: int) -> None:
        head, remarks = self.heads[index], self.remarks[index]
        if not find_name(head.word, [head.name], fold_case=False):
            kind = remarks.warnings if head.word in self.names else remarks.notes
            kind.append(f"{head.word} is read as the compartment {head.name}.")
        for name, other in self.uses[index].items():
            if self.heads[other].role == "compartment":
                kind = remarks.notes if head.relation == "=" else remarks.warnings
                kind.append(f"{name} stands for the formula given for it before, and not for the solution.")

    def tree(self, index: int) -> Node:
        if index not in self.trees:
            text, place = self.given[index]
            if index in self.open:
                circle = [self.heads[other].name for other in self.open[self.open.index(index) :]]
                raise _Located(f"{place}: {circle[0]} is defined through itself, by way of {listing(circle)}.")
            self.open.append(index)
            try:
                self.trees[index] = formula_of(text, self.heads[index], self._scope(index), self.remarks[index])
            except _Located:
                raise
            except InputError as error:
                raise _Located(f"{place}: {error}") from None
            self.open.pop()
        return self.trees[index]

    def _scope(self, index: int) -> Scope:
        """A name may be defined anywhere, as after a paper's "where". A compartment is its latest formula so far."""
        visible = dict(self.definitions)
        for earlier, head in enumerate(self.heads[:index]):
            if head.role == "compartment" and head.relation == "=":
                visible[head.name] = earlier
                if not find_name(head.word, [head.name], fold_case=False):
                    visible[head.word] = earlier

        def meaning(name: str) -> Node:
            if name not in visible:
                return Name(name)
            if name in self.names:
                compartment = self.heads[visible[name]].name
                raise InputError(
                    f"ambiguous: {name} is a parameter, and also stood for {compartment}. Write {compartment}."
                )
            self.uses[index][name] = visible[name]
            return self.tree(visible[name])

        return Scope(dict.fromkeys([*self.names, *visible]), self.states, meaning)
