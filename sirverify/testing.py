"""Assertions for pytest. Each fails on a refuted and on an undecided result, with the witness in its message."""

from __future__ import annotations

from typing import Any, Protocol

from sirverify.api.arguments import CaseLike
from sirverify.api.checks import check, prove_le
from sirverify.api.formulas import Formula, Formulas
from sirverify.certify.formulas import FormulaCheck
from sirverify.exceptions import InputError
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.numbers import NumberLike

__all__ = ["assert_accurate", "assert_bound", "assert_le", "assert_proved", "assert_table_accurate"]


class _Result(Protocol):
    @property
    def outcome(self) -> Verdict: ...


def assert_proved(result: _Result) -> None:
    """For any result of sirverify: nothing in it is refuted or undecided."""
    __tracebackhide__ = True
    if result.outcome is not Verdict.PROVED:
        raise AssertionError(f"{result.outcome}\n{result}")


def assert_accurate(case: CaseLike, formula: Formulas, tolerance: NumberLike, **settings: Any) -> None:
    """The formula is within `tolerance` of the solution at every time. The settings are those of `check`."""
    __tracebackhide__ = True
    assert_proved(check(case, formula, tolerance=_given(tolerance), **settings))


def assert_table_accurate(case: CaseLike, table: object, tolerance: NumberLike, **settings: Any) -> None:
    """Every value of the table is within `tolerance` of the solution. The settings are those of `check`."""
    __tracebackhide__ = True
    assert_proved(check(case, table=table, tolerance=_given(tolerance), **settings))


def assert_bound(case: CaseLike, statement: str, **settings: Any) -> None:
    """A bound such as "I <= 31" holds at every time. The settings are those of `check`."""
    __tracebackhide__ = True
    result = check(case, statement, **settings)
    if any(isinstance(row, FormulaCheck) and row.relation == "=" for row in result):
        raise InputError("assert_bound needs <= or >=. For an approximation, use assert_accurate.")
    assert_proved(result)


def assert_le(f: Formula, g: Formula, until: NumberLike, **settings: Any) -> None:
    """f(t) <= g(t) on [0, until]. The arguments are those of `prove_le`."""
    __tracebackhide__ = True
    assert_proved(prove_le(f, g, until, **settings))


def _given(tolerance: NumberLike | None) -> NumberLike:
    if tolerance is None:  # it would make an assertion that cannot fail
        raise InputError("a tolerance is needed.")
    return tolerance
