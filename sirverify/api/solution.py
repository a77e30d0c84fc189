"""Public functions about the exact solution."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sirverify.api.arguments import (
    CaseLike,
    Times,
    as_case,
    as_compartment,
    as_digits,
    as_timeout,
    as_times,
    budget,
)
from sirverify.api.certificates import File, OfValues
from sirverify.api.results import Printable, Single, Table
from sirverify.certify.progress import Progress, counted
from sirverify.certify.radius.search import RadiusProof, prove_radius
from sirverify.certify.summary import Landmarks, landmarks, parametric_point
from sirverify.certify.values import Values, solution_at
from sirverify.exceptions import UndecidedError
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.models.caputo import require_ordinary
from sirverify.models.case import Case
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict
from sirverify.solver.choice import flow_of
from sirverify.solver.flow import Flow
from sirverify.syntax.numbers import NumberLike, rational


def proved_values(row: Values) -> dict[str, Enclosure]:
    if row.status is not Verdict.PROVED:
        raise UndecidedError(row.reason)
    return dict(row.values)


def _usual_times(case: Case) -> list[Fraction]:
    return [case.horizon * k / 4 for k in range(5)]


class Solution(Printable):
    """The solution of a case, computed as far as it is asked for. It prints a few times up to the horizon."""

    def __init__(self, case: Case, digits: int, timeout: float | None) -> None:
        self.case, self.digits = case, digits
        self._flow, self._timeout = flow_of(case), timeout

    def at(self, t: NumberLike) -> dict[str, Enclosure]:
        """Each compartment at one time. Raises UndecidedError if the digits cannot be had; `table` never does."""
        return proved_values(self.table([t])[0])

    def table(
        self, times: Times, *, certificate: File | None = None, progress: Progress | None = None
    ) -> Table[Values]:
        """The values at these times. With `certificate`, a proof of them is written to that file."""
        moments = as_times(times)
        with budget(self._timeout):
            writer = None if certificate is None else OfValues(certificate, self.case, moments, self.digits)
            rows = tuple(solution_at(self._flow, time, self.digits) for time in counted(moments, progress))
            table = Table("solve", self.case, {"digits": self.digits}, rows)
            return writer.saved(table) if writer else table

    def curve(self, compartment: str) -> Curve:
        """A compartment as a curve, for `prove_le`."""
        return self._flow.sharp_curves[as_compartment(compartment, self.case.compartments)]

    def to_dict(self) -> dict[str, Any]:
        return self.table(_usual_times(self.case)).to_dict()

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.case, self.digits, self._timeout)  # the solver's steps are taken again when needed

    def __repr__(self) -> str:
        return f"<Solution of {self.case.name} to {self.digits} digits>"


@dataclass(frozen=True, repr=False)
class Summary(Single, Landmarks):
    __doc__ = Landmarks.__doc__


@dataclass(frozen=True, repr=False)
class Radius(Single, RadiusProof):
    __doc__ = RadiusProof.__doc__


def solve(
    case: CaseLike,
    digits: int | None = None,
    *,
    certificate: File | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Solution:
    """The solution, with a relative width of at most 10^-digits in each compartment at any time.

    `digits` is 30 by default, and 15 for a fractional model.
    `certificate` is written for the five times that it prints, or UndecidedError is raised. `table` takes other times.
    """
    case = as_case(case)
    usual = 15 if case.is_fractional else 30
    solution = Solution(case, usual if digits is None else as_digits(digits), as_timeout(timeout))
    if certificate is not None:
        written = solution.table(_usual_times(solution.case), certificate=certificate).details["certificate"]
        if written.reason:
            raise UndecidedError(f"the certificate: {written.reason}")
    return solution


def summary(case: CaseLike, digits: int = 30, *, timeout: float | None = DEFAULT_TIMEOUT) -> Summary:
    """The peak of each compartment, its time and its limit; for SIR and SIS also the reproduction numbers.

    A peak is the largest value over all time if the limit is proved, and else up to the horizon.
    """
    case, digits = as_case(case), as_digits(digits)
    require_ordinary(case.caputo, "the summary, with its peaks, limits and final size,")
    with budget(timeout):
        found = landmarks(Flow(case), digits)
    return Summary(**vars(found), table=Table("summary", case, {"digits": digits}, (found,)))


def radius(case: CaseLike, digits: int | None = None, *, timeout: float | None = DEFAULT_TIMEOUT) -> Radius:
    """The radius of convergence of the Taylor series at t = 0: 30 digits for SIR and SIS, and 5 for other models."""
    case, digits = as_case(case), None if digits is None else as_digits(digits)
    with budget(timeout):
        found = prove_radius(Flow(case), digits)
    return Radius(**vars(found), table=Table("radius", case, {"digits": digits} if digits else {}, (found,)))


def parametric(
    case: CaseLike, S: NumberLike, digits: int = 30, *, timeout: float | None = DEFAULT_TIMEOUT
) -> dict[str, Enclosure]:
    """The exact parametric solution of SIR: the time t at which S has the given value, and S, I and R then."""
    case, digits = as_case(case), as_digits(digits)
    with budget(timeout):
        return parametric_point(Flow(case), rational(S, "S"), digits)
