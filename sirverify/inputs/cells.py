"""The cells of a table as exact numbers, with a decimal point or a decimal comma."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import cast

from sirverify.exceptions import InputError
from sirverify.inputs.grid import Unreadable, is_missing, looks_numeric
from sirverify.syntax.literals import decimal_literal
from sirverify.syntax.messages import quoted
from sirverify.syntax.numbers import NumberLike, exact_text, rational
from sirverify.syntax.tokens import MINUS_SIGNS

_MARK_NAMES = {".": "point", ",": "comma"}
_MARK = re.compile("[.,]")
_EITHER_WAY = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    mark: re.compile(rf"([-+]?[1-9][0-9]{{0,2}}(?:[{other}\s'’][0-9]{{3}})+)((?:[{mark}][0-9]*)?)")
    for mark, other in (".,", ",.")
}
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[ T].*)?|(?:[0-9]+ days? )?[0-9]+:[0-9]{2}.*")
_NOT_A_DATE = "is a date or a time of day. Give a plain number in the case's unit, in a cell formatted as a number."
_RESPELL = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("dD", "e"))  # Fortran writes 1.5D-3


def decimal_mark(cells: Iterable[tuple[int, object]], usual: str | None) -> str:
    """The decimal mark that the cells, each with its row number, show.

    `1,234` and `1.234` show nothing. If all are like that, the `usual` mark is taken to be decimal, and no other.
    """
    doubtful: tuple[int, str] | None = None
    for row, cell in cells:
        if not isinstance(cell, str) or not (marks := _MARK.findall(cell)) or not looks_numeric(cell):
            continue
        last: str = marks[-1]
        if not _EITHER_WAY.fullmatch(cell):
            return last if marks.count(last) == 1 else ",."[last == ","]
        if last != usual and doubtful is None:
            doubtful = row, cell
    if doubtful is not None:
        raise InputError(
            f"row {doubtful[0]}: {quoted(doubtful[1])} is ambiguous, since its mark may separate decimals or "
            "thousands. Say which the decimal mark is, with --decimal point or --decimal comma."
        )
    return usual or "."


def mark_notes(cells: Iterable[tuple[int, object]], mark: str) -> list[str]:
    """Says so if a point or a comma was dropped as a separator of thousands."""
    other = "," if mark == "." else "."
    for row, cell in cells:
        if isinstance(cell, str) and other in cell:
            number = exact_text(cell_value(cell, mark))
            return [f"The decimal mark is a {_MARK_NAMES[mark]}, so {quoted(cell)} in row {row} was read as {number}."]
    return []


def chosen_mark(decimal: str) -> str:
    for mark, name in _MARK_NAMES.items():
        if decimal in (mark, name):
            return mark
    raise InputError(f"{quoted(decimal)} is not a decimal mark. Choose point or comma.")


def cell_value(cell: object, mark: str) -> Fraction:
    if not isinstance(cell, str):
        if not isinstance(cell, float):
            _require_number(cell)
            if looks_numeric(cell):
                return rational(cast("NumberLike", cell), "the cell")
        cell, mark = str(cell), "."
    value = _plain(cell, mark)
    if value is None:
        text = cell.strip().translate(_RESPELL)
        if grouped := _GROUPED[mark].fullmatch(text):
            text = re.sub(r"[^-+0-9]", "", grouped[1]) + grouped[2]
        value = _plain(text, mark)
    if value is None:
        raise InputError(_explain(cell, mark))
    return value


def _require_number(cell: object) -> None:
    if isinstance(cell, Unreadable):
        raise InputError(cell.reason)
    # NumPy's timedelta64 passes for an integer, which counts nanoseconds or some other unit.
    is_numpy_time = getattr(getattr(cell, "dtype", None), "kind", None) in ("m", "M")
    if is_numpy_time or isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(f"{quoted(cell)} is not a number: it {_NOT_A_DATE}")


def _plain(text: str, mark: str) -> Fraction | None:
    if mark == ".":
        return decimal_literal(text)
    return None if "." in text else decimal_literal(text.replace(",", "."))


def _explain(cell: str, mark: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in, or delete the row."
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return f"{quoted(cell)} is not finite. Delete the row, or find out why the solver overflowed."
    if is_missing(cell):
        return f"{quoted(cell)} marks a missing value (NaN). Fill it in, or delete the row."
    if _DATE.fullmatch(cell):
        return f"{quoted(cell)} is not a number: it {_NOT_A_DATE}"
    if cell.endswith("%"):
        return f"{quoted(cell)} is not a number, but a percentage. Give the value in the unit of the case."
    if cell.startswith("#"):
        return f"{quoted(cell)} is not a number, but a spreadsheet's mark of an error. Mend the cell."
    if looks_numeric(cell):
        return f"{quoted(cell)} is not a number with a decimal {_MARK_NAMES[mark]}. Use one decimal mark throughout."
    return f"{quoted(cell)} is not a number. Correct it, or start the row with # if it is not data."
