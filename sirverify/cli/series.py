"""Commands about the published approximations."""

from __future__ import annotations

from typing import Any

import click

import sirverify as sv
from sirverify.cli.cases import open_case
from sirverify.cli.options import (
    CASE,
    CERTIFICATE,
    COMPARTMENT,
    MAX_ORDER,
    ORDERS,
    PARAM,
    PLOT,
    RELATIVE,
    SET,
    TIMEOUT,
    UNTIL,
    at_option,
    digits_option,
    listed,
    method_option,
    table_command,
    tolerance_option,
)
from sirverify.cli.output import Output
from sirverify.exceptions import InputError

_METHOD = method_option()
_TOLERANCE = tolerance_option(required=True)


@table_command(CASE, _METHOD, ORDERS, UNTIL, RELATIVE, SET, CERTIFICATE, PARAM, TIMEOUT, PLOT)
def errors(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The largest error of each order of a method.

    \b
    Options of the methods, for --set:
      step        taylor, dtm, hpm, vim and the classic schemes: restart after each step of this length
      scheme      adm, ladm, ham: classic, which any model has; on SIR the default is one paper's own
      source      hpm, classic adm and ladm: later, or first to put constant terms into order 0
      h           ham: a number, or auto to search for a good one
      numerator   pade: L, for [L/order]
      linearise   ladm of Harko and Mak: true (as published) or false
      decay, final_size   ham of Khan et al.

    \b
    Examples:
      sirverify errors eyam --method asymptotic --orders 1..5,25 --until inf
      sirverify errors eyam --method ham --orders 10 --set h=-2
      sirverify errors hiv --method adm --orders 1..8 --set source=first
    """
    return output.compute(sv.errors, open_case(name, changes, until=settings["until"]), **settings)


@table_command(CASE, _METHOD, ORDERS, SET, PARAM, TIMEOUT)
def poles(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """Every real pole with t >= 0, for asymptotic and pade.

    \b
    Example:
      sirverify poles khan-1 --method asymptotic --orders 20..22
    """
    return output.compute(sv.poles, open_case(name, changes, timeless=True), **settings)


@table_command(CASE, _METHOD, ORDERS, _TOLERANCE, COMPARTMENT, UNTIL, RELATIVE, SET, PARAM, TIMEOUT, PLOT)
def reach(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The time up to which each order stays within a tolerance.

    It is the first time at which the error of any compartment reaches the tolerance, to 6 digits.

    \b
    Example:
      sirverify reach eyam --method taylor --orders 5,10,20,40 --tolerance 0.1
    """
    return output.compute(sv.reach, open_case(name, changes, until=settings["until"]), **settings)


@table_command(CASE, _METHOD, _TOLERANCE, MAX_ORDER, COMPARTMENT, UNTIL, RELATIVE, SET, PARAM, TIMEOUT)
def order(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The least order that meets a tolerance.

    Each lower order is proved to miss it. If none up to --max-order meets it, the exit code is 1.

    \b
    Example:
      sirverify order eyam --method asymptotic --tolerance 1 --compartment S
    """
    return output.compute(sv.order, open_case(name, changes, until=settings["until"]), **settings)


def _approximation(
    case: sv.Case, at: str | None, language: str | None, digits: int | None, progress: Any, **settings: Any
) -> sv.Table[Any]:
    if digits is not None:
        settings["digits"] = digits
    found = sv.approximation(case, **settings)
    if language is not None:
        return found.formulas(language, digits=digits)
    return found.coefficients if at is None else found.table(at, progress=progress)


@table_command(
    CASE,
    _METHOD,
    click.option("--order", "--orders", metavar="N", required=True, help="One order."),
    at_option(),
    click.option("--as", "language", metavar="FORM", help="Print its formulas as text, python or latex."),
    digits_option(None, "30; with --as, enough"),
    UNTIL,
    SET,
    PARAM,
    TIMEOUT,
)
def approximation(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The coefficients, values (--at) or formulas (--as) of an approximation.

    --until is the interval for which h=auto is chosen, which restarts cover, and on which the error of a printed
    formula is proved.

    \b
    Examples:
      sirverify approximation eyam --method taylor --order 4
      sirverify approximation eyam --method asymptotic --order 25 --at 1,2
      sirverify approximation eyam --method pade --order 4 --as python -o eyam.py
    """
    if settings["at"] is not None and settings["language"] is not None:
        raise InputError("--at gives values, and --as formulas. Keep one.")
    return output.compute(_approximation, open_case(name, changes, until=settings["until"]), **settings)


@table_command(
    CASE,
    listed("--orders", "--order", metavar="LIST", required=True, help="Such as 10,20."),
    listed("--h", metavar="VALUES", help="A list, or A..B:COUNT.  [default: -2.4..0:25]"),
    digits_option(10),
    SET,
    PARAM,
    TIMEOUT,
    PLOT,
)
def hcurve(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The curve from which homotopy analysis chooses h.

    It is the integral of the series' I(t) - I(inf) against h. Khan et al. choose h where it is flat.

    \b
    Example:
      sirverify hcurve eyam --orders 10 --h -2..0:11
    """
    return output.compute(sv.h_curve, open_case(name, changes, timeless=True), **settings)
