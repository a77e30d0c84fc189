"""The rows of one worksheet, with notes wherever it stores something other than it shows.

This drives openpyxl's parser of sheets directly. Its public rows give a formula with no saved value as an empty
cell, say nothing of hidden rows, and are padded out to the farthest cell.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from sirverify.exceptions import InputError
from sirverify.inputs.grid import Row, Unreadable, check_size
from sirverify.limits import MAX_SHEET_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_PREAMBLE
from sirverify.syntax.messages import listing

_TRUE = ("1", "true")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_SCALES = re.compile(r"%|[0#],+(?![,0#?])")  # in a number format, 0% shows 100 times the value and 0, a thousandth


class _Cell(NamedTuple):
    row: int
    column: int
    value: object
    style: int
    is_formula: bool

    @property
    def name(self) -> str:
        return f"{get_column_letter(self.column)}{self.row}"

    def unsaved(self) -> Unreadable:
        return Unreadable(
            f"the cell {self.name} holds a formula with no saved value. "
            "Open the workbook in Excel or LibreOffice, recalculate it and save it, or write values."
        )


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        found = super().parse_cell(element)
        value, is_formula = found["value"], element.find(FORMULA_TAG) is not None
        cell = _Cell(found["row"], found["column"], value, int(found["style_id"] or 0), is_formula)
        if isinstance(value, str):
            return cell._replace(value=value.strip() or None)
        if value is None and is_formula and element.get("t") != "str":  # "str" marks a saved empty text
            return cell._replace(value=cell.unsaved())
        return cell


class Sheet:
    def __init__(self, worksheet: Any) -> None:
        self._worksheet = worksheet
        self.is_hidden: bool = worksheet.sheet_state != "visible"

    def _parser(self) -> _Parser:
        sheet, book = self._worksheet, self._worksheet.parent
        return _Parser(sheet._get_source(), sheet._shared_strings, True, book.epoch, book._date_formats)

    def texts(self) -> Iterator[list[object]]:
        """The text in each row that is not empty, which is enough to know a header."""
        for cells in _filled(self._parser()):
            yield [cell.value for cell in cells if isinstance(cell.value, str)]

    def read(self, *, awaits_calculation: bool) -> tuple[list[Row], list[str]]:
        parser, rows, spanned = self._parser(), list[Row](), 0
        styles: dict[int, _Cell] = {}
        zeros: list[tuple[list[object], _Cell]] = []
        for cells in _filled(parser):
            last = max(cells, key=lambda cell: cell.column)
            spanned += last.column
            if last.column > MAX_TABLE_COLUMNS or spanned > MAX_SHEET_CELLS:
                raise InputError(
                    f"the cell {last.name} lies past the limit of {MAX_TABLE_COLUMNS} columns and {MAX_SHEET_CELLS} "
                    "cells. Clear it if it is a stray one. If each time is a column, transpose the table."
                )
            values: list[object] = [""] * last.column
            for cell in cells:
                values[cell.column - 1] = cell.value
                if isinstance(cell.value, int | float):
                    styles.setdefault(cell.style, cell)
                if cell.is_formula and awaits_calculation and not isinstance(cell.value, Unreadable):
                    awaits_calculation = cell.value == 0
                    zeros.append((values, cell))
            rows.append(_row(last.row, values))
            check_size(rows=len(rows) - MAX_TABLE_PREAMBLE)
        if awaits_calculation:  # XlsxWriter saves 0 for every formula, and asks Excel to calculate them
            for values, cell in zeros:
                values[cell.column - 1] = cell.unsaved()
        return rows, [*_hidden(parser, rows), *self._scaled(styles)]

    def _scaled(self, styles: dict[int, _Cell]) -> Iterator[str]:
        for style, cell in styles.items():
            shown_as = ReadOnlyCell(self._worksheet, cell.row, cell.column, None, "n", style).number_format
            if _SCALES.search(_LITERALS.sub("", shown_as or "")):
                yield (
                    f"The cell {cell.name} is shown in percent or in thousands. "
                    f"It was read as it is stored, {cell.value}, and so were the cells like it."
                )


def _filled(parser: _Parser) -> Iterator[list[_Cell]]:
    rows: Iterator[tuple[int, list[Any]]] = parser.parse()
    return filter(None, ([cell for cell in cells if cell.value is not None] for _, cells in rows))


def _row(number: int, values: list[object]) -> Row:
    if isinstance(values[0], str) and values[0].startswith("# "):
        return Row(number, [values[0][2:], *values[1:]], comment=True)
    return Row(number, values)


def _hidden(parser: Any, rows: list[Row]) -> Iterator[str]:
    numbers = [str(row.number) for row in rows]
    if hidden := [number for number in numbers if parser.row_dimensions.get(number, {}).get("hidden") in _TRUE]:
        yield f"Hidden rows were read like the others: {listing(hidden)}."
    count = max((len(row.cells) for row in rows), default=0)
    spans = [span for span in parser.column_dimensions.values() if span.get("hidden") in _TRUE]
    if columns := [index for span in spans for index in range(int(span["min"]), min(int(span["max"]), count) + 1)]:
        yield f"Hidden columns were treated like the others: {listing(map(get_column_letter, columns))}."
