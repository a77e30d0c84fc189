"""Public functions that check bounds, formulas and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from sirverify.api.arguments import (
    CaseLike,
    Times,
    as_case,
    as_compartment,
    as_digits,
    as_times,
    as_tolerance,
    as_until,
    budget,
    until_text,
)
from sirverify.api.results import Single, Table
from sirverify.api.tables import check_table
from sirverify.certify.audit import ColumnCheck
from sirverify.certify.formulas import Claim, FormulaCheck, check_formula
from sirverify.certify.inequalities import INEQUALITIES, Band, Bounds, Inequality, compare
from sirverify.certify.measure import Measure
from sirverify.certify.progress import Progress, counted
from sirverify.certify.record import overall
from sirverify.certify.values import Values, curves_at
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.inputs.casefile import option_texts
from sirverify.inputs.columns import Columns
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.methods.registry import users_curves
from sirverify.models.case import Case
from sirverify.rigor.balls import exact
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME, Curve, CurveLike, as_curve
from sirverify.rigor.functions import from_tree
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import located
from sirverify.syntax.numbers import NumberLike, parse_until
from sirverify.syntax.parser import parse_formula, parse_statement

Formula = CurveLike | Callable[[Curve], CurveLike]
Formulas = str | Iterable[str] | Mapping[str, Formula] | Callable[[Curve], Mapping[str, CurveLike]]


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


def _curve(formula: Formula, constants: Mapping[str, CurveLike]) -> Curve:
    if isinstance(formula, str):
        return from_tree(parse_formula(formula, [*constants, "t"]), {**constants, "t": TIME})
    return as_curve(formula(TIME) if callable(formula) else formula)


def _claims(formulas: Formulas, case: Case) -> list[Claim]:
    if callable(formulas):
        curves = users_curves(formulas(TIME), case)
        return [Claim(f"{name} = a Python function", name, "=", curve) for name, curve in curves.items()]
    claims = []
    if isinstance(formulas, Mapping):
        for key, formula in formulas.items():
            name = as_compartment(key, case.compartments)
            text = formula if isinstance(formula, str) else "a Python function"
            claims.append(Claim(f"{name} = {text}", name, "=", _curve(formula, case.constants)))
        return claims
    if not isinstance(formulas, Iterable):
        raise InputError('a formula is text such as "S = ...", a dict by compartment, or a function of t.')
    for text in [formulas] if isinstance(formulas, str) else formulas:
        if not isinstance(text, str):
            raise InputError('a formula is text such as "S = ...". Pass numbers as table=...')
        with located("the formula"):
            statement = parse_statement(text, [*case.constants, "t"], case.compartments)
        curve = from_tree(statement.formula, {**case.constants, "t": TIME})
        claims.append(Claim(text, statement.compartment, statement.relation, curve))
    return claims


def check(
    case: CaseLike,
    formula: Formulas | None = None,
    *,
    table: object = None,
    tolerance: NumberLike | None = None,
    until: NumberLike | None = None,
    relative: bool = False,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    start: NumberLike | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[FormulaCheck] | Table[ColumnCheck]:
    """Certify the error of your own formula on [0, until], or of each row of your own table.

    `formula` is "S = ...", "S >= ...", several of those, a dict by compartment, or a function of t that returns one.
    `table` is a file, a dict of columns, an array, a DataFrame or a result of solve_ivp. `start` is the table's time at
    which the initial values hold. With `relative`, errors and the tolerance are over the true value.
    """
    case, limit = as_case(case), None if tolerance is None else as_tolerance(tolerance)
    settings: dict[str, Any] = {} if limit is None else {"tolerance": limit}
    settings |= {"relative": True} if relative else {}
    named = {"columns": columns, "decimal": decimal, "sheet": sheet}
    reading: dict[str, Any] = {key: value for key, value in named.items() if value}
    reading |= {} if start is None else {"start": start}
    if (formula is None) == (table is None):
        raise InputError("give either a formula or a table to check.")
    if formula is None:
        return check_table(case, table, settings, reading, until, timeout, progress)
    if reading:
        raise InputError(f"{next(iter(reading))} applies to a table, not to a formula.")
    with budget(timeout):
        flow, claims = Flow(case), _claims(formula, case)
        if not claims:
            raise InputError("no formula is given.")
        span = flow.span(as_until(until, case))
        measure = Measure(flow, span, relative=relative)
        kept = measure.kept(claim.compartment for claim in claims if claim.relation == "=")
        claims = [claim for claim in claims if claim.relation != "=" or claim.compartment in kept]
        rows = tuple(check_formula(measure, claim, limit) for claim in counted(claims, progress))
    notes = measure.notes
    if any(claim.relation != "=" for claim in claims):
        notes += ["The tolerance does not apply to bounds."] * (limit is not None)
        notes += ["The gap of a bound is absolute."] * relative
    return Table("check", case, settings | {"until": until_text(span.end)}, rows, {"notes": notes} if notes else {})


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
        found = compare(_curve(f, {}), _curve(g, {}), Span(end, first))
    return Proof(**vars(found), table=Table("inequality", None, {"until": until_text(end)}, (found,)))


def integral(f: Formula) -> Curve:
    """The integral of f from 0 to t, as a curve."""
    return RunningIntegral(_curve(f, {}), fmpq(1))
