"""The one certifier: the largest difference between two curves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import fmpq

from sirverify.certify.record import Record, decided
from sirverify.rigor.balls import exact
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.domain import Trouble, first_trouble
from sirverify.rigor.enclosure import Enclosure, Endpoint, decimal, rounded
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level, Piece
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.supnorm import supremum
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.numbers import exact_text

_UNKNOWN = Enclosure(Fraction(0), math.inf)
_MAY_HAVE_LIMIT = "where the formula may still have a limit; cancel a 0/0, or give the value there with piecewise"


@dataclass(frozen=True, repr=False)
class LargestError(Record):
    """The largest error on an interval lies in `value`, and the error at the time `at` is at least `lower`.

    `status` is "bounded", "pole", "exceeds" or "undecided". For a pole, `pole` encloses its time, and `at` is
    only near it.
    """

    value: Enclosure
    at: Fraction
    status: str
    reason: str = ""
    pole: Enclosure | None = None

    @staticmethod
    def at_pole(time: Enclosure, reason: str = "") -> LargestError:
        at = rounded(Fraction(time.lower), time.digits, up=False)
        return LargestError(Enclosure(math.inf, math.inf), at, "pole", reason, time)

    @staticmethod
    def unknown(reason: object, defined_before: Endpoint = Fraction(0)) -> LargestError:
        """`at` is then a time before which the approximation is known to be defined."""
        return LargestError(_UNKNOWN, rounded(Fraction(defined_before), 12, up=False), "undecided", str(reason))

    @property
    def lower(self) -> Endpoint:
        return self.value.lower

    @property
    def upper(self) -> Endpoint:
        return self.value.upper

    @property
    def outcome(self) -> Verdict:
        return decided(unless=self.status == "undecided")

    def within(self, tolerance: Fraction) -> Verdict:
        """The verdict on: the error is at most `tolerance` at every time."""
        return Verdict.of(proved=self.upper <= tolerance, refuted=self.lower > tolerance)

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        return {**data.pop("value"), **data}

    def __str__(self) -> str:
        if self.status == "bounded":
            return f"{self.value} at t = {exact_text(self.at)}"
        if self.status == "pole":
            return f"{self.reason or 'pole'} at t in {self.pole}"
        least = f"at least {decimal(self.lower, self.value.digits, up=False)} at t = {exact_text(self.at)}"
        if self.status == "exceeds":
            return f"{least} ({self.reason})" if self.reason else least
        return f"undecided: {self.value} ({self.reason})"

    def __repr__(self) -> str:
        return f"LargestError({self})"


class Certifier:
    """Bounds differences on one span. It starts each at the level that the one before needed."""

    def __init__(self, span: Span, population: Fraction) -> None:
        self.span, self._population = span, population
        self._level = FIRST_LEVEL

    def largest(
        self, difference: Curve, tolerance: Fraction | None = None, *, decide_only: bool = False
    ) -> LargestError:
        """For a curve that is defined on the whole span."""
        found = supremum(
            difference, self.span, self._population, level=self._level, tolerance=tolerance, decide_only=decide_only
        )
        self._level = level_for(found.value.lower, self._population)
        value = found.value if tolerance is None else _printed_apart(found.value, tolerance)
        return LargestError(value, found.at, found.status, found.reason)

    def trouble(self, curve: Curve, *, is_recursion: bool = False) -> LargestError | None:
        """None if the curve is defined on the whole span; otherwise the result that says where it is not.

        A recursion is undefined from where one of its integrands is, whether or not the integral converges.
        """
        try:
            trouble = first_trouble(curve, self.span)
            if trouble is None:
                return None
            if is_recursion and _breaks_down(trouble):
                return LargestError.at_pole(trouble.time, f"its recursion meets {trouble.cause}")
            if trouble.certain and not trouble.is_zero:
                return replace(LargestError.at_pole(trouble.time, trouble.cause), at=Fraction(trouble.time.upper))
            if trouble.certain and self._grows_toward(curve, trouble):
                return LargestError.at_pole(trouble.time, trouble.cause)
        except OutOfBudget as error:
            return LargestError.unknown(error)
        place = f"at t in {trouble.time}"
        doubt = f"{place}, {_MAY_HAVE_LIMIT}" if trouble.certain else f"could not be excluded {place}"
        return LargestError.unknown(f"{trouble.cause} {doubt}", trouble.time.lower)

    def _grows_toward(self, curve: Curve, trouble: Trouble) -> bool:
        """Tells a pole from a time such as a 0/0, at which the formula is undefined but its error may be small.

        Toward a limit the values change less and less. Even those of a logarithm change more and more.
        """
        place = exact(Fraction((first_trouble(curve, self.span, digits=70) or trouble).time.lower))
        step = -place if place else self.span.first
        near, nearer, nearest = (abs(curve.value(place + step / 10**k, Level.of(LAST_BITS))) for k in (15, 30, 60))
        with precision(FIRST_LEVEL.precision):
            around = Piece(max(fmpq(0), place - abs(step) / 10**15), place + abs(step) / 10**15, FIRST_LEVEL)
            is_bounded = curve.range(around).is_finite()  # as sin(1/t) is
        return not is_bounded and nearest.low - nearer.high > nearer.high - near.low > 0


def _breaks_down(trouble: Trouble) -> bool:
    """Whether an integrand is proved to be undefined after t = 0, and not just by a 0/0 that might cancel."""
    if trouble.integrand is None or trouble.time.lower == 0:
        return False
    if not trouble.is_zero:
        return True
    place, level = exact(Fraction(trouble.time.lower)), FIRST_LEVEL.higher()
    near, nearer = (abs(trouble.integrand.value(place - place / 10**k, level)) for k in (5, 9))
    return nearer.low > 100 * near.high


def level_for(error: Endpoint, population: Fraction) -> Level:
    """The lowest level that could resolve an error of this size."""
    level = FIRST_LEVEL
    while level.bits < LAST_BITS and 0 < error * 2 ** (level.bits - 12) < population:
        level = level.higher()
    return level


def _printed_apart(value: Enclosure, tolerance: Fraction) -> Enclosure:
    """With enough digits that the printed enclosure is on the same side of the tolerance as the exact one."""
    for digits in (6, 12, 24, 48):
        lower, upper = (
            rounded(end, digits, up=up) if isinstance(end, Fraction) else end
            for end, up in ((value.lower, False), (value.upper, True))
        )
        if (upper <= tolerance, lower > tolerance) == (value.upper <= tolerance, value.lower > tolerance):
            break
    return Enclosure(value.lower, value.upper, digits)
