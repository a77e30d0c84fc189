"""Turns the arguments of public functions into checked, exact values."""

from __future__ import annotations

import math
import numbers
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import fmpq

from sirverify.exceptions import CaseWarning, InputError, UndecidedError
from sirverify.inputs.casefile import load_case
from sirverify.limits import MAX_DIGITS, MAX_TIMES
from sirverify.models.case import Case
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.scope import OutOfBudget, scope
from sirverify.syntax.messages import quoted, suggestion
from sirverify.syntax.numbers import NumberLike, exact_text, parse_orders, parse_until, rational
from sirverify.syntax.spelling import find_name

CaseLike = Case | str | os.PathLike[str]
Orders = int | str | Iterable[int]
Times = NumberLike | Iterable[NumberLike]


def as_case(case: CaseLike) -> Case:
    if not isinstance(case, Case | str | os.PathLike):
        raise InputError(f"a case is a Case, a built-in name or a path, not {quoted(case)}.")
    loaded = case if isinstance(case, Case) else load_case(case)
    for warning in loaded.warnings():
        warnings.warn(f"{loaded.name}: {warning}", CaseWarning, stacklevel=3)
    return loaded


def as_digits(digits: int) -> int:
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS}, not {quoted(digits)}.")
    return int(digits)


def as_order(order: int | str) -> int:
    orders = parse_orders(order)
    if len(orders) != 1:
        raise InputError(f"one order is needed here, not {quoted(order)}.")
    return orders[0]


def as_until(until: NumberLike | None, case: Case) -> fmpq | None:
    """None as an argument is the case's horizon; None as a result is infinity."""
    end = case.horizon if until is None else parse_until(until)
    if end is not None and case.events and case.system.acts_just_after(exact(end)):
        raise InputError(
            f"an event acts just after t = {exact_text(end)}, so an interval cannot end there. Give another until."
        )
    return None if end is None else exact(end)


def until_text(until: fmpq | None) -> str:
    return "inf" if until is None else exact_text(fraction(until))


def as_tolerance(tolerance: NumberLike) -> Fraction:
    value = rational(tolerance, "the tolerance")
    if value < 0:
        raise InputError(f"the tolerance cannot be negative: {exact_text(value)}.")
    return value


def as_numbers(given: Times, what: str) -> list[Fraction]:
    """One number, an iterable of them, or text with commas, in which A..B:COUNT is evenly spaced."""
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    values: list[Fraction] = []
    for item in items:
        values += _spaced(item, what) if isinstance(item, str) and ".." in item else [rational(item, what)]
        if len(values) > MAX_TIMES:
            raise InputError(f"{what}: more than the limit of {MAX_TIMES} values.")
    if not values:
        raise InputError(f"{what}: no value is given.")
    return values


def _spaced(text: str, what: str) -> list[Fraction]:
    ends, _, count = text.partition(":")
    first, last = (rational(end, what) for end in ends.split("..", 1))
    if not count.strip().isdecimal() or len(count) > 9 or not 2 <= int(count) <= MAX_TIMES:
        raise InputError(
            f"{what}: write a range as A..B:COUNT, with a COUNT from 2 to {MAX_TIMES}; not {quoted(text)}."
        )
    return [first + (last - first) * k / (int(count) - 1) for k in range(int(count))]


def as_times(times: Times) -> list[fmpq]:
    values = as_numbers(times, "the time")
    if min(values) < 0:
        raise InputError(f"the time {exact_text(min(values))} is negative. The solution starts at t = 0.")
    return [exact(value) for value in values]


def as_compartment(name: str, choices: Iterable[str]) -> str:
    known = tuple(choices)
    found = find_name(str(name), known)
    if found is None:
        raise InputError(f"unknown compartment {quoted(name)}. {suggestion(str(name), known)}")
    return found


def as_timeout(timeout: float | None) -> float | None:
    if timeout is not None and (not isinstance(timeout, numbers.Real) or math.isnan(timeout) or timeout <= 0):
        raise InputError(f"the timeout must be a positive number of seconds, not {quoted(timeout)}.")
    return None if timeout is None else float(timeout)


@contextmanager
def budget(timeout: float | None) -> Iterator[None]:
    """The scope of a public call. A budget that ends before there is any partial result becomes UndecidedError."""
    try:
        with scope(as_timeout(timeout)):
            yield
    except OutOfBudget as error:
        raise UndecidedError(str(error)) from None
    except RecursionError:
        raise InputError("the formula nests too deeply: over a thousand operations inside one another.") from None
