"""Proves that a curve is defined on a whole span, or locates the first place where it is not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import EULER, Apply, Curve, Power
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.piece import LAST_BITS, Level, Tail
from sirverify.rigor.sign import nonnegative, vanishing_order
from sirverify.rigor.verdict import Verdict

_FINE = Level.of(LAST_BITS)
_POWER_OF_ZERO = "a power of a number that is not positive"


@dataclass(frozen=True)
class Trouble:
    """The curve is defined before `time`. If `certain`, it is undefined in `time`: at its end, or at a division."""

    time: Enclosure
    cause: str
    certain: bool
    is_division: bool


def _condition(
    curve: Curve, time: fmpq, level: Level, is_positive: Callable[[Curve], bool]
) -> tuple[Curve, bool, str] | None:
    """(g, strict, cause): it is defined where its operands are and g > 0, or g >= 0. Made to hold at `time`."""
    if isinstance(curve, Power):
        if is_positive(curve.operands[1]):
            return curve.operands[0], False, "a fractional power of a negative number"
        return curve.operands[0], True, _POWER_OF_ZERO
    if not isinstance(curve, Apply):
        return None
    argument = curve.operands[0]
    if curve.function is elementary.RECIPROCAL:
        is_negative = argument.value(time, level).high < 0
        return -argument if is_negative else argument, True, "a division by zero"
    if curve.function is elementary.LOG:
        return argument, True, "the logarithm of a number that is not positive"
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
        if isinstance(part, RunningIntegral) and time > 0 and first_trouble(part.operands[0], Span(time, time)):
            return False
        if condition := _condition(part, time, level, lambda g: g.value(time, level).low > 0):
            low = condition[0].value(time, level).low
            if not (low > 0 if condition[1] else low >= 0):
                return False
    return True


def first_trouble(curve: Curve, span: Span, digits: int = 11) -> Trouble | None:
    """Lemma "domain". None proves that the curve is defined and continuous on the whole span."""
    trouble, resolution = None, fmpq(1, 10**digits)
    parts = curve.parts()
    integrands = {inner for part in parts if isinstance(part, RunningIntegral) for inner in part.parts()}
    for part in parts:
        part.require_existence(span.end)
        found = _trouble_in(part, span, resolution)
        if found is None:
            continue
        # An integral may converge although its integrand is undefined at a point.
        trouble = replace(found, certain=False) if part in integrands else found
        if found.time.lower == 0:
            break
        # Later parts may depend on this one, so they are examined only where it is defined.
        span = Span(exact(Fraction(found.time.lower)) * (1 - resolution), span.first)
    return trouble


def _trouble_in(part: Curve, span: Span, resolution: fmpq) -> Trouble | None:
    """For a curve whose operands are defined on the span."""
    origin = fmpq(0)
    condition = _condition(part, origin, _FINE, lambda g: nonnegative(g, span, strict=True).verdict is Verdict.PROVED)
    if condition is None:
        return None
    guard, strict, cause = condition
    is_division = isinstance(part, Apply) and part.function is elementary.RECIPROCAL
    # 0 to a power is undefined only for some exponents.
    zero_is_fatal = strict and (
        cause != _POWER_OF_ZERO or part.operands[1].range(Tail(origin, span.end, _FINE)).high < 0
    )
    if strict and _exact_zero(guard, origin, origin) is not None:
        return Trouble(Enclosure(Fraction(0), Fraction(0)), cause, zero_is_fatal, is_division)
    sign = nonnegative(guard, span, strict=strict, resolution=resolution)
    if sign.verdict is Verdict.PROVED:
        return None
    start, end = sign.holds_until, sign.witness
    if is_division and start == 0 and not guard.value(start, _FINE).low > 0:
        end = None  # with no known sign at t = 0, a negative value is no change of sign
    if zero_is_fatal and sign.stuck_until is not None:
        zero = _exact_zero(guard, start, sign.stuck_until + (sign.stuck_until - start))
        end = end if zero is None or (span.end is not None and zero > span.end) else zero
    last = next((time for time in (end, sign.stuck_until, span.end) if time is not None), None)
    time = Enclosure(fraction(start), float("inf") if last is None else fraction(last), 12)
    is_budget = end is None and sign.stuck_until is None and last is not None
    return Trouble(time, f"{cause} ({sign.reason})" if is_budget else cause, end is not None, is_division)
