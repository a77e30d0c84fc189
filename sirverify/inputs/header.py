"""Finds the header of a table, below whatever title and comments there are."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from sirverify.exceptions import InputError
from sirverify.inputs.columns import TIME, ColumnChooser
from sirverify.inputs.grid import Grid, Row, Unreadable, is_empty, is_label, is_missing, looks_numeric, width
from sirverify.limits import MAX_TABLE_PREAMBLE
from sirverify.syntax.messages import quoted

_TYPE = re.compile(r"(?:Float|Int|[fi])(?:32|64)\??")  # below the headings, in Julia and polars


def find_header(rows: Iterator[Row], chooser: ColumnChooser, decimal: str | None) -> Grid:
    """Split rows, none of them empty, into a header and what follows it."""
    head: list[Row] = []
    candidates: list[int] = []
    for row in itertools.islice(rows, MAX_TABLE_PREAMBLE + 1):
        head.append(row)
        if _is_data(row, chooser):
            if candidates:
                break
        elif chooser.is_header(row.cells):
            candidates.append(len(head) - 1)
    index = _best_candidate(head, candidates, chooser)
    start, headed = _start_without_known_header(head, chooser) if index is None else (index, True)
    above, rest = head[:start], head[start:]
    if len(above) <= 2:
        notes = [f"Row {row.number} is above the table and was not read: {_excerpt(row)}." for row in above]
    else:
        notes = [f"Rows {above[0].number} to {above[-1].number} are above the table and were not read."]
    header = None
    if headed:
        cells = rest.pop(0).cells
        if chooser.in_turn is None and (lost := [cell for cell in cells if isinstance(cell, Unreadable)]):
            raise InputError(f"a heading is not known: {lost[0].reason}")
        header = [str(cell) for cell in cells[: width(cells)]]
        if rest and _is_units(rest[0]):
            units = rest.pop(0)
            notes.append(f"Row {units.number} was taken for units or types and was not read: {_excerpt(units)}.")
    return Grid(header, itertools.chain(rest, rows), tuple(notes), decimal)


def _start_without_known_header(head: Sequence[Row], chooser: ColumnChooser) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with a header."""
    start = next((index for index, row in enumerate(head) if _is_data(row, chooser)), None)
    if start is None:
        raise InputError("there are no rows of numbers. A table needs a column of times and one of a compartment.")
    if _is_numbered_header(head[start : start + 2]):
        return start + 1, False
    if start and _is_unknown_header(head[start - 1], head[start], chooser):
        return start - 1, True
    return start, False


def _is_data(row: Row, chooser: ColumnChooser) -> bool:
    filled = [cell for cell in row.cells if not is_empty(cell)]
    if row.comment or TIME in chooser.recognised(filled[:1]):  # deSolve heads unnamed columns time, 1, 2, ...
        return False
    numeric = sum(map(looks_numeric, filled))
    if numeric:  # a row in which the solver failed is data, and no title or header
        numeric += sum(isinstance(cell, str) and (is_missing(cell) or cell.startswith("#")) for cell in filled)
    return numeric >= 2 and 2 * numeric > len(filled)


def _is_units(row: Row) -> bool:
    texts = [str(cell) for cell in row.cells if not _TYPE.fullmatch(str(cell))]
    has_value = any(map(looks_numeric, row.cells)) or any(is_missing(t) or re.search("[0-9#]", t) for t in texts)
    return not row.comment and not has_value


def _best_candidate(head: Sequence[Row], candidates: Sequence[int], chooser: ColumnChooser) -> int | None:
    """A comment that merely mentions t and S is no header: it must be as wide as the data, or hold only names."""
    if not candidates:
        return None
    data_width = width(next((row for row in head[candidates[-1] + 1 :] if not row.comment), head[-1]).cells)
    plain = [index for index in candidates if not head[index].comment]
    fitting = plain or [
        index
        for index in candidates
        if width(head[index].cells) in (data_width, len(chooser.recognised(head[index].cells)))
    ]
    if not fitting:
        return None
    for row in head[: fitting[-1]]:
        if _is_data(row, chooser) and width(row.cells) == data_width:
            raise InputError(
                f"row {row.number} has numbers, but the header comes later, in row {head[fitting[-1]].number}. "
                "Move the header above them, or start the row with # if it is not data."
            )
    return fitting[-1]


def _is_numbered_header(rows: Sequence[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ... That is no row for t = 0 if the next row is."""
    labels = [str(cell) for cell in rows[0].cells if not is_empty(cell)]
    numbered = labels == [str(index) for index in range(len(labels))]
    return numbered and len(rows) == 2 and not str(rows[1].cells[0]).strip("0.,e+")


def _is_unknown_header(row: Row, data: Row, chooser: ColumnChooser) -> bool:
    as_wide = width(row.cells) == width(data.cells)
    if row.comment:
        return as_wide and bool(chooser.recognised(row.cells))
    has_row_labels = width(row.cells) + 1 == width(data.cells) and is_label(data.cells[0])
    names = chooser.recognised(row.cells)
    return as_wide or len(names) > 1 or (has_row_labels and bool(names))


def _excerpt(row: Row) -> str:
    return quoted(" ".join(str(cell) for cell in row.cells if not is_empty(cell)))
