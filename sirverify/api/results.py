"""What public functions return: records, with the case and settings that make them a document."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, overload

import flint

from sirverify.certify.record import Record, overall, to_json
from sirverify.models.case import Case
from sirverify.report import FORMAT_VERSION, render
from sirverify.rigor.enclosure import decimal
from sirverify.rigor.verdict import Verdict
from sirverify.version import __version__

Row = TypeVar("Row", bound=Record, covariant=True)


def document(section: Mapping[str, Any], case: Case | None) -> dict[str, Any]:
    """A section, with the head that every saved result has."""
    head: dict[str, Any] = {"format": FORMAT_VERSION, "version": __version__}
    head |= {"flint": vars(flint)["__FLINT_VERSION__"], "python_flint": flint.__version__}
    if case is not None:
        head |= {"case": case.to_dict(), "warnings": list(case.warnings())}
        head |= {"N": case.implicit_population} if case.implicit_population else {}
        if any(isinstance(value, str) for value in case.statement.initial.values()):
            head["scale"] = decimal(case.population, 6, up=True)
    elif "warnings" in section:
        head["warnings"] = section["warnings"]
    return {**head, **section}


class Printable:
    """Prints as a table, in notebooks too."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that the command line prints."""
        raise NotImplementedError

    def render(self, format: str = "text") -> str:
        """As text, markdown, html, latex, csv or json."""
        return render(self.to_dict(), format)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return render(self.to_dict(), "html", fragment=True)

    def __bool__(self) -> bool:
        raise TypeError('a result is neither true nor false; compare its `outcome` with "proved"')


@dataclass(frozen=True, repr=False)
class Table(Printable, Sequence[Row], Generic[Row]):
    """A sequence of records, which are also in `results`."""

    command: str
    case: Case | None
    settings: Mapping[str, Any]
    results: tuple[Row, ...]
    details: Mapping[str, Any] = field(default_factory=dict)  # further keys of the document

    @property
    def outcome(self) -> Verdict:
        """Refuted if something asserted is false, or else undecided if any part is, or else proved."""
        return overall(self.results)

    def section(self) -> dict[str, Any]:
        parts = {"settings": self.settings, "status": self.outcome, "results": self.results, **self.details}
        return {"command": self.command, **to_json(parts)}

    def to_dict(self) -> dict[str, Any]:
        return document(self.section(), self.case)

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.results)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self.results[index]


@dataclass(frozen=True, repr=False)
class Single(Printable):
    """Mixed into a record that is a whole result by itself."""

    table: Table[Record] = field(kw_only=True, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return self.table.to_dict()
