"""Results about bounds, and about the user's formulas and tables."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

from sirverify.report.blocks import Block, Bullets, Formula, Json, Number, Paragraph, Status, Table, Text
from sirverify.report.phrases import (
    brief,
    counted,
    enclosure,
    error_cells,
    error_word,
    interval,
    magnitude,
    method_name,
    optional_number,
    reasons,
)

_SHORT_TABLE = 30  # rows; a longer table shows its worst rows only
_WORST_ROWS = 10
_PERCENT = {"0.01": "1%", "0.1": "10%"}


def _status(row: Json) -> Text:
    return Status(row["status"]) if "status" in row else ""


def inequalities(section: Json, subject: str = "The inequality") -> list[Block]:
    results = section["results"]
    rows = [
        [row["inequality"], _status(row), optional_number(row.get("witness")), *error_cells(row.get("gap"))]
        for row in results
    ]
    caption = (subject, " on ", interval(section["settings"]["until"]), ".")
    table = Table(caption, ["Inequality", "Status", "Fails at t", "Largest gap", "at t"], rows)
    labelled = ((row["inequality"], part) for row in results for part in (row, row.get("gap", {})))
    readings = [Paragraph(("Read as: ", Formula(row["read_as"]))) for row in results if "read_as" in row]
    return [*readings, table, *reasons(labelled), *map(Paragraph, section.get("notes", []))]


def _band_label(band: Json) -> str:
    return f"{band['compartment']} within {_PERCENT.get(band['share'], band['share'])}"


def _band_time(band: Json) -> Text:
    if band["status"] != "proved":
        return (Status(band["status"]), " ", enclosure(band["until"]))
    return "throughout" if band["throughout"] else enclosure(band["until"])


def bounds(section: Json) -> list[Block]:
    blocks = inequalities(section, method_name({**section["settings"], "title": "Bougoffa's bounds"}))
    if rows := [[_band_label(band), _band_time(band)] for band in section.get("bands", [])]:
        caption = "How long each pair of bounds stays within a share of the population."
        blocks.append(Table(caption, ["Pair", "Up to t"], rows))
    return blocks


def tangent(section: Json) -> str:
    return f"tangent = {section['settings']['options'].get('tangent', '1')}"


def _gap(row: Json) -> Text:
    if row["status"] == "proved" and "gap" in row:
        gap, time = error_cells(row["gap"])
        return (gap, " at ", time)
    return (Status(row["status"]), (" at ", Number(row["witness"])) if "witness" in row else "")


def tangents(sections: Sequence[Json]) -> list[Block]:
    """One column for each tangent."""
    cells: dict[str, list[Text]] = {}
    for column, section in enumerate(sections):
        found = [(f"Gap of {row['inequality']}", _gap(row)) for row in section["results"]]
        found += [(f"{_band_label(band)} up to t", _band_time(band)) for band in section.get("bands", [])]
        for label, cell in found:
            cells.setdefault(label, [""] * len(sections))[column] = cell
    caption = (
        "Bougoffa's bounds on ",
        interval(sections[0]["settings"]["until"]),
        "; the paper's tangent is 1. Where a largest gap is given, with its time, the inequality is proved. "
        "Below them: how long each pair of bounds stays within a share of the population.",
    )
    table = Table(caption, ["Quantity", *map(tangent, sections)], [[label, *row] for label, row in cells.items()])
    labelled = ((f"{row['inequality']}, {tangent(each)}", row) for each in sections for row in each["results"])
    return [table, *reasons(labelled)]


def _tolerance(settings: Json) -> Text:
    return (" The tolerance is ", Number(settings["tolerance"]), ".") if "tolerance" in settings else ""


def _formula_lines(number: int, row: Json) -> list[Text]:
    typed: Text = (f"Formula {number}: ", Formula(row["formula"]))
    if "read_as" not in row:  # an older release saved it
        return [typed]
    return [typed, (f"Formula {number}, read as: ", Formula(row["read_as"]))]


def check(section: Json) -> list[Block]:
    settings, numbered = section["settings"], list(enumerate(section["results"], 1))
    rows = [
        [
            number,
            f"d{row['compartment']}/dt" if row.get("rate") else row["compartment"],
            error_word(settings) if row["relation"] == "=" else "gap",
            *error_cells(row["error"]),
            _status(row),
            optional_number(row.get("witness")),
            brief(row["holds_until"]) if "holds_until" in row else "",
        ]
        for number, row in numbered
    ]
    caption = ("Each formula against the solution on ", interval(settings["until"]), ".", _tolerance(settings))
    return [
        Bullets([line for number, row in numbered for line in _formula_lines(number, row)]),
        Table(caption, ["Formula", "Quantity", "Measure", "Largest", "at t", "Status", "Fails at t", "Holds to"], rows),
        *reasons((f"Formula {number}", row if "reason" in row else row["error"]) for number, row in numbered),
        *map(Paragraph, section.get("notes", [])),
    ]


def _shown_rows(rows: Sequence[Json]) -> Sequence[Json]:
    if len(rows) <= _SHORT_TABLE:
        return rows
    return heapq.nlargest(_WORST_ROWS, rows, key=lambda row: magnitude(row["error"]["upper"]))


def check_table(section: Json) -> list[Block]:
    settings, columns = section["settings"], section["results"]
    worst: list[list[Text]] = []
    for column in columns:
        name, verdict = column["compartment"], [_status(column), optional_number(column.get("witness"))]
        absolute, relative = (["", ""], verdict) if settings.get("relative") else (verdict, ["", ""])
        worst.append([name, "absolute", *error_cells(column["error"]), column["row"], *absolute])
        worst.append([name, "relative", *error_cells(column["relative_error"]), column["relative_row"], *relative])
    rows = [
        [column["compartment"], row["row"], Number(row["t"]), enclosure(row["error"]), enclosure(row["relative"])]
        for column in columns
        for row in _shown_rows(column["rows"])
    ]
    count = max(len(column["rows"]) for column in columns)
    caption = (f"The worst of {counted(count, 'row')} in {settings['table']}.", _tolerance(settings))
    listing = "The error of each row."
    if count > _SHORT_TABLE:
        listing = f"The {_WORST_ROWS} worst rows of each compartment. The formats csv and json list every row."
    return [
        Table(caption, ["Quantity", "Error", "Largest", "at t", "Row", "Status", "Fails at t"], worst),
        *map(Paragraph, section.get("notes", [])),
        *reasons((column["compartment"], column["error"]) for column in columns),
        Table(listing, ["Quantity", "Row", "t", "Absolute error", "Relative error"], rows),
    ]
