"""How long each order of a method stays within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from sirverify.report.blocks import Block, Json, Number, Status, Table, Text
from sirverify.report.phrases import (
    brief,
    chosen_options,
    enclosure,
    error_word,
    interval,
    joined,
    magnitude,
    method_name,
    notes,
    reasons,
)


def _time(row: Json, *, is_brief: bool = False) -> Text:
    if row.get("throughout"):
        return "throughout"
    if row["status"] != "proved":
        return (Status(row["status"]), " ", enclosure(row["time"]))
    return brief(row["time"]) if is_brief else enclosure(row["time"])


def _reached_by(row: Json) -> str:
    return "" if row.get("throughout") else str(row.get("compartment", ""))


def reach(section: Json) -> list[Block]:
    settings, results = section["settings"], section["results"]
    rows = [[row["order"], chosen_options(row, settings), _time(row), _reached_by(row)] for row in results]
    caption = (
        f"{method_name(settings)}: the first time in ",
        interval(settings["until"]),
        f" at which the {error_word(settings)} of {settings.get('compartment', 'any compartment')} reaches ",
        Number(settings["tolerance"]),
        ".",
    )
    table = Table(caption, ["Order", "With", "Within it up to t", "Reached by"], rows)
    return [table, *reasons((f"Order {row['order']}", row) for row in results), *notes(section)]


def longest(rows: Sequence[Json]) -> Json:
    """The lowest of the orders that are proved to reach furthest."""
    return max(rows, key=lambda row: math.inf if row.get("throughout") else magnitude(row["time"]["lower"]))


def side_by_side(sections: Sequence[Json]) -> list[Block]:
    """The tables of a case's report, which share one tolerance."""
    if not sections:
        return []
    rows: list[list[Text]] = []
    for section in sections:
        head: list[Text] = [method_name(section["settings"]), interval(section["settings"]["until"])]
        for row in section["results"]:
            rows.append([*head, row["order"], _time(row, is_brief=True), row.get("compartment", "")])
            head = ["", ""]
    tolerance = Number(sections[0]["settings"]["tolerance"])
    caption = ("The time up to which each order stays within ", tolerance, " of every compartment.")
    labelled = ((f"{row['method']}, order {row['order']}", row) for each in sections for row in each["results"])
    return [Table(caption, ["Method", "Interval", "Order", "Up to t", "Reached by"], rows), *reasons(labelled)]


def extent(row: Json, until: str) -> Text:
    """The proved part of a reach, in a few words."""
    if row.get("throughout"):
        return ("all of ", interval(until))
    return brief(row["time"]) if row["status"] == "proved" else ("at least ", Number(row["time"]["lower"]))


def reach_finding(sections: Sequence[Json]) -> Iterator[Text]:
    def farthest(section: Json) -> Text:
        settings, row = section["settings"], longest(section["results"])
        return (extent(row, settings["until"]), f" for {method_name(settings, 'method')} at order {row['order']}")

    if sections:
        tolerance = Number(sections[0]["settings"]["tolerance"])
        yield ("The longest time within ", tolerance, " of the solution: ", joined(map(farthest, sections), "; "), ".")
