"""The command `sweep`."""

from __future__ import annotations

from typing import Any

import click

import sirverify as sv
from sirverify.cli.cases import open_case
from sirverify.cli.options import (
    CASE,
    COMPARTMENT,
    JOBS,
    MAX_ORDER,
    PARAM,
    PLOT,
    SET,
    UNTIL,
    digits_option,
    method_option,
    out_option,
    table_command,
    timeout_option,
    tolerance_option,
)
from sirverify.cli.output import Document, Output
from sirverify.cli.streams import progress_bar, tell


@table_command(
    CASE,
    click.option("--vary", metavar="KEY=VALUES", multiple=True, required=True, help="An axis. Give one or two."),
    click.option("--quantity", metavar="Q", help="error, order, poles or radius."),
    method_option(required=False),
    click.option("--order", "--orders", metavar="N", help="One order, for error and poles."),
    tolerance_option(),
    MAX_ORDER,
    COMPARTMENT,
    UNTIL,
    SET,
    digits_option(None, "as for `radius`"),
    PARAM,
    out_option("The folder for the table, the heat map and the journal."),
    JOBS,
    click.option("--scheduler", metavar="ADDRESS", help="Use a running Dask cluster, such as tcp://127.0.0.1:8786."),
    timeout_option(" for each point"),
    PLOT,
)
def sweep(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """One certified quantity over a grid of parameters.

    KEY is a parameter, an initial value, horizon, reproduction_number or I0/S0. VALUES is A..B:COUNT,
    A..B:COUNT:log or a list such as 1,2,5. Finished points are saved, so the same command resumes.

    \b
    Without --quantity, it is
      error   with --method and --order
      order   with --method and --tolerance
      radius  with no method

    \b
    Examples:
      sirverify sweep eyam --vary beta=0.01..0.02:3 --method asymptotic --order 10
      sirverify sweep eyam --vary reproduction_number=2,4 --vary I0/S0=1e-3..0.1:3:log \\
          --quantity poles --method asymptotic --order 30
    """
    from sirverify.cli.isolation import as_command

    varied = {text.partition("=")[0].strip().lower() for text in settings["vary"]}
    is_timeless = "horizon" in varied or settings["method"] is None or settings["quantity"] == "poles"
    case = open_case(name, changes, until=settings["until"], timeless=is_timeless)
    formats = ["markdown", "csv"] + [output.format] * (output.format != "text")

    def compute() -> Document:
        with as_command(), progress_bar() as progress:
            document = sv.sweep(case, formats=formats, progress=progress, **settings).to_dict()
        tell(f"Wrote {settings['out'] / document['name']}.md, with its heat map, CSV and JSON")
        return document

    return output.conclude(compute, case)
