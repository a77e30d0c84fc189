"""Decimal literals as exact fractions, and the limit on the size of an exact number."""

from __future__ import annotations

import re
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS

_LITERAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:[eE]([+-]?)([0-9]++))?")
_TOO_LARGE = 10**MAX_NUMBER_DIGITS
TOO_MANY_DIGITS = f"this number needs more than {MAX_NUMBER_DIGITS} digits, which is the limit. Round or rescale it."


def decimal_literal(text: str) -> Fraction | None:
    """The value of a plain literal such as `-1.5e-3`, or None if the text is anything else."""
    match = _LITERAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, places, exponent_sign, exponent = match.groups("")
    if len(whole) + len(places) > MAX_NUMBER_DIGITS:
        raise InputError(TOO_MANY_DIGITS)
    if not exponent and len(text) < MAX_NUMBER_DIGITS:  # nearly every cell of a long table
        return Fraction(int(sign + whole + places), 10 ** len(places))
    exponent = exponent.lstrip("0") or "0"
    if len(exponent) > 9 or int(exponent) > MAX_EXPONENT:
        raise InputError(
            f"the exponent of ten must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}. Rescale the number."
        )
    digits, shift = int(sign + whole + places), int(exponent_sign + exponent) - len(places)
    return within_limits(Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift))


def within_limits(value: Fraction) -> Fraction:
    if abs(value.numerator) >= _TOO_LARGE or value.denominator >= _TOO_LARGE:
        raise InputError(TOO_MANY_DIGITS)
    return value


def exact_power(base: Fraction, exponent: int) -> Fraction:
    """base**exponent, refused before it is computed if it is past the limits."""
    if base == 0 and exponent < 0:
        raise InputError("division by zero.")
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if bits * abs(exponent) > _TOO_LARGE.bit_length():
        raise InputError(TOO_MANY_DIGITS)
    return within_limits(base**exponent)
