"""Cuts text into rows and cells, with whichever separator the numbers in it use."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from sirverify.exceptions import InputError
from sirverify.inputs.grid import Row, check_size, looks_numeric, width
from sirverify.limits import MAX_TABLE_COLUMNS, MAX_TABLE_PREAMBLE

_SEPARATORS = (";", "\t", ",", "|", " ")  # a tie goes to the first; " " stands for any run of white space
_COMMENT_MARKS = ("#", "%", "//")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]{0,40}[)\]])?)')  # `t (days)` is one word
_EXCEL_ERROR = re.compile(r'[\s"]*#(?:N/[AD]|NV\b|[A-Z][A-Z/0]+[!?]|#{2,}"?[,;\t][-0-9#"])')
_MAX_LINES_IN_CELL = 20


def split_lines(lines: Sequence[str]) -> tuple[Iterator[Row], str]:
    """The rows that are not empty, and the separator."""
    check_size(rows=len(lines) - lines.count("") - MAX_TABLE_PREAMBLE)
    uncommented = (line for line in lines if line.strip() and not _is_comment(line))
    sample = [line[:20_000] for line in itertools.islice(uncommented, 200)]
    separator = max(_SEPARATORS, key=lambda candidate: sum(_score(line, candidate) for line in sample))
    if separator == "\t" and _is_aligned_with_tabs([line for line in sample if _score(line, separator) == 1]):
        separator = " "
    return _rows(lines, separator), separator


def _is_aligned_with_tabs(lines: Sequence[str]) -> bool:
    """Rows with the same number of words and varying numbers of tabs have no empty cells, only padding."""
    return len({len(line.split()) for line in lines}) == 1 < len({line.count("\t") for line in lines})


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT_MARKS) and not _EXCEL_ERROR.match(line)


def _score(line: str, separator: str) -> float:
    """The share of a line that the separator turns into numbers, squared so that a title counts for little."""
    cells = _cells(line, separator)
    filled = [cell for cell in cells if cell]
    # `0,5 235,25` is two numbers with decimal commas, not three with 5 235 in the middle.
    numeric = sum(looks_numeric(cell) and not (separator == "," and " " in cell) for cell in filled)
    return (numeric / len(filled)) ** 2 if filled and len(cells) > 1 else 0


def _rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    opens_quote = re.compile(rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*+$')
    done, in_table = 0, False
    for number, line in enumerate(lines, start=1):
        if number <= done:
            continue
        if ("#" in line or "%" in line or "//" in line) and _is_comment(line):
            yield Row(number, _comment_cells(line, separator), comment=True)
            continue
        if line.count('"') % 2 and opens_quote.search(line):
            following = lines[number : number + _MAX_LINES_IN_CELL]
            extra = next((count for count, later in enumerate(following, start=1) if later.count('"') % 2), 0)
            line, done = " ".join([line, *following[:extra]]), number + extra
        try:
            cells = _cells(line, separator)
        except csv.Error as error:
            raise InputError(f"row {number}: {error}. Check its quotation marks.") from None
        if len(cells) == 1 and not in_table and cells[0][:1].isalpha():
            yield Row(number, _comment_cells(line, separator), comment=True)  # a title, or a header as savetxt allows
        elif any(cells):
            in_table = in_table or len(cells) > 1
            yield Row(number, cells)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' in line or "(" in line or "[" in line:
            words = itertools.islice(_WORD.finditer(line), MAX_TABLE_COLUMNS + 1)
            return [(word[1] or word[2] or "").strip() for word in words]
        return line.split(maxsplit=MAX_TABLE_COLUMNS)
    if '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(separator, MAX_TABLE_COLUMNS)]


def _comment_cells(line: str, separator: str) -> list[str]:
    """A comment may be the header, and numpy.savetxt lets its separator differ from that of the data."""
    content = re.sub(r"^[\s#%/]*(?:\w+:)?", "", line[:20_000])
    attempts = (_cells(content, candidate) for candidate in (separator, *_SEPARATORS) if candidate != " ")
    return next((cells for cells in attempts if width(cells) > 1), _cells(content, " "))
