"""The base of result records: frozen, exact, and ready for JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.numbers import exact_text


def to_json(value: Any) -> Any:
    """Enclosures become decimals rounded outward, and exact numbers become exact text."""
    if isinstance(value, Enclosure | Record):
        return value.to_dict()
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Fraction):
        return exact_text(value)
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return value.to_json() if hasattr(value, "to_json") else [to_json(item) for item in value]
    return value


@dataclass(frozen=True)
class Record:
    def to_dict(self) -> dict[str, Any]:
        """The record as JSON-ready data. A field that is None or empty text is left out."""
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: to_json(value) for name, value in values if value is not None and value != ""}

    @property
    def outcome(self) -> Verdict:
        """Refuted if something that the user asserted is false, and undecided if any part is."""
        status = getattr(self, "status", None)
        return status if isinstance(status, Verdict) else Verdict.PROVED


def decided(*, unless: bool) -> Verdict:
    return Verdict.UNDECIDED if unless else Verdict.PROVED


def overall(records: Iterable[Record]) -> Verdict:
    return Verdict.all(record.outcome for record in records)
