"""Tables that were copied from a console or a notebook, without what the printing added."""

from __future__ import annotations

import itertools
import re

from sirverify.exceptions import InputError

_OUTPUT_MARK = re.compile(r"\s*(#>|##)(?: |$)")  # of knitr and reprex
_NUMBERS_FIRST = re.compile(r'[\s"\[|]*[-+−.]?[0-9][-+0-9.eE]*+(?![\w×])')
_BRACKETED_ROW = re.compile(r"\s*(?:array\()?\[+([-+0-9.,einfa\s]*)\]+[,)]?\s*")  # of NumPy and libRoadRunner
_RULE = re.compile(r"(?=.*?(?:[-=_]{3}|[─═]))[-=_+:|\s\u2500-\u257f]*")
_BARS = str.maketrans(dict.fromkeys("│┆", " "))  # of DataFrames.jl and polars
_SCALE_FACTOR = re.compile(r"^[^\S\n]*+[0-9.]++e[-+][0-9]++ \*[^\S\n]*$|^[^\S\n]*+Common scale factor", re.MULTILINE)
_LEFT_OUT = re.compile(r"[0-9] (?:more (?:row|variable)s?|(?:row|column)s? omitted)\b|omitted [0-9]+ rows?\b")


def unwrapped(text: str) -> tuple[list[str], list[str]]:
    """The lines of a text, each in its place, and notes."""
    if "*" in text or "Common" in text:
        _refuse(_SCALE_FACTOR, text, "this factor applies to all the numbers, which have lost digits to it")
    if "more " in text or "omitted" in text:
        _refuse(_LEFT_OUT, text, "the printing left rows or columns out")
    if "│" in text:
        text = text.translate(_BARS)
    lines, notes = text.split("\n"), list[str]()
    if "#>" in text or "##" in text:
        lines, notes = _output(lines)
    if "[[" in text:
        lines = [row[1] if (row := _BRACKETED_ROW.fullmatch(line)) else line for line in lines]
    # Only near the top and at the end: among the data, dashes may stand for rows that the printing left out.
    filled = [index for index, line in enumerate(lines) if line.strip()]
    above = itertools.takewhile(lambda index: not _NUMBERS_FIRST.match(lines[index]), filled)
    for index in [*above, *filled[-1:]]:
        if _RULE.fullmatch(lines[index]):
            lines[index] = ""
    return lines, notes


def _refuse(sign: re.Pattern[str], text: str, fault: str) -> None:
    """What MATLAB, Octave, R and Julia do to fit a table on the screen."""
    if found := sign.search(text):
        row = text.count("\n", 0, found.end()) + 1
        raise InputError(f"row {row}: {fault}. Write the whole table to a file.")


def _output(lines: list[str]) -> tuple[list[str], list[str]]:
    """If all the numbers stand behind the mark of R's output, that is the table and the rest is code."""
    marks = [_OUTPUT_MARK.match(line) for line in lines]
    bodies = [line[mark.end() :] if mark else line for line, mark in zip(lines, marks, strict=True)]
    numeric = [mark for body, mark in zip(bodies, marks, strict=True) if _NUMBERS_FIRST.match(body)]
    if not numeric or numeric[0] is None or not all(numeric):
        return lines, []
    output = [body if mark else "" for body, mark in zip(bodies, marks, strict=True)]
    return output, [f"The lines behind {numeric[0][1]} were read as R's output, and no others."]
