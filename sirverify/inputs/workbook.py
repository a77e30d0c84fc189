"""Rows from an .xlsx workbook."""

from __future__ import annotations

import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sirverify.exceptions import InputError
from sirverify.inputs.columns import ColumnChooser
from sirverify.inputs.grid import Row, check_size, width
from sirverify.limits import MAX_TABLE_BYTES, MAX_TABLE_PREAMBLE
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.spelling import find_name

_LAST_EXCEL_ROW = 2**20


def read_workbook(data: bytes, sheet: str | None, chooser: ColumnChooser) -> tuple[list[Row], list[str]]:
    """The rows of the sheet that holds the table, and notes on the others."""
    import openpyxl

    with _reading():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
                raise InputError(
                    f"unpacked, the workbook is over {MAX_TABLE_BYTES // 10**6} MB. Save the sheet as CSV."
                )
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        if sheet is not None:
            chosen = find_name(str(sheet), sheets)
            if chosen is None:
                raise InputError(f"there is no sheet {quoted(sheet)}. {suggestion(str(sheet), sheets)}")
            return _padded(list(_rows(sheets[chosen]))), []
        heads = {title: list(itertools.islice(_rows(sheets[title]), MAX_TABLE_PREAMBLE)) for title in sheets}
        filled = [title for title, head in heads.items() if head]
        likely = [title for title in filled if any(chooser.is_header(row.cells) for row in heads[title])] or filled
        if len(likely) > 1:
            raise InputError(f"the table could be on any of {listing(map(quoted, likely))}. Choose one with --sheet.")
        notes = [f"The sheet {quoted(title)} was not read." for title in filled if title not in likely]
        return _padded([row for title in likely for row in _rows(sheets[title])]), notes


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"this is not a readable .xlsx workbook ({quoted(error)}). Save it as .xlsx or CSV.") from None


def _rows(worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # some programs record a wrong size, and openpyxl would cut the sheet to it
    count = 0
    for number, values in enumerate(worksheet.iter_rows(values_only=True), start=1):
        if number > _LAST_EXCEL_ROW:
            check_size(rows=number)
        cells = ["" if value is None else value.strip() if isinstance(value, str) else value for value in values]
        if cells := cells[: width(cells)]:
            count += 1
            check_size(rows=count - MAX_TABLE_PREAMBLE, columns=len(cells))
            if isinstance(cells[0], str) and cells[0].startswith("# "):
                yield Row(number, [cells[0][2:], *cells[1:]], comment=True)
            else:
                yield Row(number, cells)


def _padded(rows: list[Row]) -> list[Row]:
    """A workbook does not store the empty cells at the end of a row."""
    count = max((len(row.cells) for row in rows), default=0)
    return [row._replace(cells=[*row.cells, *[""] * (count - len(row.cells))]) for row in rows]
