"""The first time at which an error reaches a tolerance (docs/proofs.md, lemma "reach").

A local series is useless on a long interval, so its largest error there says little. How far it can be trusted does.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq

from sirverify.certify.largest import LargestError
from sirverify.certify.record import Record, decided
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure, Endpoint
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level
from sirverify.rigor.scope import OutOfBudget, check_time
from sirverify.rigor.sign import Sign, nonnegative
from sirverify.rigor.verdict import Verdict

DIGITS = 6

_RESOLUTION = fmpq(1, 10 ** (DIGITS + 1))
_ZOOM = 256


@dataclass(frozen=True)
class Crossing(Record):
    """Every error is below the tolerance before `time`, and that of `compartment` reaches it within `time`.

    With `throughout`, every error is below it on the whole interval. When undecided, `time` is wider than 6 digits,
    and ends at infinity if the tolerance may never be reached.
    """

    status: Verdict
    compartment: str | None = None
    time: Enclosure | None = None
    throughout: bool | None = None
    reason: str = ""


@dataclass(frozen=True)
class Subject:
    """The error of one compartment. It is defined on the whole span, or else before its `obstacle`."""

    compartment: str
    error: Curve
    obstacle: LargestError | None = None

    @staticmethod
    def unknown(compartment: str, reason: object) -> Subject:
        """Its obstacle is at t = 0, so the curve is never looked at."""
        return Subject(compartment, Curve(), LargestError.unknown(reason))


@dataclass(frozen=True)
class _Bracket:
    """One error is below the tolerance before `clear`, and not at some time up to `reached`."""

    compartment: str
    clear: Fraction
    reached: Endpoint
    reason: str = ""


def first_crossing(subjects: Iterable[Subject], span: Span, tolerance: Fraction) -> Crossing:
    """Lemma "reach"."""
    brackets = []
    for subject in subjects:
        if (bracket := _bracket(subject, span, tolerance)) is not None:
            brackets.append(bracket)
            if bracket.reached == 0:
                break
            if isinstance(bracket.reached, Fraction):
                span = _shortened(span, exact(bracket.reached))  # the others matter only if they come sooner
    if not brackets:
        return Crossing(Verdict.PROVED, throughout=True)
    first = min(brackets, key=lambda bracket: (bracket.reached, bracket.clear))
    least_clear = min(brackets, key=lambda bracket: bracket.clear)
    time = Enclosure(least_clear.clear, first.reached, DIGITS + 3)
    is_sharp = time.has_digits(DIGITS)
    reason = "" if is_sharp else least_clear.reason or "the error cannot be told from the tolerance"
    return Crossing(decided(unless=not is_sharp), first.compartment, time, None, reason)


def _shortened(span: Span, end: fmpq) -> Span:
    return span if span.end is not None and span.end <= end else replace(span, end=end)


def _bracket(subject: Subject, span: Span, tolerance: Fraction) -> _Bracket | None:
    """None if the error is below the tolerance on the whole span."""
    name, obstacle, beyond = subject.compartment, subject.obstacle, None
    if obstacle is not None:
        pole = obstacle.pole
        defined = Fraction(obstacle.at if pole is None else pole.lower) * (1 - fraction(_RESOLUTION))
        if span.end is None or exact(defined) < span.end:
            beyond = _Bracket(name, defined, math.inf if pole is None else pole.upper, obstacle.reason)
            span = _shortened(span, exact(defined))
    if span.end == 0:
        return beyond
    share = subject.error / tolerance
    sign = _first_failure(1 - share * share, span)
    if sign.verdict is Verdict.PROVED:
        return beyond
    if sign.witness is not None:
        return _Bracket(name, fraction(sign.holds_until), fraction(sign.witness), sign.reason)
    reason = "" if sign.stuck_until is not None else sign.reason
    return _Bracket(name, fraction(sign.holds_until), math.inf if beyond is None else beyond.reached, reason)


def _zoomed(room: Curve, span: Span) -> Span:
    """Cut short at a very early time at which `room` is negative, if any is seen. A reach can be 1e-120."""
    time = span.first if span.end is None else min(span.first, span.end)
    with suppress(OutOfBudget):
        while room.value(time := time / _ZOOM, FIRST_LEVEL).high < 0 < room.value(fmpq(0), FIRST_LEVEL).low:
            check_time()
            span = Span(time, time)
    return span


def _first_failure(room: Curve, span: Span) -> Sign:
    """Where `room` first ceases to be positive, to the relative resolution."""
    span = _zoomed(room, span)
    sign = nonnegative(room, span, strict=True, resolution=_RESOLUTION)
    while sign.witness is not None and 0 < sign.witness < _RESOLUTION * span.first:  # too early to be resolved
        span = Span(sign.witness, sign.witness)
        sign = nonnegative(room, span, strict=True, resolution=_RESOLUTION)
    # A crossing exactly at the end of a cell stops the search, short of a witness next to it.
    beside = sign.holds_until * (1 + _RESOLUTION)
    if sign.stuck_until is not None and (span.end is None or beside <= span.end):
        with suppress(OutOfBudget):
            if room.value(beside, Level.of(LAST_BITS)).high < 0:
                return replace(sign, witness=beside)
    return sign
