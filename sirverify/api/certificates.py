"""Certificates of the public functions' results, and `recheck`. Each kind refuses before the work, and saves after."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from flint import fmpq

from sirverify.api.arguments import budget
from sirverify.api.results import Row, Single, Table
from sirverify.certificates.draft import Certificate, Draft
from sirverify.certificates.proof import rechecked
from sirverify.certificates.spelling import refusal
from sirverify.certify.formulas import Claim, FormulaCheck
from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.measure import Measure
from sirverify.certify.printed import Printed, Printer
from sirverify.certify.record import Record
from sirverify.certify.values import Values
from sirverify.checker.certificate import MAX_BYTES
from sirverify.checker.failures import NotACertificateError, NotShownError
from sirverify.exceptions import InputError
from sirverify.inputs.text import read_bytes
from sirverify.limits import DEFAULT_TIMEOUT, MAX_CERTIFIED_DIGITS
from sirverify.methods.base import Method
from sirverify.models.case import Case
from sirverify.report.files import check_file, write_files
from sirverify.rigor.curve import Curve
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.messages import located, quoted

File = str | os.PathLike[str]

_MAX_RESCALINGS = 8
_ROUNDED = "Its formulas are those of `approximation --as text`, whose rounding changes an error by under 1%."


@dataclass(frozen=True, repr=False)
class CertifiedTable(Table[Row]):
    """A table for which a certificate was asked. It is undecided unless that was written with all its claims."""

    certificate: Certificate = field(kw_only=True)

    @property
    def outcome(self) -> Verdict:
        return Verdict.all([super().outcome, self.certificate.outcome])


def _as_path(file: File, what: str) -> Path:
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise InputError(f"{what} is given by the path of a file, not {quoted(file)}.")
    return Path(file)


class _Writer:
    def __init__(self, file: File, case: Case, end: fmpq | None) -> None:
        self._path, self._draft = _as_path(file, "a certificate"), Draft(case, end)
        check_file(self._path)

    def _saved(self, table: Table[Row]) -> CertifiedTable[Row]:
        certificate, data = self._draft.written(str(self._path))
        if data is not None:
            write_files(self._path.parent, {self._path.name: data})
        details = {**table.details, "certificate": certificate}
        return CertifiedTable(
            table.command, table.case, table.settings, table.results, details, certificate=certificate
        )


class OfValues(_Writer):
    def __init__(self, file: File, case: Case, times: Sequence[fmpq], digits: int) -> None:
        if digits > MAX_CERTIFIED_DIGITS:
            raise refusal(f"more than {MAX_CERTIFIED_DIGITS} digits")
        super().__init__(file, case, max(times))

    def saved(self, table: Table[Values]) -> CertifiedTable[Values]:
        for row in table:
            for name, value in row.items():
                if isinstance(value.lower, float) or isinstance(value.upper, float):
                    self._draft.leave_out(f"{name}({row.t})", "it is undecided")
                else:
                    self._draft.add_value(name, row.t, value)
        return self._saved(table)


class OfFormulas(_Writer):
    def __init__(self, file: File, measure: Measure, claims: Sequence[Claim]) -> None:
        super().__init__(file, measure.flow.case, measure.span.end)
        self._measure, self._claims = measure, [(claim, self._text(claim)) for claim in claims]

    def _text(self, claim: Claim) -> str:
        if claim.statement is None:
            raise refusal("a Python function; a formula given as text has one")
        if claim.is_rate:
            raise refusal(f"a rate, such as {claim.subject}")
        text = self._draft.formula(claim.statement.formula)
        if claim.relation != "=":
            self._draft.require_strict(claim.text, claim.compartment, claim.relation, text)
        return text

    def saved(self, table: Table[FormulaCheck]) -> CertifiedTable[FormulaCheck]:
        for (claim, text), row in zip(self._claims, table, strict=True):
            label, name = quoted(claim.text), claim.compartment
            if claim.relation == "=":
                error = _bounded(self._measure, name, claim.curve, row.error)
                self._draft.add_error(label, name, text, error, relative=self._measure.relative)
            elif row.status is Verdict.PROVED:
                self._draft.add_bound(label, name, claim.relation, text)
            else:
                self._draft.leave_out(label, f"it is {row.status}")
        return self._saved(table)


class OfErrors(_Writer):
    def __init__(self, file: File, method: Method, orders: Iterable[int], measure: Measure) -> None:
        super().__init__(file, method.flow.case, method.span.end)
        self._method, self._measure = method, measure
        self._printers = {order: Printer(method, order) for order in orders}

    def saved(self, table: Table[Row]) -> CertifiedTable[Row]:
        self._draft.notes.append(_ROUNDED)
        for order, printer in self._printers.items():
            for name in self._measure.kept(self._method.compartments()):
                add_printed(self._draft, f"{name} of order {order}", printer, name, self._measure)
        return self._saved(table)


def add_printed(
    draft: Draft, label: str, printer: Printer, name: str, measure: Measure, tolerance: Fraction | None = None
) -> None:
    if name not in printer.compartments:
        draft.leave_out(label, "it has no explicit formula")
        return
    try:
        printed = printer.printed(name)
        if (
            tolerance is not None
            and printed.error.status == "bounded"
            and printed.error.upper * 1001 > tolerance * 1000
        ):
            printed = printer.printed(name, printed.digits + 6)  # so that rounding does not cross the tolerance
        error = _bounded(measure, name, printed.curve, _measured(printed, measure, tolerance))
    except OutOfBudget as reason:
        draft.leave_out(label, str(reason), is_failure=True)
        return
    draft.add_error(label, name, draft.formula(printed.tree), error, relative=measure.relative)


def _measured(printed: Printed, measure: Measure, tolerance: Fraction | None) -> LargestError:
    if printed.error.status not in ("bounded", "exceeds") or not (measure.relative or tolerance):
        return printed.error
    return Certifier(measure.span, measure.scale).largest(measure.error(printed.compartment, printed.curve), tolerance)


def _bounded(measure: Measure, name: str, curve: Curve, error: LargestError) -> LargestError:
    """A table gives no upper bound on an error that is far beyond the population, and a claim needs one."""
    for _ in range(_MAX_RESCALINGS if measure.span.end is not None else 1):
        if error.status == "exceeds" and isinstance(error.lower, Fraction):
            error = Certifier(measure.span, error.lower * 10**3).largest(measure.error(name, curve))
    return error


@dataclass(frozen=True, repr=False)
class Checked(Record):
    """Proved, with the `theorem` in words, or undecided, with the `reason` why the proof does not show it."""

    file: str
    status: Verdict
    theorem: str = ""
    reason: str = ""


@dataclass(frozen=True, repr=False)
class Recheck(Single, Checked):
    __doc__ = Checked.__doc__

    def __str__(self) -> str:
        return self.theorem or f"not shown: {self.reason}"

    __repr__ = __str__


def recheck(file: File, *, timeout: float | None = DEFAULT_TIMEOUT) -> Recheck:
    """Run the checker on a certificate. A file that is none raises InputError."""
    path = _as_path(file, "a certificate")
    with located(str(path)), budget(timeout):
        try:
            found = Checked(str(path), Verdict.PROVED, theorem=rechecked(read_bytes(path, MAX_BYTES)))
        except (NotShownError, OutOfBudget) as failure:
            found = Checked(str(path), Verdict.UNDECIDED, reason=str(failure))
        except NotACertificateError as failure:
            raise InputError(f"this is not a certificate: {failure}.") from None
    return Recheck(**vars(found), table=Table("recheck", None, {}, (found,)))
