"""Rows of cells, as every kind of table source hands them over."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from sirverify.exceptions import InputError
from sirverify.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS

_NUMERIC = re.compile(
    r"[-+−]?(?:[.,]?[0-9](?:[0-9.,'’]|[^\S\t][0-9]{3}(?![0-9]))*+(?<!,)(?:[ed][-+−]?[0-9]+)?|nan|inf)", re.I
)


class Row(NamedTuple):
    number: int  # from 1, as an editor or a spreadsheet counts
    cells: Sequence[object]  # text, where "" is an empty cell, or numbers
    comment: bool = False

    def cell(self, index: int) -> object:
        return self.cells[index] if index < len(self.cells) else ""


class Unreadable(NamedTuple):
    """A cell that stands for a number which the file does not hold."""

    reason: str

    def __str__(self) -> str:
        return "(no value)"


class Part(NamedTuple):
    """Rows in which the time and some compartments are at the same positions."""

    rows: Sequence[Row]
    positions: Mapping[str, int]
    names_at: int | None = None  # in the long format, the position of the compartment's name


@dataclass(frozen=True)
class Grid:
    """A table whose header, if it has one, has been told apart from its data."""

    header: Sequence[str] | None
    rows: Iterable[Row]
    notes: tuple[str, ...] = ()
    decimal: str | None = "."  # the mark to assume in 1.234, or None if that must be asked
    is_sheet: bool = False  # cells have addresses, so a missing or a stray one moves no other


def looks_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        return _NUMERIC.fullmatch(cell) is not None
    return isinstance(cell, numbers.Real | Decimal | Unreadable)


def is_missing(text: str) -> bool:
    return text.lower() in ("nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "--")


def is_label(cell: object) -> bool:
    """The number of a row, as R prints it: `1` in a data frame, `1:` in a data.table and `[1,]` in a matrix."""
    return re.fullmatch(r"[0-9]+:?|\[[0-9]+,\]", str(cell)) is not None


def is_empty(cell: object) -> bool:
    return isinstance(cell, str) and not cell


def width(cells: Sequence[object]) -> int:
    """The number of cells, without the empty ones at the end."""
    count = len(cells)
    while count and is_empty(cells[count - 1]):
        count -= 1
    return count


def check_size(*, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_TABLE_ROWS:
        raise InputError(f"the table has more than the limit of {MAX_TABLE_ROWS} rows. Thin it out or split it.")
    if columns > MAX_TABLE_COLUMNS:
        raise InputError(
            f"the table has more than the limit of {MAX_TABLE_COLUMNS} columns. If each time is a column, transpose it."
        )
