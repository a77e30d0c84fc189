"""Public functions that check bounds, formulas and tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flint import fmpq

from sirverify.api.arguments import (
    CaseLike,
    Times,
    as_case,
    as_digits,
    as_times,
    as_tolerance,
    as_until,
    budget,
    until_text,
)
from sirverify.api.certificates import File, OfFormulas
from sirverify.api.formulas import ClaimReader, Formula, FormulaFiles, Formulas, in_time, reported
from sirverify.api.results import Single, Table
from sirverify.api.tables import check_table
from sirverify.certify.audit import ColumnCheck
from sirverify.certify.formulas import FormulaCheck, check_formula
from sirverify.certify.inequalities import INEQUALITIES, Band, Bounds, Inequality, compare
from sirverify.certify.measure import Measure
from sirverify.certify.progress import Progress, counted
from sirverify.certify.record import overall
from sirverify.certify.values import Values, curves_at
from sirverify.certify.wording import written_out
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.inputs.casefile import option_texts
from sirverify.inputs.columns import Columns
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.models.case import Case
from sirverify.rigor.balls import exact
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.verdict import Verdict
from sirverify.solver.choice import flow_of
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import Remarks
from sirverify.syntax.numbers import NumberLike, parse_until


@dataclass(frozen=True, repr=False)
class BoundsTable(Table[Inequality]):
    """The six inequalities. `bands` says how long each pair of bounds stays close together."""

    bands: tuple[Band, ...] = field(default=(), kw_only=True)

    @property
    def outcome(self) -> Verdict:
        return overall([*self.results, *self.bands])


def _bounds(case: Case, until: NumberLike | None, options: Mapping[str, Any] | None) -> tuple[Bounds, dict[str, Any]]:
    end, texts = as_until(until, case), option_texts(options or {})
    if end is None:
        raise NotApplicableError("bounds needs a finite until: the bounds and I meet again at infinity. Give a time.")
    return Bounds(Flow(case), texts, end), {"until": until_text(end), "options": texts}


def bounds(
    case: CaseLike,
    *,
    until: NumberLike | None = None,
    options: Mapping[str, Any] | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> BoundsTable:
    """Prove Bougoffa's six inequalities on [0, until]. The option `tangent` is a number, "initial" or "final"."""
    case = as_case(case)
    with budget(timeout):
        proofs, settings = _bounds(case, until, options)
        rows = tuple(proofs.inequality(*pair) for pair in counted(INEQUALITIES, progress))
        bands = tuple(proofs.bands())
    return BoundsTable("bounds", case, settings, rows, {"bands": bands}, bands=bands)


def bound_values(
    case: CaseLike,
    at: Times,
    *,
    options: Mapping[str, Any] | None = None,
    digits: int = 30,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Table[Values]:
    """S1, S2, I1, I2, R1 and R2 at the given times."""
    case, times, digits = as_case(case), as_times(at), as_digits(digits)
    with budget(timeout):
        proofs, settings = _bounds(case, None, options)
        rows = tuple(curves_at(proofs.curves, time, digits) for time in times)
    return Table("bound-values", case, {"digits": digits, "options": settings["options"]}, rows)


def check(
    case: CaseLike,
    formula: Formulas | None = None,
    *,
    formula_file: FormulaFiles | None = None,
    table: object = None,
    tolerance: NumberLike | None = None,
    until: NumberLike | None = None,
    relative: bool = False,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    start: NumberLike | None = None,
    at_events: str | None = None,
    species: str | None = None,
    certificate: File | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[FormulaCheck] | Table[ColumnCheck]:
    """Certify the error of your own formula on [0, until], or of each row of your own table.

    `formula` is "S = ...", "S >= ...", several of those, a dict by compartment, or a function of t that returns one.
    `formula_file` is the path of a file of such statements, plain or LaTeX, which may also name constants.
    `table` is a file, a dict of columns, an array, a DataFrame or a result of solve_ivp. `start` is the table's time at
    which the initial values hold. With `relative`, errors and the tolerance are over the true value.
    `at_events` says on which side of an event a lone row at its time stands: "after", "before" or "either".
    The default is "either" for an SBML model, and otherwise "after".
    `species` says whether plain headings of an SBML model's species mean "amounts" or "concentrations".
    With `certificate`, a proof of the formulas' errors, and of bounds that hold strictly, is written to that file.
    """
    case, limit = as_case(case), None if tolerance is None else as_tolerance(tolerance)
    settings: dict[str, Any] = {} if limit is None else {"tolerance": limit}
    settings |= {"relative": True} if relative else {}
    named = {"columns": columns, "decimal": decimal, "sheet": sheet, "at_events": at_events, "species": species}
    reading: dict[str, Any] = {key: value for key, value in named.items() if value}
    reading |= {} if start is None else {"start": start}
    if (formula is None and formula_file is None) == (table is None):
        raise InputError("give either a formula or a table to check.")
    if table is not None and certificate is not None:
        raise NotApplicableError("there is no certificate yet for a table. `solve` writes one for the true values.")
    if table is not None:
        return check_table(case, table, settings, reading, until, timeout, progress)
    if reading:
        raise InputError(f"{next(iter(reading))} applies to a table, not to a formula.")
    with budget(timeout):
        reader = ClaimReader(case)
        flow, claims = flow_of(case), reader.claims(formula, formula_file)
        details = reported(reader.remarks, case)
        if not claims:
            raise InputError("no formula is given.")
        span = flow.span(as_until(until, case))
        measure = Measure(flow, span, relative=relative)
        for claim in claims:
            if claim.is_rate:
                measure.add_rate(claim.subject, claim.compartment)
        kept = measure.kept(claim.subject for claim in claims if claim.relation == "=")
        claims = [claim for claim in claims if claim.relation != "=" or claim.subject in kept]
        writer = None if certificate is None else OfFormulas(certificate, measure, claims)
        rows = tuple(check_formula(measure, claim, limit) for claim in counted(claims, progress))
        notes = [*details.get("notes", ()), *measure.notes]
        if any(claim.relation != "=" for claim in claims):
            notes += ["The tolerance does not apply to bounds."] * (limit is not None)
            notes += ["The gap of a bound is absolute."] * relative
        details |= {"notes": notes} if notes else {}
        found = Table("check", case, settings | {"until": until_text(span.end)}, rows, details)
        return writer.saved(found) if writer else found


@dataclass(frozen=True, repr=False)
class Proof(Single, Inequality):
    __doc__ = Inequality.__doc__


def prove_le(f: Formula, g: Formula, until: NumberLike, *, timeout: float | None = DEFAULT_TIMEOUT) -> Proof:
    """Prove f(t) <= g(t) on [0, until], or refute it with a witness time. The two may touch at t = 0.

    Each is a curve, a number, a formula in t as text, or a function of t.
    """
    last = parse_until(until)
    end = None if last is None else exact(last)
    with budget(timeout):
        first = fmpq(1) if end is None else end / (1 << int(end.floor()).bit_length())
        remarks = Remarks()
        (small, left), (large, right) = in_time(f, "f", remarks), in_time(g, "g", remarks)
        details, shown = reported(remarks), written_out([small, large])
        found = replace(compare(small, large, Span(end, first)), read_as=f"{left or shown[0]} <= {right or shown[1]}")
    return Proof(**vars(found), table=Table("inequality", None, {"until": until_text(end)}, (found,), details))


def integral(f: Formula) -> Curve:
    """The integral of f from 0 to t, as a curve."""
    remarks = Remarks()
    curve, _ = in_time(f, "the integrand", remarks)
    reported(remarks)
    return RunningIntegral(curve, fmpq(1))
