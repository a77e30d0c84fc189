"""A case as a certificate states it: equations, initial values and events, with every other name written out.

A parameter that an event sets stays a name, with the equation 0. So the events read as they do in the case file.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from flint import fmpq

from sirverify.certificates.spelling import Speller, T, refusal, text_of
from sirverify.checker.certificate import MAX_COMPARTMENTS
from sirverify.checker.formulas import NAME, RESERVED
from sirverify.exceptions import NotApplicableError
from sirverify.models.case import Case
from sirverify.models.formulas import Formula
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import rational_value
from sirverify.syntax import tree
from sirverify.syntax.numbers import exact_text

_MAX_LISTED_EVENTS = 1000


class Wording:
    """For the interval up to `end`, where None is infinity. What has no certificate is refused here, by name."""

    def __init__(self, case: Case, end: fmpq | None) -> None:
        if case.to_dict().get("caputo", "1") != "1":
            raise refusal("a model with Caputo's fractional derivative")
        self._case, self._system, self._read, self._end = case, case.system, case.system.as_read, end
        if len(self._system.variables) > MAX_COMPARTMENTS:
            raise refusal(f"more than {MAX_COMPARTMENTS} compartments and parameters that events set")
        self.names = _plain_names(self._system.variables)
        self._constants: dict[str, tree.Node] = {}
        self._definitions: dict[tuple[str, bool], tree.Node] = {}
        self.model = self._model()

    def _model(self) -> dict[str, Any]:
        equations, zero = self._read.equations, tree.Number(Fraction(0))
        rates = {name: self._tree(equations[name]) if name in equations else zero for name in self.names}
        if any(_has_corner(rate) for rate in rates.values()):
            raise refusal("a switch on a compartment: min, max or abs of one in an equation")
        if self._end is None and _is_exchange(self._case):  # the checker must see that by the form alone
            first, second = sorted(self.names, key=self.names.__getitem__)
            rates[first] = tree.Negative(rates[second])
        events = list(self._events())
        return {
            "equations": {self.names[name]: text_of(rate) for name, rate in rates.items()},
            "initial": {plain: text_of(self._constant(name)) for name, plain in self.names.items()},
        } | ({"events": events} if events else {})

    def _events(self) -> Iterator[dict[str, Any]]:
        for times, assignments in zip(self._system.timetables, self._read.assignments, strict=True):
            if self._system.acts_just_after(times.first):
                raise refusal("an event that sets a compartment just after its time")
            changes = {self.names[name]: text_of(self._tree(new, in_event=True)) for name, new in assignments.items()}
            if times.period is not None and times.last is None:
                yield {"at": _text(times.first), "every": _text(times.period), "set": changes}
                continue
            count = times.count(times.first if times.last is None else times.last)
            if count > _MAX_LISTED_EVENTS:
                raise refusal(f"an event with `until` that happens more than {_MAX_LISTED_EVENTS} times")
            yield from ({"at": _text(times.first + k * (times.period or 0)), "set": changes} for k in range(count))

    def _tree(self, formula: Formula, *, in_event: bool = False, before: bool = False) -> tree.Node:
        """An event sees the definitions as they were just before it."""
        speller = Speller(self._end, before=before)
        return speller.spelt(formula.tree, lambda word: self._meaning(formula.uses[word], before=in_event or before))

    def _meaning(self, name: str, *, before: bool) -> tree.Node:
        if name in self.names:
            return tree.Name(self.names[name])
        if name not in self._read.definitions:
            return T if name == "t" else self._constant(name)
        if (name, before) not in self._definitions:
            self._definitions[name, before] = self._tree(self._read.definitions[name], before=before)
        return self._definitions[name, before]

    def _constant(self, name: str) -> tree.Node:
        """The value as stated, before any event."""
        if name not in self._constants:
            stated = self._system.stated
            if (value := rational_value(stated[name])) is not None:
                self._constants[name] = tree.Number(fraction(value))
            else:
                _, node, uses, _ = stated.formula(name)
                self._constants[name] = Speller(self._end).spelt(node, lambda word: self._constant(uses[word]))
        return self._constants[name]

    def formula(self, node: tree.Node) -> str:
        """A formula in t, the case's `constants`, and definitions that keep their first value."""

        def meaning(word: str) -> tree.Node:
            name = self._read.meanings[word]
            is_of_time = name == "t" or (name in self._case.definitions and self._system.is_constant(name))
            return self._meaning(name, before=False) if is_of_time else self._constant(name)

        return text_of(Speller(self._end).spelt(node, meaning))


def _text(time: fmpq) -> str:
    return exact_text(fraction(time))


def _has_corner(rate: tree.Node) -> bool:
    corners = (p for p in tree.walk(rate) if isinstance(p, tree.Extremum) or getattr(p, "function", "") == "abs")
    return any(tree.names_in(corner) - {"t"} for corner in corners)


def _is_exchange(case: Case) -> bool:
    try:
        sides = case.right_hand_sides
    except NotApplicableError:
        return False
    return len(sides) == 2 and dict(sides[0]) == {term: -value for term, value in sides[1].items()}


def _plain_names(names: Iterable[str]) -> dict[str, str]:
    """The checker reads ASCII alone, and keeps t, pi and the names of functions for itself."""
    plain = {name: name if re.fullmatch(NAME, name) and name not in RESERVED else "" for name in names}
    for name in (name for name in plain if not plain[name]):
        spelt = "".join(map(_letter, unicodedata.normalize("NFKD", name)))
        while spelt in (*RESERVED, *plain.values()) or not re.fullmatch(NAME, spelt):
            spelt = f"_{spelt}"
        plain[name] = spelt
    return plain


def _letter(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() else "_"
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if character.isupper() else words[-1].lower()
    return "" if unicodedata.combining(character) else f"u{ord(character):04x}"
