"""What a table's columns may hold, and the headings that simulators of SBML give them.

libRoadRunner heads a column with an id, and COPASI with the name that a person gave. Both write `[S]` for the
concentration of a species. A plain `S` is its amount in libRoadRunner, and its concentration in COPASI.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

Measure: TypeAlias = Literal["amount", "concentration"]

_MEASURED: dict[Measure, re.Pattern[str]] = {
    "concentration": re.compile(r"\[(.+)\]"),
    "amount": re.compile(r"amount\((.+)\)|(.+)\.ParticleNumber"),
}
_NO_SPECIES = re.compile(r"Values\[(.+)\]|Compartments\[(.+)\](?:\.Volume)?|\((.+)\)\.Flux")


class Quantity(NamedTuple):
    name: str
    measure: Measure | None = None  # of a species, if the heading says

    @property
    def key(self) -> str:
        """A heading that means just this."""
        if self.measure:
            return f"amount({self.name})" if self.measure == "amount" else f"[{self.name}]"
        return self.name


@dataclass(frozen=True)
class Quantities:
    """`homes` has the size of each species' container, and `titles` the names that people gave."""

    compartments: Sequence[str]
    derived: Sequence[str] = ()  # the other things that change
    constants: Sequence[str] = ()
    homes: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    has_ids: bool = False  # the names are those of an SBML file

    @cached_property
    def by_key(self) -> dict[str, Quantity]:
        measures: tuple[Measure | None, ...] = (None, *_MEASURED)
        found = (
            Quantity(name, measure)
            for name in (*self.compartments, *self.derived, *self.constants)
            for measure in (measures if name in self.homes else [None])
        )
        return {quantity.key: quantity for quantity in found}

    @cached_property
    def _by_id(self) -> dict[str, list[str]]:
        return {quantity.name: [quantity.name] for quantity in self.by_key.values()}

    @cached_property
    def _by_title(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._by_id:
            title = self.titles.get(name, name)
            found.setdefault(_unquoted(title), []).append(name)
            if home := self.homes.get(name):  # COPASI tells namesakes apart by their containers
                found.setdefault(_unquoted(f"{title}{{{self.titles.get(home, home)}}}"), []).append(name)
        return found

    def headed(self, heading: str, *, titles_first: bool = False) -> Quantity | None:
        """What the heading spells exactly."""
        for word, measure, allowed in self._readings(heading):
            found = [self._by_id.get(word, []), self._by_title.get(_unquoted(word), [])]
            for names in reversed(found) if titles_first else found:
                fitting = [name for name in names if name in allowed]
                species = [name for name in fitting if name in self.homes]
                if len(species or fitting) == 1:
                    return Quantity((species or fitting)[0], measure)
        return None

    def _readings(self, heading: str) -> Iterator[tuple[str, Measure | None, Collection[str]]]:
        """The word in the heading, and the names that it may then stand for."""
        for measure, pattern in _MEASURED.items():
            if match := pattern.fullmatch(heading):
                yield _inside(match), measure, self.homes
        if match := _NO_SPECIES.fullmatch(heading):
            yield _inside(match), None, self._by_id.keys() - self.homes.keys()
        # Other people's tables have columns such as N or beta that need not mean the case's constants.
        yield heading, None, self._by_id if self.has_ids else (*self.compartments, *self.derived)


def _inside(match: re.Match[str]) -> str:
    return "".join(filter(None, match.groups()))


def _unquoted(title: str) -> str:
    """COPASI quotes and escapes a name in some places, and not in others."""
    return " ".join(re.sub(r'["\\]', "", title).split())
