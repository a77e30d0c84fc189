"""Pieces of messages about bad input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sirverify.exceptions import InputError

_CONTEXT = 45  # characters shown on each side of a caret


@dataclass
class Remarks:
    """What a reader did beyond taking a text as it stands. A warning says that it chose one of two readings."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, place: str, other: Remarks) -> None:
        self.notes += [f"{place}: {note}" for note in dict.fromkeys(other.notes)]
        self.warnings += [f"{place}: {warning}" for warning in dict.fromkeys(other.warnings)]


def message_at(text: str, position: int, cause: str) -> str:
    """The cause, then the text with a caret under `position`. A long text is cut to the part near the caret."""
    start, stop = max(0, position - _CONTEXT), position + _CONTEXT
    before = ("..." if start else "") + text[start:position]
    after = text[position:stop] + ("..." if stop < len(text) else "")
    return f"{cause}\n    {_printable(before + after)}\n    {' ' * len(before)}^"


def error_at(text: str, position: int, cause: str) -> InputError:
    return InputError(message_at(text, position, cause))


def quoted(value: object) -> str:
    """A user's value in quotes, on one short line."""
    try:
        text = str(value)
    except (ValueError, RecursionError):  # a huge integer, or a deeply nested list
        text = "..."
    return f"'{_printable(text if len(text) <= 60 else text[:57] + '...')}'"


def listing(names: Iterable[str]) -> str:
    shown = list(names)
    return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest choice if one is near, and all of them."""
    names = list(choices)
    by_folded = {name.casefold(): name for name in reversed(names)}
    near = difflib.get_close_matches(word[:100].casefold(), by_folded, n=1)
    guess = f"Did you mean '{by_folded[near[0]]}'? " if near else ""
    return f"{guess}Choose from: {listing(names)}."


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)
