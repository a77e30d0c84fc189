"""Chooses the sheet of an .xlsx workbook that holds the table."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sirverify.exceptions import InputError
from sirverify.inputs.columns import ColumnChooser
from sirverify.inputs.grid import Row
from sirverify.limits import MAX_TABLE_BYTES, MAX_TABLE_PREAMBLE
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.spelling import find_name

if TYPE_CHECKING:
    from sirverify.inputs.sheet import Sheet


def read_workbook(data: bytes, title: str | None, chooser: ColumnChooser) -> tuple[list[Row], list[str]]:
    """The rows of the sheet that holds the table, and notes on that sheet and on the others."""
    import openpyxl

    from sirverify.inputs.sheet import Sheet

    with _reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
            raise InputError(f"unpacked, the workbook is over {MAX_TABLE_BYTES // 10**6} MB. Save the sheet as CSV.")
        # Read from the file, since openpyxl reports fullCalcOnLoad as set wherever it is absent.
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml"))
        awaits_calculation = re.search(rb"fullCalcOnLoad=.(1|true)", settings) is not None
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {worksheet.title: Sheet(worksheet) for worksheet in book.worksheets}
        chosen, notes = _likely(sheets, chooser) if title is None else (_named(sheets, str(title)), [])
        rows, remarks = chosen.read(awaits_calculation=awaits_calculation)
        if re.search(rb"calcMode=.manual", settings):
            remarks.append("The workbook is calculated by hand, so the saved values of its formulas may be old.")
        return rows, [*notes, *remarks]


def _named(sheets: Mapping[str, Sheet], title: str) -> Sheet:
    found = find_name(title, sheets)
    if found is None:
        raise InputError(f"there is no sheet {quoted(title)}. {suggestion(title, sheets)}")
    return sheets[found]


def _likely(sheets: Mapping[str, Sheet], chooser: ColumnChooser) -> tuple[Sheet, list[str]]:
    heads = {title: list(itertools.islice(sheet.texts(), MAX_TABLE_PREAMBLE)) for title, sheet in sheets.items()}
    filled = [title for title, head in heads.items() if head]
    likely = [title for title in filled if any(map(chooser.is_header, heads[title]))] or filled
    if not likely:
        raise InputError("the workbook is empty. A table needs a column of times and one of a compartment.")
    # Whoever looks at the workbook does not see a hidden sheet, and means another.
    if len(likely) > 1 or (len(filled) > 1 and sheets[likely[0]].is_hidden):
        titles = (quoted(title) + " (hidden)" * sheets[title].is_hidden for title in (likely[1:] and likely) or filled)
        raise InputError(f"the table could be on any of {listing(titles)}. Choose one with --sheet.")
    return sheets[likely[0]], [f"The sheet {quoted(title)} was not read." for title in filled if title not in likely]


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
