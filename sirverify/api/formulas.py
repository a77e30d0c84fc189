"""Turns what a user passes as formulas, in text, files or Python, into claims about a case."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sirverify.api.arguments import as_compartment
from sirverify.certify.formulas import Claim
from sirverify.certify.wording import written_out
from sirverify.exceptions import FormulaWarning, InputError
from sirverify.inputs.text import decode, read_bytes
from sirverify.limits import MAX_FORMULA_LENGTH
from sirverify.methods.registry import users_curves
from sirverify.models.case import Case
from sirverify.models.formulas import at_start
from sirverify.rigor.constants import is_constant, sign_of
from sirverify.rigor.curve import TIME, Curve, CurveLike, as_curve
from sirverify.rigor.functions import from_tree
from sirverify.solver.conserved import is_conserved
from sirverify.syntax.messages import Remarks, located, quoted
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.printing import as_read, plain_statement
from sirverify.syntax.statements import Source, read_statements, sources
from sirverify.syntax.tree import Name, Node, names_in

Formula = CurveLike | Callable[[Curve], CurveLike]
Formulas = str | Iterable[str] | Mapping[str, Formula] | Callable[[Curve], Mapping[str, CurveLike]]
FormulaFiles = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_IN_PYTHON = "a Python function"


def _in_python(formula: Formula) -> Curve:
    return as_curve(formula(TIME) if callable(formula) else formula)


def in_time(formula: Formula, place: str, remarks: Remarks) -> tuple[Curve, str | None]:
    """A formula in t alone, and how it was read if it is text."""
    if not isinstance(formula, str):
        return _in_python(formula), None
    own = Remarks()
    with located(place):
        tree = parse_formula(formula, ["t"], remarks=own)
        remarks.add(place, own)
        return from_tree(tree, {"t": TIME}), as_read(tree, ["t"])


def reported(remarks: Remarks, case: Case | None = None) -> dict[str, Any]:
    """Issues the warnings. The result has the keys of a document that hold the remarks."""
    for warning in remarks.warnings:
        warnings.warn(warning, FormulaWarning, stacklevel=3)
    all_warnings = [*(case.warnings() if case else ()), *remarks.warnings] if remarks.warnings else []
    notes = [note[0].upper() + note[1:] if note.startswith(("the ", "formula ")) else note for note in remarks.notes]
    return {key: value for key, value in (("warnings", all_warnings), ("notes", notes)) if value}


class ClaimReader:
    def __init__(self, case: Case) -> None:
        self._case, self.remarks = case, Remarks()
        self._values: Mapping[str, CurveLike] = {**case.constants, "t": TIME}
        self._starts = [at_start(name) for name in (*case.definitions, "N")]
        self._names = dict.fromkeys([*self._values, *case.definitions, *self._starts])

    def claims(self, formulas: Formulas | None, files: FormulaFiles | None) -> list[Claim]:
        """The files come first, so that a formula may use what they define."""
        paths = [files] if isinstance(files, str | os.PathLike) or not isinstance(files, Iterable | None) else files
        given = [source for path in paths or () for source in self._file(path)]
        if isinstance(formulas, os.PathLike):
            raise InputError("a file of formulas is given as formula_file=...")
        if callable(formulas):
            curves = users_curves(formulas(TIME), self._case)
            return [*self._read(given), *(self._python(name, curve) for name, curve in curves.items())]
        if isinstance(formulas, Mapping):
            return self._by_compartment(formulas, given)
        if not isinstance(formulas, Iterable | None):
            raise InputError('a formula is text such as "S = ...", a dict by compartment, or a function of t.')
        texts = [formulas] if isinstance(formulas, str) else list(formulas or ())
        for text in texts:
            if not isinstance(text, str):
                raise InputError('a formula is text such as "S = ...". Pass numbers as table=...')
            given += sources(text, f"the formula {quoted(text)}" if texts[1:] else "the formula", self._names)
        return self._read(given)

    def _file(self, path: object) -> list[Source]:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a file of formulas is given by its path, not {quoted(path)}.")
        place = os.fspath(path)
        with located(place):
            text, guessed = decode(read_bytes(Path(path), MAX_FORMULA_LENGTH))
        if guessed and not text.isascii():
            place += " (read as Windows-1252, since it is not Unicode)"
        found = sources(text, place, self._names, is_file=True)
        if not found:
            raise InputError(f'{place}: there is no formula in it. Write one a line, such as "S = ...".')
        if guessed and not all(source.text.isascii() for source in found):
            self.remarks.warnings.append(f"{place}: if a sign looks wrong, save the file as UTF-8.")
        return found

    def _by_compartment(self, formulas: Mapping[str, Formula], from_files: list[Source]) -> list[Claim]:
        named = [(as_compartment(key, self._case.compartments), formula) for key, formula in formulas.items()]
        texts = [Source(f"{name} = {f}", f"the formula of {name}") for name, f in named if isinstance(f, str)]
        claims = self._read([*from_files, *texts])
        first = len(claims) - len(texts)
        read = iter(claims[first:])
        own = [next(read) if isinstance(f, str) else self._python(name, _in_python(f)) for name, f in named]
        return [*claims[:first], *own]

    def _python(self, name: str, curve: Curve) -> Claim:
        (text,) = written_out([curve], self._values)
        return Claim(f"{name} = {_IN_PYTHON}", name, "=", curve, f"{name} = {text}")

    def _read(self, given: list[Source]) -> list[Claim]:
        varying = [name for name in self._case.definitions if not self._is_constant(name)]
        reading = read_statements(given, self._names, self._case.compartments, varying)
        self.remarks.notes += reading.remarks.notes
        self.remarks.warnings += reading.remarks.warnings
        for place, name, tree in reading.restated:
            with located(place):
                self._require_same(name, self._curve(Name(name)), self._curve(tree))
        claims = []
        for place, statement in zip(reading.places, reading.statements, strict=True):
            with located(place):
                curve = self._curve(statement.formula)
            self.remarks.warnings += [f"{place}: {doubt}" for doubt in self._doubts(names_in(statement.formula))]
            read_as = plain_statement(statement, self._names)
            claims.append(Claim(statement.text, statement.compartment, statement.relation, curve, read_as, statement))
        return claims

    def _is_constant(self, name: str) -> bool:
        return name in self._values and is_constant(as_curve(self._values[name]))

    def _curve(self, tree: Node) -> Curve:
        others = {name: self._first_value(name) for name in sorted(names_in(tree) - self._values.keys())}
        return from_tree(tree, {**self._values, **others})

    def _first_value(self, name: str) -> Curve:
        """Of `N(0)`, or of a definition N that is made from the solution and keeps that value."""
        system = self._case.system
        if name not in self._starts and not is_conserved(system, name):
            raise InputError(
                f"the case makes {name} from values that the solution changes, so a formula can neither use nor set "
                f"it. Write {at_start(name)} for its first value, write it out, or give a constant another name."
            )
        return system.stated[name]

    def _doubts(self, used: set[str]) -> Iterator[str]:
        case = self._case
        if "R0" in used and "R0" not in (*case.parameters, *case.definitions):
            yield "R0 is read as the initial R, not the reproduction number."
        meant = {case.statement.aliases.get(name, name) for name in used}
        for name in sorted(meant.intersection(case.parameters)):
            if any(name in event.set for event in case.events):
                yield f"{name} is read as the constant that the case starts with, although an event sets it."

    def _require_same(self, name: str, own: Curve, given: Curve) -> None:
        if not is_constant(given - own) or sign_of(given - own, f"the value of {name}") != 0:
            raise InputError(
                f"the case has {name} = {written_out([own])[0]}, and a formula cannot change that. "
                "Change the case, as with --param, or choose another name."
            )
