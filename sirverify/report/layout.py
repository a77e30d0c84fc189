"""A whole document as blocks: its title, its case, its results, and how to reproduce it."""

from __future__ import annotations

from collections.abc import Callable

from sirverify.report import figures
from sirverify.report.blocks import Block, Bullets, Formula, Heading, Json, Paragraph, Status, Table
from sirverify.report.phrases import assignments
from sirverify.report.reproduce import reproduction
from sirverify.report.sections import case, certificates, checks, formulas, overview, reach, series, solution

LAYOUTS: dict[str, Callable[[Json], list[Block]]] = {
    "solve": solution.solve,
    "summary": solution.summary,
    "radius": solution.radius,
    "evaluate": solution.evaluate,
    "bound-values": solution.bound_values,
    "errors": series.errors,
    "reach": reach.reach,
    "poles": series.poles,
    "order": series.order,
    "coefficients": series.coefficients,
    "formulas": formulas.formulas,
    "hcurve": series.hcurve,
    "bounds": checks.bounds,
    "check": checks.check,
    "check-table": checks.check_table,
    "inequality": checks.inequalities,
    "verify": case.verify,
    "index": overview.index,
    "cases": overview.cases,
    "claims": overview.claims,
    "sweep": overview.sweep,
    "recheck": certificates.recheck,
}
_TITLES = {
    "index": "Certified errors of series solutions",
    "claims": "The papers' claims",
    "cases": "Built-in cases",
    "inequality": "An inequality",
    "recheck": "Certificates",
}


def has_no_result(document: Json) -> bool:
    """A command whose budget ran out at once leaves only a reason."""
    return not document["results"] and "reason" in document


def _uses_horizon(document: Json) -> bool:
    """A model on the command line may have come with none, and then a stand-in is saved."""
    until = document.get("settings", {}).get("until")
    return bool(document["command"] == "verify" or until == document["case"]["horizon"])


def _case(data: Json, population: str | None, *, with_horizon: bool) -> list[Block]:
    model = "Own equations" if data["model"] == "custom" else f"{data['model'].upper()} model"
    if data.get("incidence") == "frequency":
        model += " (frequency-dependent incidence)"
    order = data.get("caputo")
    model += f", fractional (Caputo's derivative of order {order})" * bool(order)
    rates = assignments(data["parameters"])
    unit = f" Unit of time: {data['time_unit']}." if data.get("time_unit") else ""
    start = f"At t = 0, {assignments(data['initial'])}." + f" N = {population}, their sum." * bool(population)
    start += f" Horizon {data['horizon']}." * with_horizon
    blocks: list[Block] = [Paragraph(f"{model}{rates and f' with {rates}'}. {start}{unit}")]
    derivative = f"D^({order}) {{}}" if order else "{}'"
    lines = [f"{derivative.format(name)} = {text}" for name, text in data.get("equations", {}).items()]
    lines += [f"{name} = {text}" for name, text in data.get("definitions", {}).items()]
    lines += map(_event, data.get("events", []))
    return [*blocks, Bullets([Formula(line) for line in lines])] if lines else blocks


def _event(event: Json) -> str:
    repeats = "".join(f", {key} {event[key]}" for key in ("every", "until") if key in event)
    when = "just after" if event.get("just_after") else "at"
    return f"{when} t = {event['at']}{repeats}: " + ", ".join(
        f"{name} := {text}" for name, text in event["set"].items()
    )


def layout(document: Json, *, is_brief: bool) -> list[Block]:
    """A brief one is for the person who has just asked for it, at a terminal or in a notebook."""
    command, data = document["command"], document.get("case")
    is_brief = is_brief and command != "verify"
    title = (data.get("title") or data["name"]) if data else _TITLES.get(command) or command
    blocks: list[Block] = [Heading(title, 1)]
    if data:
        blocks += _case(data, document.get("N"), with_horizon=_uses_horizon(document))
        if data.get("source") and not is_brief:
            blocks.append(Paragraph(f"Source: {data['source']}"))
    blocks += [Paragraph(f"Warning: {warning}") for warning in document.get("warnings", [])]
    if has_no_result(document):
        return [*blocks, Paragraph((Status(document["status"]), ": ", document["reason"]))]
    blocks += [*figures.of_table(document), *LAYOUTS[command](document), *certificates.written(document)]
    blocks += reproduction(document, is_brief=is_brief)
    return [block.without_empty_columns() if isinstance(block, Table) else block for block in blocks]
