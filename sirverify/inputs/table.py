"""Reads the output of someone's solver: a column of times, and columns for any of the compartments."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import mode

from sirverify.exceptions import InputError
from sirverify.inputs.arrays import grid_of
from sirverify.inputs.cells import cell_value, chosen_mark, decimal_mark
from sirverify.inputs.columns import TIME, ColumnChooser, Columns
from sirverify.inputs.delimited import split_text
from sirverify.inputs.grid import Grid, Row, check_size, is_empty, width
from sirverify.inputs.header import find_header
from sirverify.inputs.text import decode, read_bytes
from sirverify.inputs.workbook import read_workbook
from sirverify.limits import MAX_TABLE_BYTES
from sirverify.syntax.messages import listing, located, quoted
from sirverify.syntax.numbers import exact_text

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"\x93NUMPY": "this is a binary NumPy file. Write it with numpy.savetxt, or pass the array to the library.",
    b"MATLAB 5.0": "this is a MAT-file. Write the table with writematrix or writetable.",
}


@dataclass(frozen=True)
class DataTable:
    """The rows in the order of the source, where times may repeat or be unsorted. None is negative."""

    source: str
    rows: Sequence[int] = field(repr=False)  # the number of each row in the source, from 1
    times: Sequence[Fraction] = field(repr=False)
    values: Mapping[str, Sequence[Fraction]] = field(repr=False)  # the compartments that it has, in the model's order
    notes: tuple[str, ...] = ()  # what was assumed, and what was not read


def read_table(
    source: object,
    compartments: Sequence[str],
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> DataTable:
    """Read a text or .xlsx file, a mapping of columns, a DataFrame, an array of rows or a result of solve_ivp.

    `columns` names each column in turn ("t,S,-,I"), or maps names to headings ({"t": "Zeit"}). `decimal` is "point"
    or "comma", and `sheet` is the title of a worksheet. Each is needed only when the table leaves it open.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    label = str(path) if path else f"the {type(source).__name__}"
    with located(label):
        chooser = ColumnChooser(compartments, columns)
        mark = None if decimal is None else chosen_mark(decimal)
        grid = _file_grid(path, chooser, sheet) if path else grid_of(source, chooser)
        return _table(label, grid, chooser, mark)


def _file_grid(path: Path, chooser: ColumnChooser, sheet: str | None) -> Grid:
    data = read_bytes(path, MAX_TABLE_BYTES)
    for signature, message in _UNREAD_FORMATS.items():
        if data.startswith(signature):
            raise InputError(message)
    if data.startswith(b"PK\x03\x04"):
        sheet_rows, notes = read_workbook(data, sheet, chooser)
        grid = find_header(iter(sheet_rows), chooser, ".")
        return replace(grid, notes=(*notes, *grid.notes))
    if sheet is not None:
        raise InputError("a sheet is named, but this is not an .xlsx workbook. Leave out --sheet.")
    rows, separator = split_text(decode(data).text)
    # Semicolons come from countries where 1.234 may well be a thousand and more.
    return find_header(rows, chooser, None if separator == ";" else ".")


def _table(label: str, grid: Grid, chooser: ColumnChooser, mark: str | None) -> DataTable:
    rows, comments = _data_and_comments(grid)
    header, notes = grid.header, list(grid.notes)
    has_row_names = header is not None and _has_row_names(header, rows)
    if header is not None and has_row_names:
        header = ["", *header]
    count = mode(width(row.cells) for row in rows) if header is None else len(header)
    positions, assumptions = chooser.choose(header, count)
    _check_widths(rows, count, headed=header is not None)

    cells = (
        (row.number, cell) for row in rows for index in positions.values() for cell in row.cells[index : index + 1]
    )
    mark = mark or decimal_mark(cells, grid.decimal)
    times, *values = _numbers(rows, {name: positions[name] for name in chooser.names if name in positions}, mark)
    for row, time in zip(rows, times, strict=True):
        if time.numerator < 0:
            raise InputError(
                f"row {row.number}: the time {exact_text(time)} is negative. The case starts at t = 0: "
                "shift the times, or delete the row."
            )
    if has_row_names and any(later < earlier for earlier, later in pairwise(times)):
        raise InputError(f"row {rows[0].number} has one cell more than the header. Give every column a heading.")

    notes += assumptions + _unread_columns(header, rows, count, set(positions.values()))
    if comments:
        notes.append(f"Comments among the data were not read, in row {listing(map(str, comments))}.")
    present = [name for name in chooser.names if name in positions and name != TIME]
    numbers = tuple(row.number for row in rows)
    return DataTable(label, numbers, times, dict(zip(present, values, strict=True)), tuple(notes))


def _data_and_comments(grid: Grid) -> tuple[list[Row], list[int]]:
    rows: list[Row] = []
    comments: list[int] = []
    for row in grid.rows:
        if row.comment:
            comments.append(row.number)
        else:
            rows.append(row)
            check_size(rows=len(rows), columns=len(row.cells))
    if not rows:
        raise InputError("there are no rows of numbers. Give at least one.")
    return rows, comments


def _has_row_names(header: Sequence[str], rows: Sequence[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no heading."""
    return all(width(row.cells) == len(header) + 1 and str(row.cells[0]).isdigit() for row in rows)


def _check_widths(rows: Sequence[Row], count: int, *, headed: bool) -> None:
    """A row of another width has lost or gained a cell somewhere, so the others may be in the wrong columns."""
    for row in rows:
        if len(row.cells) > count and width(row.cells) > count:
            raise InputError(
                f"row {row.number} has {width(row.cells)} cells, and {'the header' if headed else 'a typical row'} "
                f"has {count}. Give every column a heading, and use semicolons between numbers with a decimal comma."
            )
        if len(row.cells) < count:
            raise InputError(
                f"row {row.number} has {len(row.cells)} of the {count} cells, so one is empty or missing. "
                "Fill it in, or start the row with # if it is not data."
            )


def _numbers(rows: Sequence[Row], positions: Mapping[str, int], mark: str) -> list[tuple[Fraction, ...]]:
    columns: list[tuple[str, int, list[Fraction]]] = [(name, index, []) for name, index in positions.items()]
    for row in rows:
        for name, index, column in columns:
            try:
                column.append(cell_value(row.cells[index], mark))
            except InputError as error:
                raise InputError(f"row {row.number}, column {name}: {error}") from None
    return [tuple(column) for _, _, column in columns]


def _unread_columns(header: Sequence[str] | None, rows: Sequence[Row], count: int, used: set[int]) -> list[str]:
    return [
        f"Column {index + 1}{f' ({quoted(header[index])})' if header and header[index] else ''} was not read."
        for index in range(count)
        if index not in used and not all(is_empty(row.cells[index]) for row in rows)
    ]
