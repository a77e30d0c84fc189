"""Proves that a curve is defined on a whole span, or locates the first place where it is not.

Every enclosure of a curve holds only where the curve is defined, so no verdict is given before this proof. It takes
the parts from the inside out. Each has a guard, a curve that must be positive, not negative or not 0 at the times at
which the part is needed (docs/proofs.md, lemma "domain").
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.branches import Branches
from sirverify.rigor.cells import Span
from sirverify.rigor.contact import is_zero_at
from sirverify.rigor.curve import EULER, Apply, Breaks, Curve, Power, as_curve, combination
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.piece import LAST_BITS, Level, Piece
from sirverify.rigor.scope import precision
from sirverify.rigor.sign import nonnegative, nonzero
from sirverify.rigor.switches import UNDEFINED, HasSign, Switch
from sirverify.rigor.verdict import Verdict

_FINE = Level.of(LAST_BITS)
_ALWAYS = as_curve(1)


@dataclass(frozen=True)
class Trouble:
    """The curve is defined before `time`. If `certain`, it is undefined at some time in it.

    With `is_zero`, that is a zero of a denominator, a base or the argument of a logarithm. The curve may be defined
    around it and have a limit there. Otherwise it is undefined at the end of `time`.
    Where all that is certain of an `integrand` alone, it is not of the curve, since the integral may converge.
    """

    time: Enclosure
    cause: str
    certain: bool
    is_zero: bool
    integrand: Curve | None = None


class _Guard(NamedTuple):
    """A part is defined where its operands are, and `curve` stands in this relation to 0."""

    curve: Curve
    relation: Literal[">", ">=", "!="]
    cause: str


def _guard(part: Curve, is_positive: Callable[[Curve], bool]) -> _Guard | None:
    if part is UNDEFINED:
        return _Guard(as_curve(-1), ">=", "a piecewise formula none of whose conditions holds")
    if isinstance(part, Power):
        if is_positive(part.operands[1]):
            return _Guard(part.operands[0], ">=", "a fractional power of a negative number")
        return _Guard(part.operands[0], ">", "a power of a number that is not positive")
    if isinstance(part, RunningIntegral) and Breaks(integrand := part.operands[0]).may_jump:
        # Beside a jump it can be defined and yet not integrable. No zero of this guard is attained, or exact.
        return _Guard(1 / (1 + integrand * integrand), ">", "an integrand that grows without bound")
    if not isinstance(part, Apply):
        return None
    argument = part.operands[0]
    if part.function is elementary.RECIPROCAL:
        return _Guard(argument, "!=", "a division by zero")
    if part.function is elementary.LOG:
        return _Guard(argument, ">", "the logarithm of a number that is not positive")
    if part.function is elementary.SQRT:
        return _Guard(argument, ">=", "the square root of a negative number")
    if part.function is elementary.LAMBERTW:
        return _Guard(argument + 1 / EULER, ">=", "lambertw of a number below -1/e")
    return None


def is_defined_at(curve: Curve, time: fmpq, level: Level) -> bool:
    """True proves that the curve is defined at this time."""
    with precision(level.precision):
        for part in Branches().on(curve, Piece(time, time, level)).parts():
            if isinstance(part, RunningIntegral) and time > 0 and first_trouble(part, Span(time, time)):
                return False
            if guard := _guard(part, lambda exponent: exponent.value(time, level).low > 0):
                value = guard.curve.value(time, level)
                low = (abs(value) if guard.relation == "!=" else value).low
                if not (low > 0 or (guard.relation == ">=" and (low >= 0 or is_zero_at(guard.curve, time)))):
                    return False
    return True


def _needs(parts: list[Curve]) -> dict[Curve, Curve]:
    """For each part, a condition that holds whenever the last part needs its value."""
    uses: dict[Curve, list[Curve]] = {parts[-1]: [_ALWAYS]}
    needs = {}
    for part in reversed(parts):
        is_always = isinstance(part, RunningIntegral) or any(use is _ALWAYS for use in uses[part])
        needs[part] = need = _ALWAYS if is_always else combination((1, use) for use in uses[part])
        passed = [need] * len(part.operands)
        if isinstance(part, Switch):
            passed[1:] = (need * HasSign(part.operands[0], signs) for signs in ((-1, 1), (0,)))
        for operand, use in zip(part.operands, passed, strict=True):
            uses.setdefault(operand, []).append(use)
    return needs


def first_trouble(curve: Curve, span: Span, digits: int = 11) -> Trouble | None:
    """Lemma "domain". None proves that the curve is defined on the whole span."""
    trouble, resolution = None, fmpq(1, 10**digits)
    parts = curve.parts()
    needs = _needs(parts)
    integrals = [part for part in reversed(parts) if isinstance(part, RunningIntegral)]
    innermost = {inner: each.operands[0] for each in integrals for inner in each.operands[0].parts()}
    for part in parts:
        part.require_existence(span.end)
        found = _trouble_in(part, needs[part], span, resolution)
        if found is None:
            continue
        trouble = found
        if found.certain and part in innermost:
            trouble = replace(found, certain=False, integrand=innermost[part])
        if found.time.lower == 0:
            break
        # Later parts may depend on this one, so they are examined only where it is defined.
        span = Span(exact(Fraction(found.time.lower)) * (1 - resolution), span.first)
    return trouble


def _trouble_in(part: Curve, need: Curve, span: Span, resolution: fmpq) -> Trouble | None:
    """For a part whose operands are defined wherever it is needed."""

    def where_needed(curve: Curve) -> Curve:
        return curve if need is _ALWAYS else Switch(need, curve, _ALWAYS)

    def is_positive(exponent: Curve) -> bool:
        needed = where_needed(exponent)
        return not is_zero_at(needed, fmpq(0)) and nonnegative(needed, span, strict=True).verdict is Verdict.PROVED

    guard = _guard(part, is_positive)
    if guard is None:
        return None
    curve, is_division, is_strict = where_needed(guard.curve), guard.relation == "!=", guard.relation != ">="
    origin = fmpq(0)
    if is_strict and is_zero_at(curve, origin):
        is_zero = is_division or not curve.value(span.first * resolution, _FINE).high < 0
        return Trouble(Enclosure(Fraction(0), Fraction(0)), guard.cause, _zero_is_fatal(part, origin), is_zero)
    if is_division:
        sign = nonzero(curve, span, resolution)
    else:
        sign = nonnegative(curve, span, strict=is_strict, resolution=resolution)
    if sign.verdict is Verdict.PROVED:
        return None
    start, end = sign.holds_until, sign.witness
    if isinstance(part, Power) and end is not None:
        end = _fractional_near(part.operands[1], curve, end, span, resolution)
    is_zero = is_division or end is None
    if is_strict and sign.stuck_until is not None:
        zero = _exact_zero(curve, start, 2 * sign.stuck_until - start)
        if zero is not None and (span.end is None or zero <= span.end) and _zero_is_fatal(part, zero):
            end = zero
    last = next((time for time in (end, sign.witness, sign.stuck_until, span.end) if time is not None), None)
    time = Enclosure(fraction(start), float("inf") if last is None else fraction(last), 12)
    is_budget = sign.witness is None and end is None and sign.stuck_until is None and last is not None
    return Trouble(time, f"{guard.cause} ({sign.reason})" if is_budget else guard.cause, end is not None, is_zero)


def _exact_zero(curve: Curve, low: fmpq, high: fmpq) -> fmpq | None:
    """A simple rational time in [low, high] at which the curve is exactly 0."""
    times = (low, high, exact(fraction((low + high) / 2).limit_denominator(10**12)))
    return next((time for time in times if low <= time <= high and is_zero_at(curve, time)), None)


def _zero_is_fatal(part: Curve, time: fmpq) -> bool:
    """0 to a power is undefined only for some exponents."""
    return not isinstance(part, Power) or part.operands[1].value(time, _FINE).high < 0


def _fractional_near(exponent: Curve, base: Curve, time: fmpq, span: Span, resolution: fmpq) -> fmpq | None:
    """`time` or one just after it, at which the base is negative and the exponent is proved not to be whole."""
    for near in (time, time + resolution * max(time, resolution) / 7):
        with precision(_FINE.precision):
            is_fractional = not exponent.value(near, _FINE).ball().contains_integer()
        if is_fractional and (span.end is None or near <= span.end) and base.value(near, _FINE).high < 0:
            return near
    return None
