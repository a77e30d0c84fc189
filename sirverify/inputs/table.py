"""Reads the output of someone's solver: a column of times, and columns for any of the compartments."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import mode

from sirverify.certify.audit import Column
from sirverify.exceptions import InputError
from sirverify.inputs.arrays import grid_of
from sirverify.inputs.cells import cell_value, chosen_mark, decimal_mark, mark_notes
from sirverify.inputs.columns import TIME, ColumnChooser, Columns
from sirverify.inputs.delimited import split_lines
from sirverify.inputs.grid import Grid, Part, Row, check_size, is_empty, is_label, width
from sirverify.inputs.header import find_header
from sirverify.inputs.long_format import long_parts
from sirverify.inputs.printout import unwrapped
from sirverify.inputs.quantities import Quantities
from sirverify.inputs.text import decode, read_bytes
from sirverify.inputs.workbook import read_workbook
from sirverify.limits import MAX_TABLE_BYTES
from sirverify.syntax.messages import listing, located, quoted

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"\x93NUMPY": "this is a binary NumPy file. Write it with numpy.savetxt, or pass the array to the library.",
    b"PAR1": "this is a Parquet file. Write it as CSV, or pass the DataFrame to the library.",
    b"MATLAB 5.0": "this is a MAT-file. Write the table with writematrix or writetable.",
}
_ELLIPSES = ("..", "...", "…", "⋮", "---")


@dataclass(frozen=True)
class DataTable:
    """The rows in the order of the source, where times may repeat or be unsorted."""

    source: str
    columns: Mapping[str, Column] = field(repr=False)  # by the keys of its quantities, in the model's order
    notes: tuple[str, ...] = ()  # what was assumed, and what was not read
    time_heading: str = ""  # which shows the simulator that wrote it


def read_table(
    source: object,
    quantities: Quantities | Sequence[str],
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> DataTable:
    """Read a text or .xlsx file, a mapping of columns, a DataFrame, an array of rows or a result of solve_ivp.

    `columns` names each column in turn ("t,S,-,I"), or maps names to headings ({"t": "Zeit"}). `decimal` is "point"
    or "comma", and `sheet` is the title of a worksheet. Each is needed only when the table leaves it open.
    `quantities` may be just the compartments. Any others are read only where a heading or `columns` has them.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    label = str(path) if path else f"the {type(source).__name__}"
    with located(label):
        chooser = ColumnChooser(quantities if isinstance(quantities, Quantities) else Quantities(quantities), columns)
        mark = None if decimal is None else chosen_mark(decimal)
        grid = _file_grid(path, chooser, sheet) if path else grid_of(source, chooser)
        if sheet is not None and not grid.is_sheet:
            raise InputError("a sheet is named, but this is not an .xlsx workbook. Leave out --sheet.")
        return _table(label, grid, chooser, mark)


def _file_grid(path: Path, chooser: ColumnChooser, sheet: str | None) -> Grid:
    data = read_bytes(path, MAX_TABLE_BYTES)
    for signature, message in _UNREAD_FORMATS.items():
        if data.startswith(signature):
            raise InputError(message)
    if data.startswith(b"PK\x03\x04"):
        sheet_rows, notes = read_workbook(data, sheet, chooser)
        grid = find_header(iter(sheet_rows), chooser, ".")
        return replace(grid, notes=(*notes, *grid.notes), is_sheet=True)
    lines, notes = unwrapped(decode(data).text)
    rows, separator = split_lines(lines)
    # Semicolons come from countries where 1.234 may well be a thousand and more.
    grid = find_header(rows, chooser, None if separator == ";" else ".")
    return replace(grid, notes=(*notes, *grid.notes))


def _table(label: str, grid: Grid, chooser: ColumnChooser, mark: str | None) -> DataTable:
    rows, comments = _data_and_comments(grid, chooser)
    header = grid.header
    has_row_names = header is not None and _has_row_names(header, rows)
    if has_row_names and grid.is_sheet:  # headings stand above their columns, unless R's text was pasted in
        if [row.cells[0] for row in rows] == list(range(1, len(rows) + 1)):
            raise _one_cell_more(rows)
        has_row_names = False
    if header is not None and has_row_names:
        header = ["", *header]
    count = mode(width(row.cells) for row in rows) if header is None else len(header)
    parts, notes = ([], []) if header is None else long_parts(header, rows, chooser)
    if not parts:
        positions, notes = chooser.choose(header, count)
        parts = [Part(rows, positions)]
        if grid.is_sheet:
            parts, notes = _without_rows_beside(parts[0], notes)
    if not grid.is_sheet:
        _check_widths(rows, count, headed=header is not None)

    mark = mark or decimal_mark(_cells(parts), grid.decimal)
    columns = {name: column for part in parts for name, column in _columns(part, mark).items()}
    if header is None and chooser.in_turn is None and len(rows) == count:
        _refuse_if_transposed(list(columns.values()))
    used = {index for part in parts for index in (*part.positions.values(), part.names_at)}
    if has_row_names:
        if any(later < earlier for column in columns.values() for earlier, later in pairwise(column.times)):
            raise _one_cell_more(rows)
        notes += ["Column 1 has no heading, and was taken for the numbers of the rows."] * (0 not in used)
        used.add(0)
    notes = [*grid.notes, *notes, *mark_notes(_cells(parts), mark), *_unread_columns(header or (), rows, used)]
    if comments:
        notes.append(f"Comments among the data were not read, in row {listing(map(str, comments))}.")
    time_heading = header[parts[0].positions[TIME]] if header else ""
    return DataTable(label, {key: columns[key] for key in chooser.names if key in columns}, tuple(notes), time_heading)


def _data_and_comments(grid: Grid, chooser: ColumnChooser) -> tuple[list[Row], list[int]]:
    rows: list[Row] = []
    comments: list[int] = []
    for row in grid.rows:
        if row.comment:
            if rows and _is_other_header(row, grid.header, len(rows[-1].cells), chooser):
                raise InputError(f"row {row.number} heads another table. Give each table a file of its own.")
            comments.append(row.number)
        elif row.cells and isinstance(row.cells[0], str) and row.cells[0] in _ELLIPSES:
            raise InputError(f"row {row.number}: the printing left rows out. Write the whole table to a file.")
        else:
            rows.append(row)
            check_size(rows=len(rows), columns=len(row.cells))
    if not rows:
        raise InputError("there are no rows of numbers. Give at least one.")
    return rows, comments


def _is_other_header(comment: Row, header: Sequence[str] | None, count: int, chooser: ColumnChooser) -> bool:
    """As when numpy.savetxt appends a second table. A remark that mentions t and S is wider than the data."""
    cells = [str(cell) for cell in comment.cells]
    fits = width(cells) == count and chooser.is_header(cells)
    return fits and cells[:count] != list(header or chooser.usual)


def _has_row_names(header: Sequence[str], rows: Sequence[Row]) -> bool:
    """R's write.table numbers the rows, and gives that column no heading."""
    return all(width(row.cells) == len(header) + 1 and is_label(row.cells[0]) for row in rows)


def _one_cell_more(rows: Sequence[Row]) -> InputError:
    return InputError(f"row {rows[0].number} has one cell more than the header. Give every column a heading.")


def _without_rows_beside(part: Part, notes: list[str]) -> tuple[list[Part], list[str]]:
    """A sheet may have remarks beside the table that run on below it."""
    beside = {row.number for row in part.rows if all(is_empty(row.cell(i)) for i in part.positions.values())}
    if not 0 < len(beside) < len(part.rows):
        return [part], notes
    note = f"Rows with nothing in the table's columns were not read: {listing(map(str, sorted(beside)))}."
    return [part._replace(rows=[row for row in part.rows if row.number not in beside])], [*notes, note]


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


def _refuse_if_transposed(columns: Sequence[Column]) -> None:
    """In a square table with no header, only the order of the numbers shows which way the time runs."""
    down, across = columns[0].times, [columns[0].times[0], *(column.values[0] for column in columns)]
    if all(a < b for a, b in pairwise(across)) and list(down) not in (sorted(down), sorted(down, reverse=True)):
        raise InputError("the times seem to run along the first row. Transpose the table, or give --columns.")


def _cells(parts: Sequence[Part]) -> Iterator[tuple[int, object]]:
    return ((row.number, row.cell(i)) for part in parts for row in part.rows for i in part.positions.values())


def _columns(part: Part, mark: str) -> dict[str, Column]:
    found: dict[str, list[Fraction]] = {name: [] for name in sorted(part.positions, key=part.positions.__getitem__)}
    for row in part.rows:
        for name, values in found.items():
            try:
                values.append(cell_value(row.cell(part.positions[name]), mark))
            except InputError as error:
                raise InputError(f"row {row.number}, column {name}: {error}") from None
    numbers, times = tuple(row.number for row in part.rows), tuple(found.pop(TIME))
    return {name: Column(numbers, times, tuple(values)) for name, values in found.items()}


def _unread_columns(header: Sequence[str], rows: Sequence[Row], used: set[int | None]) -> Iterator[str]:
    filled = {index for row in rows for index, cell in enumerate(row.cells) if index not in used and not is_empty(cell)}
    for index in sorted(filled):
        heading = f" ({quoted(header[index])})" if any(header[index : index + 1]) else ""
        yield f"Column {index + 1}{heading} was not read."
