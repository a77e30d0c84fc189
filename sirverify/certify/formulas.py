"""A user's own formula: its largest error, a tolerance, or a claimed bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from sirverify.certify.inequalities import at_most
from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.measure import Measure
from sirverify.certify.reach import Subject, first_crossing
from sirverify.certify.record import Record
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.tree import Statement


@dataclass(frozen=True)
class Claim:
    """compartment = curve, compartment <= curve or compartment >= curve; or the same of the compartment's rate.

    `statement` has its tree, in t and the case's names alone. It is None for a curve that was built in Python.
    """

    text: str
    compartment: str
    relation: str
    curve: Curve
    read_as: str
    statement: Statement | None = None

    @property
    def is_rate(self) -> bool:
        return self.statement is not None and self.statement.is_rate

    @property
    def subject(self) -> str:
        return self.compartment if self.statement is None else self.statement.subject


@dataclass(frozen=True)
class FormulaCheck(Record):
    """`status` is the verdict on the tolerance or the bound, and None if there was neither.

    When it is refuted, `witness` is a time at which the statement fails, unless the formula is undefined at
    `error.pole`, and a tolerance holds up to a time in `holds_until`. For a bound, `error` is the largest gap.
    `read_as` is the statement with all its products and brackets, and with the named formulas that it `uses`,
    written out. With `rate`, it is about the compartment's derivative.
    """

    compartment: str
    formula: str
    relation: str
    error: LargestError
    status: Verdict | None = None
    witness: Fraction | None = None
    reason: str = ""
    holds_until: Enclosure | None = None
    read_as: str = ""
    rate: bool | None = None
    uses: tuple[str, ...] | None = None

    @property
    def outcome(self) -> Verdict:
        return self.error.outcome if self.status is None else self.status


def check_formula(measure: Measure, claim: Claim, tolerance: Fraction | None) -> FormulaCheck:
    uses = claim.statement.uses if claim.statement else ()
    found = _decided(measure, claim, tolerance)
    return replace(found, read_as=claim.read_as, rate=claim.is_rate or None, uses=uses or None)


def _decided(measure: Measure, claim: Claim, tolerance: Fraction | None) -> FormulaCheck:
    flow, span, name, is_bound = measure.flow, measure.span, claim.subject, claim.relation != "="
    certifier = Certifier(span, flow.case.population if is_bound else measure.scale)
    head = claim.compartment, claim.text, claim.relation
    try:
        measure.require_solution()
    except OutOfBudget as reason:
        status = Verdict.UNDECIDED if is_bound or tolerance is not None else None
        return FormulaCheck(*head, LargestError.unknown(reason), status, None, str(reason))
    trouble = certifier.trouble(claim.curve)
    if is_bound and trouble is not None:
        # A bound that is undefined somewhere does not hold on the whole interval.
        status = Verdict.of(proved=False, refuted=trouble.status == "pole")
        return FormulaCheck(*head, trouble, status, None, trouble.reason)
    if is_bound:
        sides = measure.truth(name, sharp=True), claim.curve
        bound = at_most(claim.text, *(sides if claim.relation == "<=" else (sides[1], sides[0])), span)
        gap = certifier.largest(claim.curve - measure.truth(name))
        return FormulaCheck(*head, gap, bound.status, bound.witness, bound.reason)
    try:
        subject = Subject(name, measure.error(name, claim.curve), trouble)
    except OutOfBudget as reason:
        subject = Subject.unknown(name, reason)
    error = subject.obstacle or certifier.largest(subject.error, tolerance)
    if tolerance is None:
        return FormulaCheck(*head, error)
    status = error.within(tolerance)
    if status is Verdict.UNDECIDED:
        return FormulaCheck(*head, error, status, None, error.reason or "the error cannot be told from the tolerance")
    if status is Verdict.PROVED:
        return FormulaCheck(*head, error, status)
    holds_until = first_crossing([subject], span, tolerance).time if tolerance else None
    return FormulaCheck(*head, error, status, error.at if trouble is None else None, holds_until=holds_until)
