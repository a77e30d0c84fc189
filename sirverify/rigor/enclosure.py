"""Enclosures with exact rational endpoints, and the only place where digits are rounded."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from flint import arb, fmpq, fmpz

from sirverify.rigor.balls import fraction
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import precision

Endpoint = Fraction | float  # a float only for -inf and inf

# Beyond 2^(+/- this), a rational would fill the memory, so endpoints move outward instead.
_MAX_EXPONENT = 1 << 17


@lru_cache(maxsize=512)
def _power_of_ten(exponent: int) -> int:
    return int(10**exponent)


def _endpoint(value: arb, *, up: bool) -> Endpoint:
    """An exact ball as a rational, moved in the given direction if its exponent is absurd."""
    if not value.is_finite():
        return math.inf if value > 0 else -math.inf
    mantissa, exponent = map(int, value.man_exp())
    sign = 1 if mantissa > 0 else -1
    away_from_zero = up == (sign > 0)
    size = exponent + mantissa.bit_length()
    if size > _MAX_EXPONENT + 1:
        return sign * math.inf if away_from_zero else fraction(fmpq(sign << _MAX_EXPONENT))
    if size < -_MAX_EXPONENT:
        return fraction(fmpq(sign, 1 << _MAX_EXPONENT)) if away_from_zero else Fraction(0)
    return fraction(value.fmpq())


def significant(value: Fraction, digits: int, *, up: bool) -> tuple[int, int]:
    """(m, e) with m 10^e the nearest number of `digits` digits that is above, or below, a non-zero value."""
    numerator, denominator = value.numerator, value.denominator
    # Start at or below the true exponent: rounding again in the same direction is the same as rounding once.
    exponent = math.floor((numerator.bit_length() - denominator.bit_length() - 1) * math.log10(2)) - digits
    if exponent >= 0:
        denominator *= _power_of_ten(exponent)
    else:
        numerator *= _power_of_ten(-exponent)
    mantissa = -(-numerator // denominator) if up else numerator // denominator
    limit = _power_of_ten(digits)
    while abs(mantissa) >= limit:
        mantissa = -(-mantissa // 10) if up else mantissa // 10
        exponent += 1
    return mantissa, exponent


def rounded(value: Fraction, digits: int, *, up: bool) -> Fraction:
    if value == 0:
        return value
    mantissa, exponent = significant(value, digits, up=up)
    return mantissa * Fraction(10) ** exponent


def decimal(value: Endpoint, digits: int, *, up: bool) -> str:
    """`value` with `digits` significant digits, rounded up or down."""
    if isinstance(value, float):
        return "inf" if value > 0 else "-inf"
    if value == 0:
        return "0"
    return written(*significant(value, digits, up=up))


def written(mantissa: int, exponent: int) -> str:
    """mantissa 10^exponent, exactly."""
    if mantissa == 0:
        return "0"
    sign, text = "-" * (mantissa < 0), str(fmpz(abs(mantissa)))  # str(int) stops at 4300 digits
    point = len(text) + exponent
    if exponent == 0:
        return sign + text
    if exponent < 0 < point:
        return f"{sign}{text[:point]}.{text[point:]}"
    if -4 < point <= 0:
        return f"{sign}0.{'0' * -point}{text}"
    return f"{sign}{text[0]}{'.' * (len(text) > 1)}{text[1:]}e{point - 1:+d}"


def roughly(value: fmpq) -> str:
    """For messages. A float could overflow."""
    return decimal(fraction(value), 6, up=False)


@dataclass(frozen=True, slots=True, repr=False)
class Enclosure:
    """An interval that contains a true value. The endpoints are Fractions, or infinite floats."""

    lower: Endpoint
    upper: Endpoint
    digits: int = field(default=6, compare=False)  # how many are printed

    def __post_init__(self) -> None:
        if any(isinstance(end, float) and not math.isinf(end) for end in (self.lower, self.upper)):
            raise TypeError("the endpoints of an enclosure are exact: Fractions, or infinite")
        if self.lower > self.upper:
            raise ValueError("the lower end of an enclosure lies above its upper end")

    @staticmethod
    def of(value: arb | Interval, digits: int = 6) -> Enclosure:
        """The enclosure of a ball or an interval, to be printed with `digits` digits."""
        if isinstance(value, arb):
            with precision(4 * digits + 30):  # endpoints are rounded outward at the working precision
                value = Interval.of(value)
        return Enclosure(_endpoint(value.low, up=False), _endpoint(value.high, up=True), digits)

    def __contains__(self, value: int | Fraction | str) -> bool:
        return self.lower <= Fraction(value) <= self.upper

    def overlaps(self, other: Enclosure) -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def has_digits(self, digits: int) -> bool:
        """Whether the relative width is at most 10^-digits, with room for printing two more digits."""
        if isinstance(self.lower, float) or isinstance(self.upper, float):
            return False
        # Over a common denominator, since arithmetic on Fractions is slow.
        low, high = self.lower.numerator * self.upper.denominator, self.upper.numerator * self.lower.denominator
        return 2 * (high - low) * _power_of_ten(digits) <= min(abs(low), abs(high))

    def __float__(self) -> float:
        """The midpoint as a float: an estimate, for plots and guesses."""
        if isinstance(self.lower, float) or isinstance(self.upper, float):
            return sum(end for end in (self.lower, self.upper) if isinstance(end, float))
        middle = (self.lower + self.upper) / 2
        try:
            return float(middle)
        except OverflowError:
            return math.inf if middle > 0 else -math.inf

    def to_dict(self) -> dict[str, str]:
        return {"lower": decimal(self.lower, self.digits, up=False), "upper": decimal(self.upper, self.digits, up=True)}

    def __str__(self) -> str:
        return "[{lower}, {upper}]".format(**self.to_dict())

    def __repr__(self) -> str:
        return f"Enclosure{self}"


def to_digits(value: arb | Interval, digits: int) -> Enclosure:
    """An enclosure printed with enough digits that rounding does not spoil a relative width of 10^-digits."""
    return Enclosure.of(value, digits + 3)
