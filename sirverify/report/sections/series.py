"""Results about the approximations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from sirverify.report.blocks import Block, Formula, Json, Number, Paragraph, Status, Table, Text
from sirverify.report.phrases import (
    brief,
    chosen_options,
    enclosure,
    ends,
    error_cells,
    error_word,
    interval,
    magnitude,
    method_name,
    notes,
    optional_number,
    ranges,
    reasons,
)
from sirverify.report.sections.reach import extent, longest

_SIDE_BY_SIDE = 3  # compartments; with more, each gets a row


def errors(section: Json) -> list[Block]:
    settings, results = section["settings"], section["results"]
    names = list(dict.fromkeys(name for row in results for name in row["errors"]))
    groups = [names] if len(names) <= _SIDE_BY_SIDE else [[name] for name in names]
    headers = ["Order", "Terms", "With", "Quantity"]
    for name in groups[0]:
        headers += [f"Error in {name}" if len(groups) == 1 else "Error", "at t"]
    rows = [
        [row["order"], row.get("terms", ""), chosen_options(row, settings), "" if len(groups) == 1 else group[0]]
        + [cell for name in group for cell in error_cells(row["errors"].get(name))]
        for row in results
        for group in groups
    ]
    caption = (method_name(settings), f": the largest {error_word(settings)} on ", interval(settings["until"]), ".")
    labelled = ((f"Order {row['order']}, {name}", error) for row in results for name, error in row["errors"].items())
    undecided = reasons(pair for pair in labelled if pair[1]["status"] == "undecided")
    return [Table(caption, headers, rows), *undecided, *notes(section)]


def _orders(rows: Iterable[Json]) -> str:
    orders = {row["order"] for row in rows}
    return f"order{'s' * (len(orders) > 1)} {ranges(orders)}"


def poles(section: Json) -> list[Block]:
    results, title = section["results"], method_name(section["settings"])
    notable = [row for row in results if row["times"] or row["status"] != "proved"]
    rows = [
        [row["order"], row["compartment"], *(ends(time) if time else ["", ""]), Status(row["status"])]
        for row in notable
        for time in row["times"] or [None]
    ]
    blocks: list[Block] = []
    if rows:
        caption = f"{title}: every real pole with t >= 0."
        blocks.append(Table(caption, ["Order", "Quantity", "Lower", "Upper", "Status"], rows))
    listed = {row["order"] for row in notable}
    if free := [row for row in results if row["order"] not in listed]:
        blocks.append(Paragraph(f"{title}: proved to have no pole with t >= 0 at {_orders(free)}."))
    return [*blocks, *reasons((f"Order {row['order']}", row) for row in results)]


def order(section: Json) -> list[Block]:
    settings, (row,) = section["settings"], section["results"]
    where = settings.get("compartment", "every compartment")
    size = "a relative error" if settings.get("relative") else "an error"
    goal = (f"{size} of at most ", Number(row["tolerance"]), f" in {where} on ", interval(settings["until"]))
    finding: Text
    if row["status"] == "proved":
        finding = ("the least order with ", goal, f" is {row['order']}.")
    elif row["status"] == "refuted":
        finding = (f"no order up to {row['max_order']} has ", goal, ".")
    else:
        known = "" if row["order"] is None else f" Order {row['order']} is proved to have it."
        finding = ("the least order with ", goal, f" is not known.{known}")
    rows = [
        [each["order"], chosen_options(each, settings), each["compartment"], *error_cells(each["error"]), _meets(each)]
        for each in row["tried"]
    ]
    headers = ["Order", "With", "Quantity", "Error", "at t", "Meets it"]
    return [
        Paragraph((Status(row["status"]), f": {method_name(settings)}: ", finding)),
        Table("The orders tried, each with the compartment that decides it.", headers, rows),
        *reasons((f"Order {each['order']}", each["error"]) for each in row["tried"] if each["status"] == "undecided"),
        *notes(section),
    ]


def _meets(row: Json) -> Text:
    return {"proved": "yes", "refuted": "no"}.get(row["status"]) or Status(row["status"])


def expectations(sections: Iterable[Json]) -> list[Block]:
    rows = [
        [
            method_name(row),
            row["order"],
            interval(section["settings"]["until"]),
            section["settings"].get("compartment", "all"),
            Number(row["tolerance"]),
            *error_cells(row["error"]),
            Status(row["status"]),
        ]
        for section in sections
        for row in section["results"]
    ]
    headers = ["Method", "Order", "Interval", "Quantity", "At most", "Error", "at t", "Status"]
    return [Table("What the case expects, and what was found.", headers, rows)] if rows else []


def coefficients(section: Json) -> list[Block]:
    settings = section["settings"]
    rows = [
        [row["series"], row["basis"], *ends(row["value"]), optional_number(row.get("exact"))]
        for row in section["results"]
    ]
    caption = f"{method_name(settings)}, order {settings['order']}: coefficients."
    table = Table(caption, ["Series", "Term", "Lower", "Upper", "Exact"], rows)
    formula = [Paragraph(Formula(section["formula"]))] if section.get("formula") else []
    return [*formula, table, *notes(section)] if rows or "notes" not in section else notes(section)


def hcurve(section: Json) -> list[Block]:
    rows = [[row["order"], Number(row["h"]), *ends(row["integral"])] for row in section["results"]]
    caption = f"{method_name(section['settings'])}: the integral of I(t) - I(inf) over t >= 0, against h."
    blocks: list[Block] = [Table(caption, ["Order", "h", "Lower", "Upper"], rows)]
    if truth := section.get("true_integral"):
        blocks.append(Paragraph(("The integral for the true solution: ", enclosure(truth), ".")))
    return blocks


def convergence(section: Json) -> list[Block]:
    sides = [side for side in ("inside", "outside") if side in section["settings"]]
    headers: list[Text] = ["Order", "Quantity"]
    for side in sides:
        headers += [(f"{side.capitalize()}: error on ", interval(section["settings"][side])), "at t"]
    rows = [
        [row["order"], name, *(cell for side in sides for cell in error_cells(row[side][name]))]
        for name in section["results"][0]["inside"]
        for row in section["results"]
    ]
    return [Table(f"The Taylor series {' and '.join(sides)} its radius of convergence.", headers, rows)]


def best_of(comparison: Sequence[Json], method: str | None = None) -> Json | None:
    """The entry with the least error. One on a shorter interval than the others wins only if it stands alone."""
    reach = max((magnitude(row["until"]) for row in comparison if row["until"] != "inf"), default=0)
    rows = [row for row in comparison if "error" in row and method in (None, row["method"])]
    return min(rows, key=lambda row: (magnitude(row["until"]) < reach, magnitude(row["error"]["upper"])), default=None)


def _farthest(reach: Json | None) -> Text:
    if reach is None:
        return ""
    row = longest(reach["results"])
    return (extent(row, reach["settings"]["until"]), f" (order {row['order']})")


def comparison(section: Json, reaches: Sequence[Json] = ()) -> list[Block]:
    """`reaches` has a table for each row, except in a report that was saved without them."""
    rows: list[list[Text]] = [
        [
            method_name(row),
            interval(row["until"]),
            row.get("order", ""),
            row.get("terms", ""),
            row.get("compartment", ""),
            *(error_cells(row["error"]) if "error" in row else ["no order has a finite bound", ""]),
            ranges(row["orders_with_poles"]) or "none",
            _farthest(reach),
        ]
        for row, reach in zip_longest(section["results"], reaches)
    ]
    headers = ["Method", "Interval", "Order", "Terms", "Worst", "Error", "at t", "Orders with poles", "Longest reach"]
    caption = "The best tabulated order of each method, judged by its worst compartment."
    if reaches:
        caption += " A series that diverges on the interval does best at a low order; its reach says more."
    return [Table(caption, headers, rows)] if rows else []


def pole_finding(section: Json) -> Text:
    results, title = section["results"], method_name(section["settings"])
    if not (found := [row for row in results if row["times"]]):
        is_known = all(row["status"] == "proved" for row in results)
        return f"{title}: no tabulated order {'has' if is_known else 'is known to have'} a pole with t >= 0."
    first = min((time for row in found for time in row["times"]), key=lambda time: magnitude(time["lower"]))
    return (f"{title}: poles with t >= 0 at {_orders(found)} (the earliest at t = ", brief(first), ").")
