"""Results that span many cases: the index, the list of cases, the papers' claims, and sweeps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from sirverify.report.blocks import Block, Bullets, Formula, Heading, Json, Link, Number, Paragraph, Status, Table, Text
from sirverify.report.phrases import (
    assignments,
    brief,
    counted,
    enclosure,
    error_cells,
    interval,
    method_name,
    reasons,
)
from sirverify.report.sections.findings import expectation, omission
from sirverify.report.sections.series import best_of
from sirverify.report.sections.solution import ends_at_switch

_CHECKS = {"proved": "complete"}
_ANSWERS = {"proved": "yes", "refuted": "no"}
LEDGER_WARNING = (
    "our copies of the papers are scans, so compare a quotation with the paper before you cite a refutation. "
    "A verdict is about the formula as quoted, and a misprint need not affect a paper's figures or conclusions."
)


def _tally(counts: Json) -> str:
    return ", ".join(f"{count} {status}" for status, count in counts.items() if count)


def _statuses(rows: Iterable[Json]) -> str:
    return _tally(Counter(row["status"] for row in rows))


def _best_cells(row: Json) -> list[Text]:
    best = best_of(row.get("comparison", []))
    if best is None:
        return [""] * 4
    return [method_name(best, "method"), best["order"], Number(best["error"]["upper"]), interval(best["until"])]


def _method_cell(row: Json, method: str) -> Text:
    comparison = row.get("comparison", [])
    if best := best_of(comparison, method):
        return (Number(best["error"]["upper"]), f" ({best['order']})")
    return "no bound" if any(each["method"] == method for each in comparison) else "-"


def _radius_cell(row: Json) -> Text:
    return (brief(row["radius"]), " (first switch)") if ends_at_switch(row) else brief(row["radius"])


def _open_items(row: Json) -> list[Text]:
    items = [
        expectation(section) if section["command"] == "expect" else omission(section["results"][0])
        for section in row.get("open", [])
    ]
    if row["status"] != "proved" and not items:
        items = [("something is ", Status(row["status"]), ". Its report says what.")]
    return [(Link(row["name"]), ": ", item) for item in items]


def index(document: Json) -> list[Block]:
    results = document["results"]
    checks = Counter(_CHECKS.get(row["status"], row["status"]) for row in results)
    items: list[Text] = [f"{counted(len(results), 'case')}: {_tally(checks) or 'nothing to check'}."]
    items += [item for row in results for item in _open_items(row)]
    if "questions" in document:
        answers = {_ANSWERS.get(status, status): count for status, count in document["questions"].items()}
        items.append(("The papers' ", Link("claims"), f", as quoted from scans: {_tally(document['claims'])}."))
        items.append(f"The answers to our own questions, which the papers do not assert: {_tally(answers)}.")
    elif "claims" in document:  # an older index has one count for both
        items.append(("The papers' ", Link("claims"), f", with our questions: {_tally(document['claims'])}."))
    overview = [
        [
            Link(row["name"]),
            row["model"],
            _CHECKS.get(row["status"]) or Status(row["status"]),
            *_best_cells(row),
            _radius_cell(row["radius"][0]) if row.get("radius") else "",
        ]
        for row in results
    ]
    headers = ["Case", "Model", "Checks", "Best method", "Order", "Error at most", "Interval", "Radius"]
    caption = (
        "Each case, with its most accurate tabulated approximation and its radius of convergence. Checks are complete "
        "when every result is decided and every expectation holds, however large the errors are."
    )
    blocks: list[Block] = [Bullets(items), Table(caption, headers, overview)]
    if methods := list(dict.fromkeys(each["method"] for row in results for each in row.get("comparison", []))):
        caption = (
            "The methods side by side: an upper bound on the error of the best tabulated order, and that order. "
            "Intervals and options differ; each case's report gives them."
        )
        rows = [[Link(row["name"]), *(_method_cell(row, method) for method in methods)] for row in results]
        blocks.append(Table(caption, ["Case", *methods], rows))
    if titles := [[Link(row["name"]), row["title"]] for row in results if row.get("title")]:
        blocks.append(Table("What each case is.", ["Case", "Title"], titles))
    return blocks


def cases(document: Json) -> list[Block]:
    rows = [[row["name"], row["model"], Number(row["horizon"]), row.get("title", "")] for row in document["results"]]
    return [Table("Each can be named wherever a command takes a case.", ["Name", "Model", "Horizon", "Title"], rows)]


def _claim(row: Json) -> list[Block]:
    is_question = row["kind"] == "question"
    items: list[Text] = []
    if row.get("formula"):
        items.append(("About: " if is_question else "As quoted: ", Formula(row["formula"])))
    if is_question and row["status"] in _ANSWERS:
        items.append(f"Answer: {_ANSWERS[row['status']]}, with proof.")
    else:
        items.append(("Verdict: ", Status(row["status"]), "."))
    items += [f"{key.capitalize()}: {row[key]}" for key in ("evidence", "correction") if row.get(key)]
    opening = "Our question, not a statement of the paper" if is_question else "Statement"
    return [Paragraph(f"{opening}: {row['claim']}"), Bullets(items)]


def claims(document: Json) -> list[Block]:
    papers = [(name, list(rows)) for name, rows in groupby(document["results"], lambda row: row["citation"])]
    statuses = ("proved", "refuted", "undecided")
    counts: list[list[Text]] = []
    for name, rows in papers:
        found = Counter("question" if row["kind"] == "question" else row["status"] for row in rows)
        counts.append([name, *(found[key] for key in (*statuses, "question"))])
    is_warned = LEDGER_WARNING in document.get("warnings", [])  # an older ledger was saved without it
    blocks: list[Block] = [] if is_warned else [Paragraph(f"Warning: {LEDGER_WARNING}")]
    blocks += [
        Paragraph(
            "Each entry was decided by computation. A refuted statement is a finding, and no failure of the run. "
            "Words in quotation marks are the paper's. In every paper, a printed number may be off by less than a "
            "unit of its last place, or follow in that way from the paper's other printed numbers."
        ),
        Table("The statements examined.", ["Paper", *map(str.capitalize, statuses), "Our questions"], counts),
    ]
    for name, rows in papers:
        blocks += [Heading(name), *(block for row in rows for block in _claim(row))]
    return blocks


def _swept_cells(row: Json, quantity: str) -> list[Text]:
    if quantity == "error":
        return [*error_cells(row.get("error")), row.get("compartment", "")]
    if quantity == "radius":
        return [enclosure(row["radius"]) if "radius" in row else ""]
    if row["status"] == "refuted":
        return ["none"]
    return ["" if row.get(quantity) is None else row[quantity]]


def sweep(document: Json) -> list[Block]:
    settings, results = document["settings"], document["results"]
    keys, quantity = [axis["key"] for axis in settings["axes"]], settings["quantity"]
    headers = ["Error", "at t", "Quantity"] if quantity == "error" else [quantity.capitalize()]
    rows = [
        [*(Number(row["point"][key]) for key in keys), *_swept_cells(row, quantity), Status(row["status"])]
        for row in results
    ]
    where = (", on ", interval(settings["until"])) if settings.get("until") else ""
    caption = (settings["label"], where, f". {counted(len(rows), 'point')}: {_statuses(results)}.")
    return [
        Table(caption, [*keys, *headers, "Status"], rows),
        *reasons((assignments(row["point"]), row) for row in results),
    ]
