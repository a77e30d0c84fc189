"""A complete LaTeX document. Its tables use no macros of their own, so that they can be copied into a paper."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sirverify.report.blocks import Block, Bullets, Code, Heading, Paragraph, Picture, Table, Text, plain
from sirverify.report.writers.latex_text import inline, typewriter

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,textcomp}
\usepackage[margin=18mm,bottom=24mm]{geometry}
\usepackage{array,booktabs,float,longtable,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\emergencystretch}{4em}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}"""

_SHORT_TABLE = 25  # rows; a longer one may break across pages
_LINE_WIDTH = 490  # points
_PADDING = 5  # points on each side of a cell
_SIZES = {r"\small": 4.7, r"\footnotesize": 4.25, r"\scriptsize": 3.95}  # with the width of a digit in points
_NARROW = str.maketrans("", "", " .,:()[]'ilftr")


def _width(text: Text) -> float:
    """An estimate, in digits."""
    characters = plain(text)
    return 0.62 * len(characters) + 0.42 * len(characters.translate(_NARROW))


def _columns(table: Table) -> tuple[str, str]:
    """The largest type in which the table fits. If there is none, its widest columns wrap."""
    widths = [max(map(_width, column)) + 0.5 for column in zip(table.headers, *table.rows, strict=True)]
    kinds = ["r" if is_right else "l" for is_right in table.right_aligned]
    room = _LINE_WIDTH - 2 * _PADDING * (len(widths) - 1)
    for size, digit in _SIZES.items():
        if sum(widths) * digit <= room:
            return size, "".join(kinds)
    size = r"\footnotesize"
    for done, i in enumerate(sorted(range(len(widths)), key=widths.__getitem__)):
        share = room / (len(widths) - done)
        if widths[i] * _SIZES[size] > share:
            kinds[i] = rf">{{\raggedright\arraybackslash}}p{{{max(share / _LINE_WIDTH, 0.02):.3f}\linewidth}}"
        room -= math.ceil(min(widths[i] * _SIZES[size], share))
    return size, "".join(kinds)


def _row(cells: Sequence[Text], end: str = r"\\") -> str:
    return f"{' & '.join(map(inline, cells))} {end}"


def _table(table: Table) -> list[str]:
    size, columns = _columns(table)
    style = rf"{size}\setlength{{\tabcolsep}}{{{_PADDING}pt}}"
    caption, shape = rf"\caption[]{{{inline(table.caption)}}}", f"{{@{{}}{columns}@{{}}}}"
    head, rows = [r"\toprule", _row(table.headers), r"\midrule"], map(_row, table.rows)
    if len(table.rows) <= _SHORT_TABLE and "p{" not in columns:
        body = [rf"\begin{{tabular}}{shape}", *head, *rows, r"\bottomrule", r"\end{tabular}"]
        return [rf"\begin{{table}}[H]\centering{style}", rf"{caption}\smallskip", *body, r"\end{table}"]
    # An invisible row of the widest cells aligns the head with the body in the first run of pdflatex.
    widest = [max(column, key=_width) for column in zip(table.headers, *table.rows, strict=True)]
    return [
        rf"\begingroup{style}",
        rf"\begin{{longtable}}{shape}",
        _row(widest, r"\kill"),
        rf"{caption} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *rows,
        r"\end{longtable}",
        r"\endgroup",
    ]


def _block(block: Block) -> list[str]:
    match block:
        case Heading(text, 1):
            return [rf"{{\raggedright\LARGE\bfseries {inline(text)}\par}}"]
        case Heading(text, level):
            return [rf"\{'sub' * (level - 2)}section*{{{inline(text)}}}"]
        case Paragraph(text):
            return [inline(text)]
        case Bullets(items):
            lines = [rf"\item {inline(item)}" for item in items]
            return [r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}", *lines, r"\end{itemize}"]
        case Code():
            lines = [rf"\mbox{{}}{typewriter(line)}\par" for line in block.lines]
            return [r"\begin{flushleft}\small\setlength{\parskip}{0pt}", *lines, r"\end{flushleft}"]
        case Table():
            return _table(block)
        case Picture(caption, source):
            picture = rf"\includegraphics[width=0.9\linewidth]{{{source}}}\par"
            return [r"\begin{minipage}{\linewidth}\centering", picture, rf"\small {inline(caption)}", r"\end{minipage}"]
    return []


def write(blocks: Sequence[Block]) -> str:
    parts = ["\n".join(lines) for lines in map(_block, blocks) if lines]
    return "\n\n".join([_PREAMBLE, *parts, r"\end{document}"]) + "\n"
