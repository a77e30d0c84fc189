"""Exact numbers, lists of orders and ends of intervals, from what users type or pass."""

from __future__ import annotations

import itertools
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import SupportsFloat, TypeAlias

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS, MAX_ORDER
from sirverify.syntax.literals import decimal_literal, within_limits
from sirverify.syntax.messages import located, quoted
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.tree import Number

NumberLike: TypeAlias = int | float | str | Fraction | Decimal | SupportsFloat

_INFINITY = ("inf", "infinity", "oo", "∞")
_ORDER_RANGE = re.compile(r"([0-9]{1,100})(?:\s*(?:\.\.\.?|…|-|–)\s*([0-9]{1,100}))?")
_ORDERS_REMEDY = "Write whole numbers and ranges, such as 1..20,25."


def rational(value: NumberLike, what: str) -> Fraction:
    """`value` as an exact number. A float means the decimal that it prints as; a string may hold arithmetic."""
    with located(what):
        if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
            raise InputError(f'{quoted(value)} is not a number. Write one such as 0.25, 1e-6 or "1/3".')
        if isinstance(value, numbers.Rational):
            return within_limits(Fraction(int(value.numerator), int(value.denominator)))
        return _from_text(str(value).strip())


def _from_text(text: str) -> Fraction:
    if (value := decimal_literal(text)) is not None:
        return value
    if text.lstrip("+-").lower() in (*_INFINITY, "nan", ""):
        raise InputError(f"{quoted(text)} is not a finite number. Give one.")
    node = parse_formula(text, ())
    if not isinstance(node, Number):
        raise InputError(f"{quoted(text)} is not an exact number. Use only + - * / and whole powers, or a decimal.")
    return node.value


def exact_text(value: Fraction) -> str:
    """Readable text that `rational` reads back as `value`: "0.0178", "1/3" or "1e-30"."""
    numerator, denominator = _digits(value.numerator), _digits(value.denominator)
    ratio = numerator if value.denominator == 1 else f"{numerator}/{denominator}"
    places = value.denominator.bit_length()
    scaled, remainder = divmod(abs(value.numerator) * 10**places, value.denominator)
    if remainder or not scaled:
        return ratio
    padded = _digits(scaled)
    digits, exponent = padded.rstrip("0"), len(padded) - places - 1
    if abs(exponent) > MAX_EXPONENT or len(digits) > min(max(20, len(ratio)), MAX_NUMBER_DIGITS - 10):
        return ratio
    sign = "-" if value < 0 else ""
    if -4 <= exponent < len(digits) + 9:
        return f"{Decimal(f'{sign}{digits}e{exponent - len(digits) + 1}'):f}"
    return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{exponent}"


def _digits(integer: int) -> str:
    return f"{Decimal(integer):f}"  # str() refuses integers of more than 4300 digits


def parse_orders(value: int | str | Iterable[int | str]) -> tuple[int, ...]:
    """The sorted, distinct orders in "1..20,25", an integer, or an iterable of these."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    orders: set[int] = set()
    for count, item in enumerate(items):
        if count > 100 * MAX_ORDER:
            raise InputError(f"too many orders. List each of 0 to {MAX_ORDER} at most once.")
        if isinstance(item, str):
            orders.update(itertools.chain.from_iterable(map(_order_range, dict.fromkeys(item.split(",")))))
        elif isinstance(item, numbers.Integral) and not isinstance(item, bool):
            orders.add(_order(int(item)))
        else:
            raise InputError(f"{quoted(item)} is not an order. {_ORDERS_REMEDY}")
    if not orders:
        raise InputError(f"no orders are given. {_ORDERS_REMEDY}")
    return tuple(sorted(orders))


def _order_range(text: str) -> range:
    match = _ORDER_RANGE.fullmatch(text.strip())
    if match is None:
        raise InputError(f"cannot read {quoted(text)} as orders from 0 to {MAX_ORDER}. {_ORDERS_REMEDY}")
    first, last = _order(int(match[1])), _order(int(match[2] or match[1]))
    if first > last:
        raise InputError(f"the range of orders {quoted(text)} is empty. Write {last}..{first}.")
    return range(first, last + 1)


def _order(order: int) -> int:
    if not 0 <= order <= MAX_ORDER:
        raise InputError(f"order {quoted(order)} is out of range. Choose orders from 0 to the limit, {MAX_ORDER}.")
    return order


def parse_until(value: NumberLike) -> Fraction | None:
    """The end of an interval that starts at 0. None stands for infinity."""
    if not isinstance(value, numbers.Rational) and str(value).strip().lower().removeprefix("+") in _INFINITY:
        return None
    until = rational(value, "until")
    if until <= 0:
        raise InputError(f"until is {quoted(exact_text(until))}. Give a positive time, or inf.")
    return until
