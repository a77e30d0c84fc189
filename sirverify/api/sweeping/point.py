"""The result at one point of a sweep."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sirverify.certify.largest import LargestError
from sirverify.certify.record import Record
from sirverify.rigor.enclosure import Enclosure, Endpoint
from sirverify.rigor.verdict import Verdict

FAILED = "failed"
NOT_APPLICABLE = "not applicable"


@dataclass(frozen=True)
class Point(Record):
    """`point` holds exact text by key. Of `error`, `order`, `poles` and `radius`, only the one asked for is set.

    `status` is "proved", "refuted" (no order meets the tolerance), "undecided", "failed" or "not applicable".
    """

    point: Mapping[str, str]
    status: str
    reason: str = ""
    error: LargestError | None = None
    compartment: str | None = None  # whose error it is
    order: int | None = None
    poles: int | None = None
    radius: Enclosure | None = None

    @property
    def outcome(self) -> Verdict:
        return Verdict({FAILED: "undecided", NOT_APPLICABLE: "proved"}.get(self.status, self.status))

    @property
    def is_final(self) -> bool:
        """Whether computing it again could give nothing more."""
        return self.status != FAILED and not (self.status == "undecided" and "--timeout" in self.reason)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({"order": None} if self.status == "refuted" else {})

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Point:
        """The inverse of `to_dict`, whose enclosures were rounded outward."""
        fields = dict(data)
        if error := data.get("error"):
            pole = _enclosure(error["pole"]) if "pole" in error else None
            at = Fraction(error["at"])
            fields["error"] = LargestError(_enclosure(error), at, error["status"], error.get("reason", ""), pole)
        if "radius" in data:
            fields["radius"] = _enclosure(data["radius"])
        return Point(**fields)


def _endpoint(value: Decimal) -> Endpoint:
    return Fraction(value) if value.is_finite() else math.inf


def _enclosure(data: Mapping[str, str]) -> Enclosure:
    lower, upper = Decimal(data["lower"]), Decimal(data["upper"])
    return Enclosure(_endpoint(lower), _endpoint(upper), max(len(end.as_tuple().digits) for end in (lower, upper)))
