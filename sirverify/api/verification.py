"""`verify`: every check on some cases, written as reports."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sirverify import report
from sirverify.api.arguments import CaseLike, as_case, as_timeout, budget
from sirverify.api.batches import Batches, Job
from sirverify.api.expected_certificates import certificate_jobs
from sirverify.api.illustrations import illustrations
from sirverify.api.ledger import claims
from sirverify.api.plan import Sections, tasks_for
from sirverify.api.results import Printable, Table, document
from sirverify.api.workers import as_jobs, can_start_workers, is_command, local_pool
from sirverify.certify.comparison import BestOrder, best_order
from sirverify.certify.errors import OrderErrors
from sirverify.certify.progress import Progress
from sirverify.exceptions import InputError, UndecidedError
from sirverify.inputs.casefile import builtin_names
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.methods.registry import METHODS
from sirverify.models.case import Case
from sirverify.rigor.verdict import Verdict
from sirverify.solver.choice import flow_of

Document = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Verification(Printable):
    """`reports` holds the JSON document of each case, by the name of its files. It prints the index.

    A run of all the built-in cases has the papers' claims there too, as "claims".
    """

    reports: Mapping[str, Document]
    index: Document

    @property
    def outcome(self) -> Verdict:
        return Verdict(self.index["status"])

    def to_dict(self) -> Document:
        return self.index


def _counts(case: Case, section: Table[Any]) -> bool:
    """The radius of a user's own model may be infinite, so a lower bound alone is no failure."""
    return not (section.command == "radius" and case.plain_model == "custom")


def _best_orders(sections: Sections) -> tuple[BestOrder, ...]:
    return tuple(
        best_order(rows, table.settings["title"], table.settings["until"], table.settings["options"])
        for table in sections
        if (rows := [row for row in table if isinstance(row, OrderErrors)])
    )


def _no_samples(reason: str) -> Document:
    return {"note": f"Nothing was sampled for plots: {reason}."}


def _samples(case: Case, best: Sequence[BestOrder], timeout: float | None) -> Document:
    try:
        with budget(timeout):
            return illustrations(flow_of(case), best)
    except UndecidedError as error:
        return _no_samples(str(error))


def _case_report(
    case: Case, name: str, sections: Sections, pictures: Document, formats: Sequence[str] | None,
    timeout: float | None, cross_check: bool,
) -> tuple[Document, dict[str, bytes]]:  # fmt: skip
    best = _best_orders(sections)
    status = Verdict.all(section.outcome for section in sections if _counts(case, section))
    results = [section.section() for section in [Table("comparison", case, {}, best), *sections]]
    if cross_check:
        from sirverify import crosscheck  # loads mpmath

        registered = [key for key, method in METHODS.items() if method.is_users]
        results.append(crosscheck.cross_check(case, results, timeout, registered))
        status = Verdict.all([status, Verdict(results[-1]["status"])])
    body = {"command": "verify", "name": name, "status": str(status), "results": results, "illustrations": pictures}
    whole = document(body, case)
    return whole, {} if formats is None else report.report_files(whole, formats)


def _ledger(timeout: float | None) -> Sections:
    return [claims(timeout=timeout)]


def _index(reports: Mapping[str, Document], ledger: Document | None) -> Document:
    rows = [
        {
            "name": name,
            "title": whole["case"].get("title", ""),
            "model": whole["case"]["model"],
            "status": whole["status"],
            **{s["command"]: s["results"] for s in whole["results"] if s["command"] in ("comparison", "radius")},
            "open": [s for s in whole["results"] if s["command"] in ("expect", "omitted") and s["status"] != "proved"],
        }
        for name, whole in reports.items()
    ]
    status = Verdict.all(Verdict(whole["status"]) for whole in [*reports.values(), *([ledger] if ledger else [])])
    body: Document = {"command": "index", "name": "index", "status": str(status), "results": rows}
    if ledger:
        for key, kind in (("claims", "statement"), ("questions", "question")):
            statuses = [row["status"] for row in ledger["results"] if row["kind"] == kind]
            body[key] = {str(each): statuses.count(each) for each in Verdict}
    return document(body, None)


def verify(
    cases: CaseLike | Iterable[CaseLike] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    formats: Iterable[str] = ("markdown",),
    jobs: int | None = None,
    cross_check: bool = False,
    certificates: bool = False,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Verification:
    """Run every check on the cases, by default on all built-in ones and the papers' claims.

    With `out`, write the reports to that folder. JSON is always written beside `formats`.
    `timeout` applies to each table. `jobs` defaults to all cores. `cross_check` recomputes the results with mpmath.
    `certificates` also writes one for each expectation that has an explicit formula, to `out`/certificates.
    """
    given = builtin_names() if cases is None else [cases] if isinstance(cases, Case | str | os.PathLike) else cases
    loaded = list(dict.fromkeys(as_case(case) for case in given))
    jobs, timeout = as_jobs(jobs), as_timeout(timeout)
    wanted = None if out is None else report.checked_formats(formats)
    plans = [tasks_for(case, timeout) for case in loaded]
    names = report.file_names([case.name for case in loaded])
    if out is not None:
        report.check_writable(Path(out))
    elif certificates:
        raise InputError("certificates are files. Name a folder for them with `out`.")
    proofs = certificate_jobs(loaded, names, timeout) if certificates else []
    work = [Job(partial(task.run, timeout), task.in_parent, task.omitted) for plan in plans for task in plan]
    if cases is None:
        work.insert(0, Job(partial(_ledger, timeout)))
    staying = [any(task.in_parent for task in plan) for plan in plans]
    uses_workers = (jobs > 1 or is_command.get()) and can_start_workers()
    with local_pool(min(jobs, len(work) or 1), timeout) if uses_workers else nullcontext() as pool:
        batches = Batches(pool, len(work) + 2 * len(plans) + len(proofs), progress)
        computed = iter(batches.run(work))
        ledger = next(computed)[0].to_dict() | {"name": "claims"} if cases is None else None
        tables = [[section for _ in plan for section in next(computed)] for plan in plans]
        sampling = [
            Job(partial(_samples, case, _best_orders(sections), timeout), stays, _no_samples)
            for case, sections, stays in zip(loaded, tables, staying, strict=True)
        ]
        parts = zip(loaded, names, tables, batches.run(sampling), strict=True)
        assembly = [partial(_case_report, *part, wanted, timeout, cross_check) for part in parts]
        finished = batches.run([Job(*each) for each in zip(assembly, staying, strict=True)])
        proved = batches.run(proofs)
    reports = {name: whole for name, (whole, _) in zip(names, finished, strict=True)}
    index = _index(reports, ledger)
    if certificates:
        index["certificates"] = [certificate.to_dict() for certificate, _ in proved]
        index["status"] = str(Verdict.all([Verdict(index["status"]), *(each.outcome for each, _ in proved)]))
    if ledger:
        reports["claims"] = ledger
    if out is not None and wanted is not None:
        files = {path: content for _, written in finished for path, content in written.items()}
        files |= {certificate.file: data for certificate, data in proved if data is not None}
        files |= report.report_files(ledger, wanted) if ledger else {}
        report.write_files(Path(out), files | report.report_files(index, wanted))
    return Verification(reports, index)
