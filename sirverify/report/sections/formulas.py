"""The explicit formulas of an approximation, each with its proved error."""

from __future__ import annotations

import textwrap

from sirverify.report.blocks import Block, Code, Json, Table, Text, plain
from sirverify.report.phrases import error_cells, interval, method_name, notes, reasons

_IMPORT = "import numpy as np\n"


def _code(section: Json) -> list[str]:
    match section["settings"]["as"]:
        case "python":
            return [row["formula"].removeprefix(_IMPORT).strip() for row in section["results"]]
        case "latex":
            return [f"${row['formula']}$" for row in section["results"]]
    return [row["formula"] for row in section["results"]]


def _title(settings: Json) -> str:
    return f"{method_name(settings)}, order {settings['order']}"


def formulas(section: Json) -> list[Block]:
    settings, results = section["settings"], section["results"]
    rows = [[row["compartment"], row["digits"], *error_cells(row["error"])] for row in results]
    caption = (_title(settings), ": the largest error on ", interval(settings["until"]), " of each formula as printed.")
    return [
        Code("\n\n".join([_IMPORT] * (settings["as"] == "python") + _code(section)), settings["as"]),
        Table(caption, ["Quantity", "Digits", "Error", "at t"], rows),
        *reasons((row["compartment"], row["error"]) for row in results),
        *notes(section),
    ]


def listing(document: Json) -> str:
    """A file in the formulas' own language, where all else is a comment."""
    settings = document["settings"]
    mark = "% " if settings["as"] == "latex" else "# "

    def comment(text: Text) -> str:
        return textwrap.fill(plain(text), 100, initial_indent=mark, subsequent_indent=mark, break_long_words=False)

    remarks = [*(f"Warning: {warning}" for warning in document["warnings"]), *document.get("notes", [])]
    parts = ["\n".join(map(comment, [f"{_title(settings)}, for the case {document['case']['name']}.", *remarks]))]
    parts += [_IMPORT] * (settings["as"] == "python")
    for row, code in zip(document["results"], _code(document), strict=True):
        size, time = error_cells(row["error"])
        reason = f" ({row['error']['reason']})" if "reason" in row["error"] else ""
        finding = (
            "Its largest error on ",
            interval(settings["until"]),
            ", as printed: ",
            size,
            " at t = ",
            time,
            reason,
        )
        parts.append(f"{comment(finding)}\n{code}" + "\n" * (settings["as"] == "python"))
    return "\n\n".join(parts).rstrip("\n") + "\n"


def latex_document(document: Json) -> str:
    head = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n\\raggedright\n"
    return f"{head}{listing(document)}\\end{{document}}\n"
