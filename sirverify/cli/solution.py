"""Commands about the exact solution."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import sirverify as sv
from sirverify.cli.cases import open_case
from sirverify.cli.options import CASE, CERTIFICATE, PARAM, TIMEOUT, at_option, digits_option, table_command
from sirverify.cli.output import Output


def _solution_at(case: sv.Case, at: str, certificate: Path | None, progress: Any, **settings: Any) -> sv.Table[Any]:
    return sv.solve(case, **settings).table(at, certificate=certificate, progress=progress)


@table_command(CASE, at_option(), digits_option(None, "30, or 15 with caputo"), CERTIFICATE, PARAM, TIMEOUT)
def solve(output: Output, name: str, changes: dict[str, str], at: str | None, **settings: Any) -> int:
    """The solution, to any number of correct digits.

    Without --at, it is given at five times from 0 to the horizon.

    \b
    Examples:
      sirverify solve eyam --at 1,5/2 --digits 50
      sirverify solve sir --param beta=0.5,gamma=0.2,S=0.99,I=0.01 --at 10
    """
    case = open_case(name, changes, timeless=at is not None)
    return output.compute(_solution_at, case, f"0..{case.horizon}:5" if at is None else at, **settings)


@table_command(CASE, digits_option(), PARAM, TIMEOUT)
def summary(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The peak of each compartment, its time, and its limit.

    A peak is the largest value over all time if the limit is proved, and else up to the horizon. SIR and SIS also get
    their reproduction numbers and decay rate.

    \b
    Examples:
      sirverify summary portugal --digits 12
      sirverify summary eyam --param beta=0.02
    """
    return output.compute(sv.summary, open_case(name, changes, timeless=True), **settings)


@table_command(CASE, digits_option(None, "30 for SIR and SIS, else 5"), PARAM, TIMEOUT)
def radius(output: Output, name: str, changes: dict[str, str], **settings: Any) -> int:
    """The radius of convergence of the Taylor series at t = 0.

    \b
    Example:
      sirverify radius eyam --digits 10
    """
    return output.compute(sv.radius, open_case(name, changes, timeless=True), **settings)
