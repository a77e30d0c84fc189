"""What `verify` computes for one case, as tasks that can run in any process."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import cast

from sirverify.api.arguments import budget, until_text
from sirverify.api.checks import bounds
from sirverify.api.results import Table
from sirverify.api.series import error_table, h_curve, poles, prepared, reach_table, usual_orders
from sirverify.api.solution import radius, solve, summary
from sirverify.certify.comparison import convergence, convergence_times
from sirverify.certify.consistency import agreements
from sirverify.certify.errors import MethodCertifier
from sirverify.certify.record import Record, decided
from sirverify.certify.summary import Landmarks
from sirverify.exceptions import InputError, NotApplicableError, UndecidedError
from sirverify.methods.base import Method
from sirverify.methods.ham import Ham
from sirverify.methods.registry import METHODS, methods_for
from sirverify.models.case import Case, Expectation, TableRequest
from sirverify.rigor.enclosure import significant
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import located

_TANGENTS = ("1", "initial", "final")

Sections = Sequence[Table[Record]]


@dataclass(frozen=True)
class Omission(Record):
    """A part that has no result: it does not apply to the case, is another's double, or its budget ran out."""

    part: str
    reason: str
    status: Verdict | None = None
    same_as: str | None = None  # the method under which it is tabulated instead


@dataclass(frozen=True)
class Task:
    """`in_parent` marks a user's method, which other processes may not know."""

    case: Case
    part: str
    compute: Callable[[Case], Sections]
    in_parent: bool = False

    def run(self, timeout: float | None) -> Sections:
        try:
            with budget(timeout):
                return self.compute(self.case)
        except NotApplicableError as error:
            return self.omitted(str(error), None)
        except UndecidedError as error:
            return self.omitted(str(error))

    def omitted(self, reason: str, status: Verdict | None = Verdict.UNDECIDED) -> Sections:
        return [Table("omitted", self.case, {}, (Omission(self.part, reason, status),))]


# Each part runs inside its task's budget, so the calls below set none of their own.


def _summary(case: Case) -> Sections:
    """A model need not settle, so only a missing peak leaves a report undecided. The reason stays."""
    table = summary(case, timeout=None).table
    (row,) = cast(tuple[Landmarks], table.results)
    status = decided(unless=any(course.peak is None for course in row.compartments.values()))
    return [table if row.final_size else replace(table, results=(replace(row, status=status),))]


def _solution(case: Case) -> Sections:
    return [solve(case, timeout=None).table([case.horizon * Fraction(k, 4) for k in range(1, 5)])]


def _consistency(case: Case) -> Sections:
    rows = tuple(agreements(Flow(case)))
    return [Table("consistency", case, {}, rows)] if rows else []


def _radius(case: Case) -> Sections:
    proof, flow = radius(case, timeout=None), Flow(case)
    sections = [proof.table]
    if proof.status is Verdict.PROVED and (times := convergence_times(flow, proof.radius)):
        settings = {"inside": times[0]} | ({} if times[1] is None else {"outside": times[1]})
        sections.append(Table("convergence", case, settings, tuple(convergence(flow, *times))))
    return sections


def _bounds(tangent: str, case: Case) -> Sections:
    return [bounds(case, options={"tangent": tangent}, timeout=None)]


def _tolerance(case: Case) -> Fraction:
    """For the reach: the power of ten that is at most a thousandth of the population."""
    return Fraction(10) ** (significant(case.population or Fraction(1), 1, up=False)[1] - 3)


def _table(request: TableRequest, case: Case) -> Sections:
    method, options = request.method, request.options
    certifier = MethodCertifier(prepared(case, method, request.orders, request.until, options))
    orders = request.orders or usual_orders(certifier.method)
    sections: list[Table[Record]] = [error_table(certifier, orders), reach_table(certifier, orders, _tolerance(case))]
    if certifier.method.has_poles:
        sections.append(poles(case, method, orders, options=options, timeout=None))
    return sections


def _h_curve(request: TableRequest, case: Case) -> Sections:
    options = {key: value for key, value in request.options.items() if key != "h"}
    return [h_curve(case, (request.orders or tuple(Ham.usual_orders))[-1], options=options, timeout=None)]


def _omitted(omission: Omission, case: Case) -> Sections:
    return [Table("omitted", case, {}, (omission,))]


def _label(request: TableRequest) -> str:
    options = ", ".join(f"{key} = {value}" for key, value in request.options.items())
    return request.method + f" ({options})" * bool(options)


def _tables(case: Case, timeout: float | None) -> list[Task]:
    """One for each distinct approximation, whatever names it is asked for under. No orders stand for the usual."""
    groups: dict[Hashable, list[tuple[TableRequest, Method | None]]] = {}
    misfits: dict[str, list[str]] = {}  # by reason
    for request in case.verify or [TableRequest(name, ()) for name in methods_for(case)]:
        opened, identity = None, object()
        try:
            with suppress(UndecidedError), budget(timeout):  # the task will say so
                opened = prepared(case, request.method, (), request.until, request.options)
                identity = opened.identity
        except NotApplicableError as error:
            misfits.setdefault(str(error), []).append(request.method)
        else:
            groups.setdefault(identity, []).append((request, opened))
    tasks, curves = [], []
    for group in groups.values():
        kept, opened = max(group, key=lambda pair: (pair[0].method == "taylor", METHODS[pair[0].method].max_order))
        orders = tuple(dict.fromkeys(order for request, _ in group for order in request.orders))
        whole = replace(kept, orders=tuple(sorted(orders))) if len(group) > 1 else kept
        tasks.append(Task(case, kept.method, partial(_table, whole), METHODS[kept.method].is_users))
        if others := dict.fromkeys(_label(request) for request, _ in group if _label(request) != _label(kept)):
            same = "the Taylor polynomial" if opened is not None and opened.is_taylor else "the same approximation"
            omission = Omission(", ".join(others), f"each order is exactly {same}.", None, _label(kept))
            tasks.append(Task(case, omission.part, partial(_omitted, omission)))
        if isinstance(opened, Ham):
            curves.append(Task(case, "h curve", partial(_h_curve, kept)))
    omissions = [Omission(", ".join(names), reason) for reason, names in misfits.items()]
    return tasks + [Task(case, each.part, partial(_omitted, each)) for each in omissions] + curves[:1]


def _expectation(expected: Expectation, case: Case) -> Sections:
    method = prepared(case, expected.method, [expected.order], expected.until, expected.options)
    names = None if expected.compartment is None else [expected.compartment]
    verdict = MethodCertifier(method).meets(expected.order, expected.max_error, names)
    settings = {**expected.to_dict(), "until": until_text(method.until), "options": expected.options}
    return [Table("expect", case, settings, (verdict,))]


def _check_requests(case: Case, timeout: float | None) -> None:
    """What a case asks for is refused before any work, if it cannot be done."""
    with suppress(UndecidedError), budget(timeout):  # if time runs out here, each task will say so
        for number, request in enumerate(case.verify, 1):
            with located(f"{case.name}: [[verify]] entry {number}"):
                prepared(case, request.method, request.orders, request.until, request.options)
        for number, expected in enumerate(case.expect, 1):
            with located(f"{case.name}: [[expect]] entry {number}"):
                method = prepared(case, expected.method, [expected.order], expected.until, expected.options)
                if expected.compartment not in (None, *method.compartments()):
                    raise InputError(f"{method.name} gives {', '.join(method.compartments())} only.")


def tasks_for(case: Case, timeout: float | None = None) -> list[Task]:
    """In the order of the report."""
    _check_requests(case, timeout)
    tasks = [] if case.is_fractional else [Task(case, "summary", _summary)]
    tasks += [Task(case, "solution", _solution), Task(case, "closed forms", _consistency)]
    for expected in case.expect:
        tasks.append(Task(case, "expectation", partial(_expectation, expected), METHODS[expected.method].is_users))
    tasks += _tables(case, timeout)
    tasks += [] if case.is_fractional else [Task(case, "radius", _radius)]
    if case.plain_model == "sir":
        tangents = _TANGENTS[:1] if 0 in (case.beta, case.gamma, case.initial["S"], case.initial["I"]) else _TANGENTS
        tasks += [Task(case, "bounds", partial(_bounds, tangent)) for tangent in tangents]
    return tasks
