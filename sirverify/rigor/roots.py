"""All real zeros of a polynomial with ball coefficients in an interval (docs/proofs.md, lemma "Descartes")."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import padded
from sirverify.rigor.scope import OutOfBudget, check_time, precision

_MAX_BITS = 40_000
_ONE_PLUS_X = arb_poly([1, 1])
_SPLITS = (fmpq(1, 2), fmpq(7, 16), fmpq(9, 16))  # the middle may be a zero itself

Bracket = tuple[fmpq, fmpq]


class _TooWide(Exception):
    """The coefficients are too uncertain."""


def _sign(value: arb) -> int:
    """0 when the sign is unknown."""
    return 1 if value > 0 else -1 if value < 0 else 0


def _most_sign_changes(coefficients: list[arb]) -> int:
    """An upper bound over all numbers in the balls."""
    ending = {1: -1, -1: -1}  # the most changes of a prefix whose last sign is this one; -1 if there is none
    for value in coefficients:
        if not value.is_zero():
            possible = (1, -1) if _sign(value) == 0 else (_sign(value),)
            ending |= {sign: max(ending[sign], ending[-sign] + 1) for sign in possible}
    return max(0, *ending.values())


def _most_zeros(polynomial: arb_poly, low: fmpq, high: fmpq) -> int:
    on_unit_interval = padded(polynomial(arb_poly([low, high - low])), polynomial.length())
    return _most_sign_changes(arb_poly(on_unit_interval[::-1])(_ONE_PLUS_X).coeffs())


def _split(polynomial: arb_poly, low: fmpq, high: fmpq) -> tuple[fmpq, int]:
    check_time()
    for share in _SPLITS:
        point = low + (high - low) * share
        if sign := _sign(polynomial(arb(point))):
            return point, sign
    raise _TooWide


def _isolate(polynomial: arb_poly, low: fmpq, high: fmpq, is_narrow: Callable[[fmpq, fmpq], bool]) -> list[Bracket]:
    pending = [(low, _sign(polynomial(arb(low))), high, _sign(polynomial(arb(high))))]
    if not (pending[0][1] and pending[0][3]):
        raise _TooWide
    brackets = []
    while pending:
        low, low_sign, high, high_sign = pending.pop()
        if _most_zeros(polynomial, low, high) > 1:
            point, sign = _split(polynomial, low, high)
            pending += [(point, sign, high, high_sign), (low, low_sign, point, sign)]
        elif low_sign != high_sign:
            while not is_narrow(low, high):
                point, sign = _split(polynomial, low, high)
                low, high = (point, high) if sign == low_sign else (low, point)
            brackets.append((low, high))
    return brackets


def real_zeros(
    polynomial: Callable[[int], tuple[arb_poly, int]], low: fmpq, high: fmpq, is_narrow: Callable[[fmpq, fmpq], bool]
) -> list[Bracket]:
    """Open intervals, in order, that each hold one simple zero, and together hold every zero in [low, high].

    `polynomial(bits)` gives coefficients with about `bits` correct bits and the precision to work with them.
    Each bracket is bisected until `is_narrow` accepts it. A multiple zero, or one at an end, exhausts the budget.
    """
    bits = 80
    while bits < _MAX_BITS:
        coefficients, working_bits = polynomial(bits)
        try:
            with precision(working_bits):
                return _isolate(coefficients, low, high, is_narrow)
        except _TooWide:
            bits *= 4
    raise OutOfBudget("the zeros of a denominator could not be separated; it may have a multiple zero")
