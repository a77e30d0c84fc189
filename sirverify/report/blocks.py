"""What a report is made of, in no particular format. A plain string is always text, and never markup."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

Json: TypeAlias = Mapping[str, Any]

NUMBER = re.compile(r"-?(?:inf|[0-9]+(?:/[0-9]+|(?:\.[0-9]*)?(?:\.\.\.)?(?:e[+-]?[0-9]+)?))")

# Control characters, line separators, marks that reverse the direction of text, and what UTF-8 cannot hold.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return UNPRINTABLE.sub(" ", text)


def checked_number(text: str) -> str:
    """Writers do not escape numbers, so nothing else may pass for one."""
    if not NUMBER.fullmatch(text):
        raise ValueError(f"{text[:40]!r} is not a number")
    return text


@dataclass(frozen=True, slots=True)
class Number:
    text: str

    def __post_init__(self) -> None:
        checked_number(self.text)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Interval:
    lower: str
    upper: str
    closing: str = "]"

    def __post_init__(self) -> None:
        checked_number(self.lower)
        checked_number(self.upper)

    def __str__(self) -> str:
        return f"[{self.lower}, {self.upper}{self.closing}"


@dataclass(frozen=True)
class Formula:
    text: str

    def __str__(self) -> str:
        return printable(self.text)


@dataclass(frozen=True)
class Link:
    """Leads to the report of this name in the same folder and format."""

    name: str

    def __str__(self) -> str:
        return printable(self.name)


@dataclass(frozen=True)
class Status:
    word: str

    def __str__(self) -> str:
        return printable(self.word)


Span: TypeAlias = str | int | Number | Interval | Formula | Link | Status
Text: TypeAlias = "Span | tuple[Text, ...]"


def spans(text: Text) -> Iterator[Span]:
    if isinstance(text, tuple):
        for part in text:
            yield from spans(part)
    elif isinstance(text, str):
        yield printable(text)
    elif isinstance(text, Span):
        yield text
    else:
        raise TypeError(f"a value of type {type(text).__name__} stands where text belongs")


def plain(text: Text) -> str:
    return "".join(map(str, spans(text)))


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Code:
    text: str
    language: str

    @property
    def lines(self) -> list[str]:
        return [printable(line) for line in self.text.rstrip("\n").split("\n")]


@dataclass(frozen=True)
class Table:
    caption: Text
    headers: Sequence[Text]
    rows: Sequence[Sequence[Text]]

    @property
    def right_aligned(self) -> list[bool]:
        """For each column, whether it holds counts only."""
        columns = range(len(self.headers))
        return [all(isinstance(row[i], int) or row[i] == "" for row in self.rows) for i in columns]

    def without_empty_columns(self) -> Table:
        kept = [i for i in range(len(self.headers)) if not self.rows or any(row[i] != "" for row in self.rows)]
        return Table(self.caption, [self.headers[i] for i in kept], [[row[i] for i in kept] for row in self.rows])


@dataclass(frozen=True)
class Figure:
    """`draw` gives a matplotlib figure. It is called only if the picture is wanted."""

    key: str
    caption: str
    draw: Callable[[], Any]


@dataclass(frozen=True)
class Picture:
    """A figure that has been drawn. `source` is a relative path or a data URI."""

    caption: str
    source: str


Block: TypeAlias = Heading | Paragraph | Bullets | Code | Table | Figure | Picture
