"""An approximation as a formula for use elsewhere, with the proved error of that very text."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq

from sirverify.certify.errors import MethodCertifier
from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.measure import Measure
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_FORMULA_TOKENS
from sirverify.methods.base import Method
from sirverify.methods.explicit import Decimals
from sirverify.rigor.balls import bits_for, exact
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.functions import from_tree
from sirverify.rigor.piece import Level
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.printing import plain
from sirverify.syntax.tree import Node

_DIGITS = (6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 65, 80, 100, 130, 170, 220, 300)
_UNGUIDED_DIGITS = 17  # where the error is 0 or has no bound, so that no share of it can be aimed at
_TOKENS_A_TERM = 4  # at least, as in + 2*t
_SHARE = Fraction(1, 200)  # of the error, by which rounding may move the approximation


@dataclass(frozen=True)
class Printed:
    """`text` is a formula in t, `tree` and `curve` are that text as it reads back, and `error` is its error."""

    compartment: str
    digits: int
    text: str
    tree: Node
    curve: Curve
    error: LargestError


def sample_times(span: Span, count: int) -> list[fmpq]:
    """From 0 to the end, or well past the first piece, and denser near 0."""
    end = 64 * span.first if span.end is None else span.end
    return [end * fmpq(k, count) ** 2 for k in range(count + 1)]


def _strays(drift: Curve, span: Span, allowed: Fraction, digits: int) -> bool:
    """A quick test, which spares the search a formula that rounding has ruined."""
    level = Level.of(bits_for(2 * digits + 20))
    return any(not abs(drift.value(time, level)).high < 2 * exact(allowed) for time in sample_times(span, 8))


class Printer:
    """The explicit formulas of one order."""

    def __init__(self, method: Method, order: int) -> None:
        self._method, self._order = method, order
        if (terms := method.terms(order) or 0) * _TOKENS_A_TERM > MAX_FORMULA_TOKENS:
            raise NotApplicableError(
                f"a formula of {terms} terms is past what `check` can read. Take a lower order or a longer step."
            )
        self._trees: dict[int, dict[str, Node]] = {}
        self.compartments = tuple(self._formulas(_DIGITS[0]))  # those that have a formula
        if not self.compartments:
            raise NotApplicableError(
                f"this approximation has no explicit formula: {method.why_no_formula}. --at gives its values."
            )

    def _formulas(self, digits: int) -> dict[str, Node]:
        if digits not in self._trees:
            self._trees[digits] = self._method.formulas(self._order, Decimals(digits))
        return self._trees[digits]

    def _read_back(self, name: str, digits: int) -> tuple[str, Node, Curve]:
        text = plain(self._formulas(digits)[name])
        try:
            tree = parse_formula(text, ["t"])
        except InputError as error:
            cause = str(error).partition("\n")[0]
            raise NotApplicableError(f"the formula of {name} is past what `check` can read: {cause}") from None
        return text, tree, from_tree(tree, {"t": TIME})

    def _enough_digits(self, name: str) -> int:
        """The fewest with which rounding changes the error by under 1%, before any pole."""
        method, span = self._method, self._method.span
        whole = method.curves(self._order)[name]
        error = MethodCertifier(method).errors(self._order, [name])[name]
        if error.pole is not None and error.pole.lower > 0:
            span = replace(span, end=exact(Fraction(error.pole.lower) * Fraction(9, 10)))
        certifier = Certifier(span, method.flow.case.population)
        if error.pole is not None and span.end != method.span.end:
            error = certifier.largest(whole - method.flow.curves[name])
        if error.status != "bounded" or error.lower == 0:
            return _UNGUIDED_DIGITS
        allowed = Fraction(error.lower) * _SHARE
        for digits in _DIGITS:
            curve = from_tree(self._formulas(digits)[name], {"t": TIME})
            if _strays(curve - whole, span, allowed, digits) or certifier.trouble(curve):
                continue
            if certifier.largest(curve - whole, allowed, decide_only=True).within(allowed) is not Verdict.REFUTED:
                break
        return digits

    def printed(self, name: str, digits: int | None = None) -> Printed:
        flow, digits = self._method.flow, digits or self._enough_digits(name)
        text, tree, curve = self._read_back(name, digits)
        certifier = Certifier(self._method.span, flow.case.population)
        try:
            difference = Measure(flow, certifier.span).error(name, curve)
            error = certifier.trouble(curve) or certifier.largest(difference)
        except OutOfBudget as reason:
            error = LargestError.unknown(reason)
        return Printed(name, digits, text, tree, curve, error)
