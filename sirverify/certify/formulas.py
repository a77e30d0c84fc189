"""A user's own formula: its largest error, a tolerance, or a claimed bound."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sirverify.certify.inequalities import at_most
from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.record import Record
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow


@dataclass(frozen=True)
class Claim:
    """compartment = curve, compartment <= curve or compartment >= curve."""

    text: str
    compartment: str
    relation: str
    curve: Curve


@dataclass(frozen=True)
class FormulaCheck(Record):
    """`status` is the verdict on the tolerance or the bound, and None if there was neither.

    When it is refuted, `witness` is a time at which the statement fails, unless the formula is undefined at
    `error.pole`. For a bound, `error` is the largest gap.
    """

    compartment: str
    formula: str
    relation: str
    error: LargestError
    status: Verdict | None = None
    witness: Fraction | None = None
    reason: str = ""

    @property
    def outcome(self) -> Verdict:
        return self.error.outcome if self.status is None else self.status


def check_formula(flow: Flow, claim: Claim, span: Span, tolerance: Fraction | None) -> FormulaCheck:
    certifier = Certifier(span, flow.case.population)
    name, is_bound = claim.compartment, claim.relation != "="
    trouble = certifier.trouble(claim.curve)
    head = name, claim.text, claim.relation
    if is_bound and trouble is not None:
        # A bound that is undefined somewhere does not hold on the whole interval.
        status = Verdict.of(proved=False, refuted=trouble.status == "pole")
        return FormulaCheck(*head, trouble, status, None, trouble.reason)
    if is_bound:
        sides = flow.sharp_curves[name], claim.curve
        bound = at_most(claim.text, *(sides if claim.relation == "<=" else (sides[1], sides[0])), span)
        gap = certifier.largest(claim.curve - flow.curves[name])
        return FormulaCheck(*head, gap, bound.status, bound.witness, bound.reason)
    error = trouble or certifier.largest(claim.curve - flow.curves[name], tolerance)
    if tolerance is None:
        return FormulaCheck(*head, error)
    status = error.within(tolerance)
    if status is Verdict.UNDECIDED:
        return FormulaCheck(*head, error, status, None, error.reason or "the error cannot be told from the tolerance")
    return FormulaCheck(*head, error, status, error.at if status is Verdict.REFUTED and trouble is None else None)
