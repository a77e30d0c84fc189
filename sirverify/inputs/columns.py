"""Decides which column of a table is the time and which are compartments or other quantities."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from sirverify.exceptions import InputError
from sirverify.inputs.grid import looks_numeric
from sirverify.inputs.quantities import Quantities, Quantity
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.spelling import find_name, plain_name

Columns: TypeAlias = str | Sequence[str] | Mapping[str, str]

TIME = "t"  # no quantity has this key
COPASI_TIME, ROADRUNNER_TIME = "Time", "time"  # the heading of their first column
VALUE_HEADINGS = ("value", "values", "val", "count")  # of a table in the long format
_SKIPPED = ("", "-", "_")
_LONG_NAMES = {
    TIME: ("times", "timestamp", "day", "days", "week", "weeks", "month", "months", "year", "years"),
    "S": ("susceptible", "susceptibles"),
    "E": ("exposed",),
    "A": ("asymptomatic",),
    "I": ("infected", "infectious", "infective", "infectives"),
    "R": ("recovered", "removed"),
    "P": ("protected",),
    "D": ("dead", "deceased"),
    "V": ("vaccinated",),
}
_MEANINGS = {word: name for name, words in _LONG_NAMES.items() for word in words}
_UNIT = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\])$")
_INDEXED = re.compile(r"(\w+)[(\[]([0-9]+)[)\]]")
# Quotation marks, the [S] of libRoadRunner and COPASI, COPASI's Values[S], and EpiModel's s.num. S' is no S.
_WRAPPED = re.compile(r"""(['"])(.+)\1|(?:Values)?\[([^\]]+)\]|(.+)\.num""")


class ColumnChooser:
    """`columns` names every column in turn ("t,S,-,I"), or maps names to headings ("t=Zeit,S=x")."""

    def __init__(self, quantities: Quantities, columns: Columns | None) -> None:
        self._quantities = quantities
        self.usual = (TIME, *quantities.compartments)  # of a table with no header
        self.names = (TIME, *quantities.by_key)
        self.in_turn: list[str | None] | None = None
        self.headings: dict[str, str] = {}
        if isinstance(columns, str):
            items = [item.strip() for item in (columns.split(",") if re.search("[,=]", columns) else columns.split())]
            pairs = [item.partition("=") for item in items]
            if all(sign for _, sign, _ in pairs):
                self._name_by_heading([(name, heading) for name, _, heading in pairs])
            else:
                self._name_in_turn(items)
        elif isinstance(columns, Mapping):
            self._name_by_heading(list(columns.items()))
        elif columns is not None:
            self._name_in_turn(columns)

    def _name_by_heading(self, pairs: Sequence[tuple[str, str]]) -> None:
        self.headings = {str(heading).strip(): self._requested(name) for name, heading in pairs}
        if len(set(self.headings.values())) < len(pairs):
            raise InputError("the list of columns has a name or a heading twice. Keep one.")

    def _name_in_turn(self, items: Sequence[str]) -> None:
        self.in_turn = [None if item in _SKIPPED else self._requested(item) for item in items]
        named = [name for name in self.in_turn if name]
        if TIME not in named or len(named) < 2 or len(set(named)) < len(named):
            raise InputError(f"the columns must name t and at least one compartment, each once. {self._remedy}")

    @property
    def _remedy(self) -> str:
        return f"Name the columns in turn with --columns {','.join(self.usual)}, and write - for one to ignore."

    def _requested(self, word: str) -> str:
        meaning = (0, TIME) if word == TIME else self.meaning(str(word).strip())
        if meaning is None:
            raise InputError(
                f"unknown column {quoted(word)} in the list of columns. {suggestion(str(word), self.usual)}"
            )
        return meaning[1]

    def meaning(self, heading: str, *, titles_first: bool = False) -> tuple[int, str] | None:
        """How far-fetched the reading is, from 0, and the name that a heading stands for."""
        if heading in self.headings:
            return 0, self.headings[heading]
        if quantity := self._quantities.headed(heading, titles_first=titles_first):
            return 1, quantity.key
        word = plain_name(heading[:200])
        if indexed := _INDEXED.fullmatch(word):  # I[2] is I2 or I_2, and no I in the unit 2
            word = indexed[1] + indexed[2]
        wrapped = _WRAPPED.fullmatch(word) or _WRAPPED.fullmatch(_UNIT.sub("", word))
        word, rank = (wrapped[2] or wrapped[3] or wrapped[4], 2) if wrapped else (word, 1)
        word = _UNIT.sub("", word)
        if name := find_name(word, (*self.usual, *self._quantities.derived)):
            rank += 2 * (name != word)
            if wrapped and wrapped[3] and name in self._quantities.homes:
                return None if wrapped[0].startswith("Values") else (rank, Quantity(name, "concentration").key)
            return rank, name
        if word.lower() == "time":
            return rank, TIME
        name = _MEANINGS.get(word.lower())
        return (5, name) if name is not None and name in self.usual else None

    def recognised(self, cells: Sequence[object]) -> set[str]:
        return {meaning[1] for cell in cells if isinstance(cell, str) and (meaning := self.meaning(cell))}

    def is_header(self, cells: Sequence[object]) -> bool:
        names = self.recognised(cells)
        has_values = len(names) > 1 or any(str(cell).lower() in VALUE_HEADINGS for cell in cells)
        return TIME in names and has_values and not any(map(looks_numeric, cells))

    def choose(self, header: Sequence[str] | None, width: int) -> tuple[dict[str, int], list[str]]:
        """The position of t and of each compartment that is there, and notes on what was assumed."""
        if self.in_turn is not None:
            if len(self.in_turn) != width:
                raise InputError(f"{len(self.in_turn)} columns are named, but the table has {width}. {self._remedy}")
            positions = {name: index for index, name in enumerate(self.in_turn) if name}
            return positions, self.renamings({name: header[index] for name, index in positions.items() if header})
        if header is not None:
            positions = self._by_heading(header)
            return positions, self.renamings({name: header[index] for name, index in positions.items()})
        if width != len(self.usual) or self.headings:
            hint = " If each time is a column, transpose the table." if width > len(self.usual) + 1 else ""
            raise InputError(f"the table has {width} columns and no header. {self._remedy}{hint}")
        note = f"The table has no header, so its columns were read as {listing(self.usual)}."
        return {name: index for index, name in enumerate(self.usual)}, [note]

    def renamings(self, headings: Mapping[str, str]) -> list[str]:
        """A note on the headings that were taken for a name which they do not plainly spell."""
        changed = [
            f"{quoted(heading)} as {name}"
            for name in self.names
            if (heading := headings.get(name, "")) not in (name, f"{name}(t)", f"{name}[t]", "", *self.headings)
            and (name, heading.lower()) != (TIME, "time")
        ]
        return [f"Read {listing(changed)}. No unit or scale was converted."] if changed else []

    def require_headings(self, header: Sequence[str]) -> None:
        for heading in self.headings:
            if heading not in header:
                found = listing(map(quoted, header))
                raise InputError(f"there is no column {quoted(heading)}. The columns are {found}.")

    def positions(self, header: Sequence[str], kind: str = "columns") -> dict[str, int]:
        """For each name, the position of the heading that spells it best."""
        meanings = [self.meaning(text, titles_first=COPASI_TIME in header[:1]) for text in header]
        if self._starts_with_a_simulators_time(header):
            meanings[0] = 0, TIME
        readings = sorted((*meaning, index) for index, meaning in enumerate(meanings) if meaning)
        positions: dict[str, int] = {}
        ranks: dict[str, int] = {}
        for rank, name, index in readings:
            if ranks.get(name) == rank:
                first = positions[name]
                raise InputError(
                    f"{kind} {first + 1} ({quoted(header[first])}) and {index + 1} ({quoted(header[index])}) "
                    f"both stand for {name}. Choose one with --columns {quoted(f'{name}={header[first]}')}, "
                    "or name all the columns in turn."
                )
            positions.setdefault(name, index)
            ranks.setdefault(name, rank)
        return positions

    def _starts_with_a_simulators_time(self, header: Sequence[str]) -> bool:
        """In a model that has an id or a name `time` of its own."""
        first = header[0] if header else ""
        is_taken = first in (COPASI_TIME, ROADRUNNER_TIME) and self._quantities.headed(first) is not None
        return is_taken and first not in self.headings and TIME not in self.recognised(header)

    def _by_heading(self, header: Sequence[str]) -> dict[str, int]:
        self.require_headings(header)
        positions, found = self.positions(header), listing(map(quoted, header))
        if TIME not in positions:
            raise InputError(f"no column is called t or time: the columns are {found}. {self._remedy}")
        if len(positions) == 1:
            raise InputError(f"no column is called after a compartment: the columns are {found}. {self._remedy}")
        return positions
