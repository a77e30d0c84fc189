"""Commands about whole cases and saved reports."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import sirverify as sv
from sirverify.cli.cases import open_case
from sirverify.cli.options import (
    JOBS,
    JSON,
    PARAM,
    PLOT,
    command,
    listed,
    out_option,
    table_command,
    timeout_option,
)
from sirverify.cli.output import EXIT_CODES, Document, Output
from sirverify.cli.streams import progress_bar, tell
from sirverify.exceptions import InputError

_MOST_DIFFERENCES = 50  # that are printed; --json has them all


def _verified(cases: list[sv.Case], compare: Path | None, is_complete: bool, **settings: Any) -> Document:
    """The index, with the differences from the reports in `compare`."""
    from sirverify.api.freshness import disagreements, read_saved

    saved = None if compare is None else read_saved(compare)  # now, because the run may overwrite them
    with progress_bar() as progress:
        found = sv.verify(None if is_complete else cases, progress=progress, **settings)
    if saved is None:
        return found.index
    fresh = {**found.reports, **({found.index["name"]: found.index} if is_complete else {})}
    return found.index | {"differences": disagreements(saved, fresh, is_complete=is_complete)}


def _conclude_comparison(differences: list[str], folder: Path, code: int) -> int:
    if not differences:
        tell(f"The reports in {folder} agree with this run.")
        return code
    tell(f"The reports in {folder} disagree with this run:")
    for line in differences[:_MOST_DIFFERENCES]:
        tell(f"  {line}")
    if len(differences) > _MOST_DIFFERENCES:
        tell(f"  and {len(differences) - _MOST_DIFFERENCES} more")
    return EXIT_CODES["refuted"]


@command(
    click.argument("names", metavar="[CASE]...", nargs=-1),
    out_option("The folder for the reports."),
    listed("--format", "formats", metavar="F", help="markdown (the default), html, latex, csv or all. Repeatable."),
    JOBS,
    click.option("--cross-check", is_flag=True, help="Recompute the results with mpmath, and fail if they disagree."),
    click.option("--compare", metavar="DIR", type=Path, help="Fail if the reports saved there disagree with this run."),
    click.option("--certificates", is_flag=True, help="Write one for each [[expect]] that has an explicit formula."),
    PARAM,
    timeout_option(" for each table"),
    JSON,
)
def verify(
    names: tuple[str, ...], changes: dict[str, str], formats: str | None, compare: Path | None, as_json: bool,
    **settings: Any,
) -> int:  # fmt: skip
    """Run every check, and write the reports.

    Without CASE it takes all built-in cases. Each report is also saved as JSON.

    \b
    Example:
      sirverify verify khan-5 --out my-reports
    """
    from sirverify.cli.isolation import as_command

    cases = [open_case(name, changes, checks_expectations=True) for name in names or sv.builtin_names()]
    arguments = (cases, compare, not names and not changes)
    settings["formats"] = ["markdown"] if formats is None else [formats]
    index: Document = {}

    def compute() -> Document:
        with as_command():
            index.update(_verified(*arguments, **settings))
        return index

    code = Output.chosen(as_json).conclude(compute)
    if index:
        tell(f"Wrote the reports to {settings['out']}")
    return _conclude_comparison(index["differences"], compare, code) if index and compare else code


@table_command(click.argument("name", metavar="[CASE]", required=False), PARAM)
def cases(output: Output, name: str | None, changes: dict[str, str]) -> int:
    """List the built-in cases, or print one as a case file.

    \b
    Examples:
      sirverify cases
      sirverify cases eyam --param beta=0.02 --output mine.toml
      sirverify cases model.xml
    """
    from sirverify.api.results import document
    from sirverify.inputs.casefile import builtin_text
    from sirverify.report import case_toml

    if name is None and changes:
        raise InputError("--param changes one case. Name it: sirverify cases eyam --param ...")
    case = None if name is None else open_case(name, changes)
    if case is not None and output.format == "text":
        is_builtin = name in sv.builtin_names() and not changes
        output.write(builtin_text(case.name) if is_builtin else case_toml(case.to_dict()), is_file=True)
        return 0
    listed_cases = [sv.load_case(each) for each in sv.builtin_names()] if case is None else [case]
    rows = [replace(each, verify=(), expect=()).to_dict() for each in listed_cases]
    output.show(document({"command": "cases", "settings": {}, "results": rows}, case))
    return 0


@table_command(
    click.argument("path", metavar="FILE.json", type=Path),
    out_option("Write the report and its pictures to this folder, by default as Markdown.", None),
    PLOT,
)
def report(output: Output, path: Path, out: Path | None) -> int:
    """Render a saved result again, without computing.

    \b
    Examples:
      sirverify report result.json --format latex
      sirverify report result.json --format html --out pages
    """
    from sirverify.report import file_names, load_document, report_files, write_files

    document = load_document(path)
    if out is None:
        output.show(document)
        return 0
    if output.file or output.plot:
        raise InputError("--out names a folder for everything. Leave out --output and --plot, or --out.")
    document["name"] = document.get("name") or file_names([path.stem])[0]
    write_files(out, report_files(document, ["markdown" if output.format == "text" else output.format]))
    tell(f"Wrote the report to {out}")
    return 0
