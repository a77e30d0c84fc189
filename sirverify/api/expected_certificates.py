"""The certificates of `verify`: one for each expectation that has an explicit formula."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq

from sirverify.api.arguments import budget
from sirverify.api.batches import Job
from sirverify.api.certificates import add_printed
from sirverify.api.series import prepared
from sirverify.certificates.draft import Certificate, Draft
from sirverify.certify.measure import Measure
from sirverify.certify.printed import Printer
from sirverify.exceptions import NotApplicableError, UndecidedError
from sirverify.methods.registry import METHODS
from sirverify.models.case import Case, Expectation
from sirverify.report import file_names
from sirverify.rigor.verdict import Verdict

Written = tuple[Certificate, bytes | None]


def certificate_jobs(cases: Sequence[Case], names: Sequence[str], timeout: float | None) -> list[Job[Written]]:
    """`names` are those of the cases' reports. If no case's model has a certificate, that is refused at once."""
    wanted = [(case, name, each) for case, name in zip(cases, names, strict=True) for each in case.expect]
    refusals = [_refusal(case, timeout) for case in cases]
    if refusals and all(refusals):
        raise NotApplicableError(refusals[0])
    stems = file_names(f"{name}-{expected.method}-{expected.order}" for _, name, expected in wanted)
    jobs = []
    for (case, name, expected), stem in zip(wanted, stems, strict=True):
        subject = f"{name}, {expected.method} of order {expected.order}"
        work = partial(_written, case, expected, f"certificates/{stem}.json", subject, timeout)
        jobs.append(Job(work, METHODS[expected.method].is_users, partial(_none, subject, Verdict.UNDECIDED)))
    return jobs


def _refusal(case: Case, timeout: float | None) -> str:
    try:
        with budget(timeout):
            Draft(case, fmpq(0))
    except NotApplicableError as error:
        return f"{case.name}: {error}"
    return ""


def _none(subject: str, status: Verdict | None, reason: str) -> Written:
    return Certificate(status, reason=reason, subject=subject), None


def _written(case: Case, expected: Expectation, file: str, subject: str, timeout: float | None) -> Written:
    try:
        with budget(timeout):
            method = prepared(case, expected.method, [expected.order], expected.until, expected.options)
            draft, printer = Draft(case, method.span.end), Printer(method, expected.order)
            names = [expected.compartment] if expected.compartment else method.compartments()
            if set(names).isdisjoint(printer.compartments):
                return _none(subject, None, f"{names[0]} has no explicit formula: {method.why_no_formula}")
            for name in names:
                add_printed(draft, name, printer, name, Measure(method.flow, method.span), expected.max_error)
            certificate, data = draft.written(file)
            return replace(certificate, subject=subject), data
    except NotApplicableError as error:
        return _none(subject, None, str(error))
    except UndecidedError as error:
        return _none(subject, Verdict.UNDECIDED, str(error))
