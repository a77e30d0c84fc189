"""The report of one case, which `verify` writes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sirverify.report import figures
from sirverify.report.blocks import Block, Bullets, Heading, Json, Paragraph
from sirverify.report.sections import checks, reach, series, solution
from sirverify.report.sections.findings import findings

_HOW_TO_READ = (
    "Each [lower, upper] is proved to hold the true value, and is rounded outward. An error is the largest absolute "
    "error over the whole interval; at the time beside it, the error is at least the lower end. "
    '"pole" means that the approximation is infinite or undefined there, and "at least" marks an error too large to be '
    "worth bounding. Plots are illustrations, and prove nothing."
)
_OF_A_METHOD = {"errors": series.errors, "poles": series.poles, "hcurve": series.hcurve}


def verify(document: Json) -> list[Block]:
    sections: dict[str, list[Json]] = {}
    for section in document["results"]:
        sections.setdefault(section["command"], []).append(section)
    pictures = {figure.key: figure for figure in figures.of_case(document, sections)}

    def tables(command: str, layout: Callable[[Json], list[Block]]) -> list[Block]:
        return [block for section in sections.get(command, []) for block in layout(section)]

    def shown(*keys: str) -> list[Block]:
        return [pictures[key] for key in keys if key in pictures]

    methods: dict[str, list[Block]] = {}
    for section in document["results"]:
        if layout := _OF_A_METHOD.get(section["command"]):
            title = section["settings"]["title"]
            picture = shown("hcurve") if section["command"] == "hcurve" else []
            methods.setdefault(title, [Heading(title, 3)]).extend([*picture, *layout(section)])

    comparison = partial(series.comparison, reaches=sections.get("reach", []))
    chapters: dict[str, list[Block]] = {
        "Findings": [Bullets(findings(sections)), Paragraph(_HOW_TO_READ)],
        "Comparison of the methods": tables("comparison", comparison) + shown("errors", "solution", "time"),
        "Reach": reach.side_by_side(sections.get("reach", [])) + shown("reach"),
        "Expectations": series.expectations(sections.get("expect", [])),
        "Errors by method": [block for blocks in methods.values() for block in blocks],
        "Radius of convergence": tables("radius", solution.radius)
        + shown("plane")
        + tables("convergence", series.convergence),
        "Bougoffa's bounds": (checks.tangents(sections["bounds"]) if "bounds" in sections else []) + shown("band"),
        "The solution": tables("summary", solution.summary) + tables("solve", solution.solve),
        "Checks of the program": tables("consistency", solution.consistency)
        + tables("cross-check", solution.cross_check),
    }
    return [block for title, blocks in chapters.items() if blocks for block in (Heading(title), *blocks)]
