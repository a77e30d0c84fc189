"""The three answers to a statement."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum


class Verdict(StrEnum):
    """Proved, refuted or undecided. It equals its own name as text, and has no truth value."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        raise TypeError('a verdict has three values, so it is neither true nor false; compare it with "proved"')

    @staticmethod
    def of(*, proved: bool, refuted: bool) -> Verdict:
        """From two separate tests, of which neither need succeed."""
        if proved and refuted:
            raise ArithmeticError("a statement was both proved and refuted")
        return Verdict.PROVED if proved else Verdict.REFUTED if refuted else Verdict.UNDECIDED

    @staticmethod
    def all(verdicts: Iterable[Verdict]) -> Verdict:
        """The verdict on the conjunction."""
        seen = set(verdicts)
        return Verdict.of(proved=seen <= {Verdict.PROVED}, refuted=Verdict.REFUTED in seen)
