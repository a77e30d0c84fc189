"""Commands that decide statements: bounds, the user's own approximation, and the papers' claims."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

import sirverify as sv
from sirverify.cli.cases import lacks_horizon, open_case
from sirverify.cli.options import (
    CASE,
    CERTIFICATE,
    PARAM,
    RELATIVE,
    SET,
    TIMEOUT,
    UNTIL,
    at_option,
    digits_option,
    table_command,
    tolerance_option,
)
from sirverify.cli.output import Output
from sirverify.exceptions import InputError


@table_command(CASE, UNTIL, at_option(), digits_option(None, "30; only with --at"), SET, PARAM, TIMEOUT)
def bounds(
    output: Output, name: str, changes: dict[str, str], at: str | None, until: str | None, digits: int | None,
    **settings: Any,
) -> int:  # fmt: skip
    """Prove Bougoffa's six bounds, or give their values (--at).

    The one option for --set is tangent: a positive number, initial or final. The paper's is 1.

    \b
    Examples:
      sirverify bounds eyam --until 1
      sirverify bounds eyam --at 1,2 --set tangent=initial
    """
    case = open_case(name, changes, until=until, timeless=at is not None)
    if at is None:
        if digits is not None:
            raise InputError("--digits applies to the values of the bounds. Add --at, or leave it out.")
        return output.compute(sv.bounds, case, until=until, **settings)
    if until is not None:
        raise InputError("--at gives values, and --until an interval to prove the bounds on. Keep one.")
    return output.compute(sv.bound_values, case, at, **settings, **({} if digits is None else {"digits": digits}))


@table_command(
    CASE,
    click.option("--formula", metavar="TEXT", multiple=True, help='"S = ...", "S >= ..." or "I <= ...". Repeatable.'),
    click.option("--formula-file", metavar="FILE", multiple=True, help="Formulas and named constants, plain or LaTeX."),
    click.option("--table", metavar="FILE", help="A solver's output, as text or .xlsx, with a time column."),
    tolerance_option(),
    UNTIL,
    RELATIVE,
    click.option("--start", metavar="T", help="The table's time at which the initial values hold.  [default: 0]"),
    click.option(
        "--at-events",
        metavar="SIDE",
        help="A lone row at an event is after it (default), before, or either (SBML's default).",
    ),
    click.option("--species", metavar="KIND", help="Plain headings of SBML species are amounts, or concentrations."),
    click.option("--columns", metavar="LIST", help="The table's columns in turn (t,S,-,I) or by heading (t=Day,S=x)."),
    click.option("--decimal", metavar="MARK", help="The table's decimal mark, where it is ambiguous: . or ,"),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    CERTIFICATE,
    PARAM,
    TIMEOUT,
)
def check(output: Output, name: str, changes: dict[str, str], formula: tuple[str, ...], **settings: Any) -> int:
    """The error of your own formula or table of numbers.

    A formula may use t, the case's parameters, N, and initial values such as S0, as well as named constants and
    earlier formulas. It may be LaTeX. If a tolerance or a claimed bound is refuted, the exit code is 1.

    \b
    Examples:
      sirverify check eyam --formula "S = S0*exp(-beta*I0*t)" --until 0.1 --tolerance 1
      sirverify check eyam --formula "S <= S0" --formula "I >= I0*exp(-gamma*t)"
      sirverify check eyam --formula "dR/dt = 82 sech^2(0.9t - 1.3)"
      sirverify check eyam --formula-file manuscript.tex
      sirverify check eyam --table solution.csv --tolerance 1e-3
    """
    settings["formula_file"] = settings["formula_file"] or None
    has_table = settings["table"] is not None
    if bool(formula or settings["formula_file"]) == has_table:
        raise InputError('give either formulas, with --formula "S = ..." or --formula-file FILE, or --table FILE.')
    case = open_case(name, changes, until=settings["until"], timeless=has_table)
    if has_table and lacks_horizon(name, changes) and settings["until"] is None:
        return output.compute(_check_to_last_row, case, **settings)
    return output.compute(sv.check, case, formula or None, **settings)


def _check_to_last_row(case: sv.Case, **settings: Any) -> sv.Table[Any]:
    """A model that came with no horizon takes the table's."""
    found: sv.Table[Any] = sv.check(case, **settings)
    last = max(column.rows.last_time for column in found)
    return replace(found, case=replace(case, horizon=last or case.horizon))


@table_command(click.argument("paper", required=False), TIMEOUT)
def claims(output: Output, paper: str | None, timeout: float) -> int:
    """Decide the statements of the papers by computation.

    PAPER is the first author's name; by default all are checked. A refuted claim is a finding, with exit code 0.

    \b
    Example:
      sirverify claims srivastava
    """
    from sirverify.cli.isolation import isolated

    return output.conclude(lambda: isolated(sv.claims, (paper,), {"timeout": timeout}, timeout))
