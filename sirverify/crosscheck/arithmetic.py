"""A private mpmath context, the clock, and small tools."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath

Number: TypeAlias = Any  # a real or complex number of `mp`
Function: TypeAlias = Callable[[Number], Number]

mp = mpmath.mp.clone()

_LARGEST_EXPONENT = 10**6
_lock = threading.RLock()
_deadlines = [math.inf]


class Unresolved(Exception):
    """This precision gave no answer. A higher one may."""


class OutOfReach(Exception):
    """No precision will give an answer in time."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Also keeps other threads away from `mp`."""
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    while not _lock.acquire(timeout=0.1):  # in pieces, because on Windows Ctrl-C does not end a wait
        if time.monotonic() > deadline:
            raise OutOfReach("another thread was computing, and the time limit ran out; raise --timeout")
    _deadlines.append(deadline)
    try:
        yield
    finally:
        _deadlines.pop()
        _lock.release()


def check_clock() -> None:
    if time.monotonic() > min(_deadlines):
        raise OutOfReach("the time limit ran out; raise --timeout")


def number(value: Fraction | int | str) -> Number:
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    return number(Fraction(value)) if isinstance(value, str) and "/" in value else mp.mpf(value)


def as_fraction(value: Number) -> Fraction:
    mantissa, exponent = mp.frexp(value)
    return int(mp.ldexp(mantissa, mp.prec)) * Fraction(2) ** (int(exponent) - int(mp.prec))


def accuracy() -> Number:
    """The relative error that a result may have: half of the working digits are kept in reserve."""
    return mp.mpf(10) ** -(mp.dps // 2)


def decimal_size(value: Number) -> int:
    """About log10 |value|, and 0 for anything below 1."""
    return int(mp.mag(value)) * 3 // 10 + 1 if abs(value) > 1 else 0


def capped_exp(exponent: Number) -> Number:
    """exp, but constant where it is far beyond any number that a report prints."""
    return mp.exp(max(-_LARGEST_EXPONENT, min(_LARGEST_EXPONENT, exponent)))


def powers(x: Number, count: int) -> list[Number]:
    found = [mp.one]
    for _ in range(count - 1):
        found.append(found[-1] * x)
    return found


def polynomial_at(coefficients: Sequence[Number], x: Number) -> Number:
    return mp.fdot(coefficients, powers(x, len(coefficients)))


def guarded(function: Function, extra_digits: int) -> Function:
    """The function, computed with more digits and remembered."""
    digits, known = mp.dps + extra_digits, dict[Number, Number]()

    def remembered(t: Number) -> Number:
        if t not in known:
            with mp.workdps(digits):
                known[t] = function(t)
        return known[t]

    return remembered
