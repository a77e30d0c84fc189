"""Columns of SBML species, each of which holds an amount or a concentration.

A case has one of the two for each species. A column that holds the other is checked against a definition that is added.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from sirverify.certify.audit import Column, ColumnCheck, check_rows
from sirverify.exceptions import InputError
from sirverify.inputs.columns import COPASI_TIME, ROADRUNNER_TIME
from sirverify.inputs.quantities import Measure, Quantities, Quantity
from sirverify.inputs.table import DataTable
from sirverify.models.case import Case
from sirverify.models.values import FrozenMap
from sirverify.solver.choice import flow_of
from sirverify.syntax.messages import listing, quoted

_OPTIONS: dict[str, Measure] = {"amounts": "amount", "concentrations": "concentration"}
_WRITERS: dict[str, tuple[str, Measure]] = {
    ROADRUNNER_TIME: ("libRoadRunner", "amount"),
    COPASI_TIME: ("COPASI", "concentration"),
}
_OTHER: dict[Measure, Measure] = {"amount": "concentration", "concentration": "amount"}
_PARTICLES = 10**8  # a femtomole has more
_NEAR = Fraction(1, 100)


class Species:
    """`case` has a name for each column, `columns` is by those names, and `labels` has what a result calls them."""

    def __init__(self, case: Case, quantities: Quantities, data: DataTable, option: str | None) -> None:
        if option is not None and option not in _OPTIONS:
            raise InputError(f"species cannot be {quoted(option)}. Choose from {listing(_OPTIONS)}.")
        if option is not None and not quantities.homes:
            raise InputError("species applies to an SBML model, and this case has no species. Leave it out.")
        self._given, self._homes, self._added = case, quantities.homes, dict[str, str]()
        writer, usual = ("", _OPTIONS[option]) if option else _WRITERS.get(data.time_heading, ("", None))
        stated = {key: quantities.by_key[key] for key in data.columns}
        # With [S] beside it, a plain heading is plainly libRoadRunner's.
        is_plain = option or any(quantity.measure == _OTHER[usual or "concentration"] for quantity in stated.values())
        self._read: dict[str, Quantity] = {}
        self._guessed: list[str] = []
        self.columns: dict[str, Column] = {}
        self.labels: dict[str, str] = {}
        counts = Counter(quantity.name for quantity in stated.values())
        for key, (id_, measure) in stated.items():
            quantity = Quantity(id_, measure or usual or self._own(id_)) if id_ in self._homes else Quantity(id_)
            name = self._name(quantity)
            self._read[name], self.columns[name] = quantity, data.columns[key]
            self.labels[name] = id_ if counts[id_] == 1 else key
            if measure is None and not is_plain and self._has_two_readings(id_):
                self._guessed.append(name)
        self.case = self._extended()
        self.notes = list(self._notes(writer))

    def _own(self, species: str) -> Measure:
        return "amount" if species in self._given.annotations.amounts else "concentration"

    def _has_two_readings(self, name: str) -> bool:
        if name not in self._homes:
            return False
        size = self._homes[name]
        return self._given.parameters.get(size) != 1 or not self._given.system.is_constant(size)

    def _name(self, quantity: Quantity) -> str:
        """A name for it that no other column has."""
        id_, measure = quantity
        is_own = not self._has_two_readings(id_) or measure == self._own(id_)
        if is_own and id_ not in self._read:
            return id_
        case, name = self._given, f"{id_}_{measure}"
        while any(name in names for names in (case.initial, case.parameters, case.definitions, self._added)):
            name += "_"
        self._added[name] = id_ if is_own else f"{id_}{'*' if measure == 'amount' else '/'}{self._homes[id_]}"
        return name

    def _extended(self) -> Case:
        case = self._given
        return replace(case, definitions=FrozenMap({**case.definitions, **self._added})) if self._added else case

    def _notes(self, writer: str) -> Iterator[str]:
        for option, measure in _OPTIONS.items():
            names = [
                name for name, (id_, read) in self._read.items() if read == measure and self._has_two_readings(id_)
            ]
            why = f" {writer} means that by a plain heading." if writer and set(names) & set(self._guessed) else ""
            if names:
                yield f"Checked as {option}: {listing(self.labels[name] for name in names)}.{why}"

    def doubt(self, checks: Sequence[ColumnCheck]) -> str | None:
        """A warning, if the first values that are not 0 fit another unit. This only withholds a verdict."""
        firsts = {
            check.compartment: (index, check.rows[index].relative.lower)
            for check in checks
            if self._read[check.compartment].measure
            and (index := _first_nonzero(self.columns[check.compartment])) is not None
        }
        ratios: dict[Measure | None, list[Fraction | float]] = {}
        for name, (_, ratio) in firsts.items():
            ratios.setdefault(self._read[name].measure, []).append(ratio)
        if any(all(_PARTICLES < ratio < math.inf for ratio in alike) for alike in ratios.values()):
            return (
                "the values of the species look like particle numbers, which depend on the simulator's value of "
                "Avogadro's constant. Export concentrations."
            )
        guessed = {name: firsts[name] for name in self._guessed if name in firsts}
        if not guessed or not all(ratio > 0 for _, ratio in guessed.values()):
            return None
        return self._other_measure(guessed)

    def _other_measure(self, guessed: Mapping[str, tuple[int, Fraction | float]]) -> str | None:
        samples, errors = {}, {}
        for name, (index, error) in guessed.items():
            id_, measure = self._read[name]
            other = self._name(Quantity(id_, measure and _OTHER[measure]))
            rows, times, values = self.columns[name]
            samples[other], errors[other] = Column([rows[index]], [times[index]], [values[index]]), error
        checks = check_rows(flow_of(self._extended()), samples, None, None, relative=True, at_events="either").checks
        if not all(check.rows[0].relative.upper < min(_NEAR, errors[check.compartment] / 10) for check in checks):
            return None
        (_, measure), shown = self._read[next(iter(guessed))], listing(self.labels[name] for name in guessed)
        return (
            f"a plain heading means {measure}s here, but the first values of {shown} fit the other reading. "
            "Say which they are with --species amounts or --species concentrations (species= in Python)."
        )


def _first_nonzero(column: Column) -> int | None:
    return next((index for index, value in enumerate(column.values) if value), None)
