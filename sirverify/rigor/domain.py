"""Proves that a curve is defined on a whole span, or locates the first place where it is not."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import EULER, Apply, Curve, Root
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.piece import LAST_BITS, Level
from sirverify.rigor.sign import nonnegative, vanishing_order
from sirverify.rigor.verdict import Verdict

_FINE = Level.of(LAST_BITS)


@dataclass(frozen=True)
class Trouble:
    """The curve is defined before `time`. If `certain`, it is undefined somewhere in `time`."""

    time: Enclosure
    cause: str
    certain: bool
    is_division: bool


def _condition(curve: Curve, time: fmpq, level: Level) -> tuple[Curve, bool, str] | None:
    """(g, strict, cause): it is defined where its operand is and g > 0, or g >= 0. Made to hold at `time`."""
    if isinstance(curve, Root):
        return curve.operands[0], False, "a fractional power of a negative number"
    if not isinstance(curve, Apply):
        return None
    argument = curve.operands[0]
    if curve.function is elementary.RECIPROCAL:
        is_negative = argument.value(time, level).high < 0
        return -argument if is_negative else argument, True, "a division by zero"
    if curve.function is elementary.LOG:
        return argument, True, "the logarithm or a power of a number that is not positive"
    if curve.function is elementary.SQRT:
        return argument, False, "the square root of a negative number"
    if curve.function is elementary.LAMBERTW:
        return argument + 1 / EULER, False, "lambertw of a number below -1/e"
    return None


def _exact_zero(curve: Curve, low: fmpq, high: fmpq) -> fmpq | None:
    """A simple rational time in [low, high] at which the curve is exactly 0."""
    for time in (low, high, exact(fraction((low + high) / 2).limit_denominator(10**12))):
        if low <= time <= high and vanishing_order(curve, time, longest=1):
            return time
    return None


def is_defined_at(curve: Curve, time: fmpq, level: Level) -> bool:
    """True proves that the curve is defined at this time."""
    for part in curve.parts():
        if condition := _condition(part, time, level):
            low = condition[0].value(time, level).low
            if not (low > 0 if condition[1] else low >= 0):
                return False
    return True


def first_trouble(curve: Curve, span: Span, digits: int = 11) -> Trouble | None:
    """Lemma "domain". None proves that the curve is defined and continuous on the whole span."""
    trouble, resolution = None, fmpq(1, 10**digits)
    for part in curve.parts():
        condition = _condition(part, fmpq(0), _FINE)
        if condition is None:
            continue
        guard, strict, cause = condition
        is_division = isinstance(part, Apply) and part.function is elementary.RECIPROCAL
        if strict and _exact_zero(guard, fmpq(0), fmpq(0)) is not None:
            return Trouble(Enclosure(Fraction(0), Fraction(0)), cause, True, is_division)
        sign = nonnegative(guard, span, strict=strict, resolution=resolution)
        if sign.verdict is Verdict.PROVED:
            continue
        start, end = sign.holds_until, sign.witness
        if is_division and start == 0 and not guard.value(start, _FINE).low > 0:
            end = None  # with no known sign at t = 0, a negative value is no change of sign
        if strict and sign.stuck_until is not None:
            zero = _exact_zero(guard, start, sign.stuck_until + (sign.stuck_until - start))
            end = end if zero is None or (span.end is not None and zero > span.end) else zero
        last = next((time for time in (end, sign.stuck_until, span.end) if time is not None), None)
        time = Enclosure(fraction(start), float("inf") if last is None else fraction(last), 12)
        is_budget = end is None and sign.stuck_until is None and last is not None
        trouble = Trouble(time, f"{cause} ({sign.reason})" if is_budget else cause, end is not None, is_division)
        if start == 0:
            break
        # Later parts may depend on this one, so they are examined only where it is defined.
        span = Span(start * (1 - resolution), span.first)
    return trouble
