"""Curves: functions of time that can enclose themselves on any piece, and their arithmetic."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NoReturn

from flint import arb, arb_poly, fmpq

from sirverify.exceptions import InputError
from sirverify.rigor.balls import INFINITY, ONE, exact
from sirverify.rigor.elementary import ATAN, EXP, LOG, RECIPROCAL, SQRT, Elementary
from sirverify.rigor.factors import Factor
from sirverify.rigor.growth import Growth
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Level, Piece, Stretch, Tail
from sirverify.rigor.scope import cache, check_time, precision
from sirverify.rigor.symbols import NotExact
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.syntax.numbers import rational

_MAX_POWER = 10**9
_MAX_FOLDED_BITS = 20_000  # a product of two longer rationals stays a curve


class Curve:
    """A real function of time t. Curves combine with + - * / ** and with numbers.

    A subclass gives `_expand`, and `_range` and `_jet` where it can. Its enclosures hold at every time at
    which the curve is defined. The caller of `model` and `range` sets the precision of the piece's level.

    A curve with corners or jumps of its own names them by `next_break`, and sets `jumps` unless it is continuous.
    A stretch then stands for the times strictly between its ends, and a piece of length 0 for its one time.
    `_expand` is never called with one of those breakpoints strictly inside the piece; `_range` may be.
    """

    operands: tuple[Curve, ...] = ()
    jumps = False
    step: fmpq | None = None  # of a series that restarts
    __array_ufunc__ = None  # so that a NumPy number times a curve is a curve

    def _expand(self, piece: Piece) -> TaylorModel | None:
        raise NotImplementedError

    def _range(self, stretch: Stretch) -> Interval:
        return EVERYTHING

    def _jet(self, jets: Jets) -> Jet:
        raise NotExact

    def _growth(self, tail: Tail) -> Growth:
        return Growth.flat(tail.scales, self._range(tail))

    def next_break(self, time: fmpq) -> fmpq | None:
        """The first of its own breakpoints strictly after `time`. Those of its operands are not included."""
        return None

    def require_existence(self, end: fmpq | None) -> None:
        """A curve that may cease to exist, such as a solution, raises OutOfBudget unless it reaches `end`."""

    def growth(self, tail: Tail) -> Growth:
        """For an infinite tail that starts after 0."""
        if self not in tail.growths:
            try:
                tail.growths[self] = self._growth(tail)
            except NotExact:
                tail.growths[self] = Curve._growth(self, tail)
        return tail.growths[self]

    def _expansion(self, piece: Piece) -> TaylorModel | None:
        key = (self, piece.key)
        found: TaylorModel | bool | None = cache.get(key, piece.size)
        if found is None:
            check_time()
            corner = self.next_break(piece.start)
            found = (corner is None or corner >= piece.end) and (self._expand(piece) or False)
            cache.put(key, found, piece.size)
        return None if isinstance(found, bool) else found

    def model(self, piece: Piece) -> TaylorModel | None:
        """A Taylor model on the piece, or None if not even a finite range is known."""
        model = self._expansion(piece)
        if model is None:
            values = self.range(piece)
            return TaylorModel.flat(values) if values.is_finite() else None
        return model

    def range(self, stretch: Stretch) -> Interval:
        """An interval that contains every value on the piece or tail."""
        key = (self, stretch.key, "range")
        values: Interval | None = cache.get(key, 400)
        if values is None:
            model = self._expansion(stretch) if isinstance(stretch, Piece) else None
            values = EVERYTHING if model is None else model.range()
            if model is None or self.operands:
                values &= self._range(stretch)
            if isinstance(stretch, Tail) and stretch.end is None and stretch.start > 0 and not values.is_finite():
                values &= self.growth(stretch).range()
            cache.put(key, values, 400)
        return values

    def value(self, time: fmpq, level: Level) -> Interval:
        with precision(level.precision):
            return self.range(Piece(time, time, level))

    def jet(self, jets: Jets) -> Jet:
        """The exact Taylor series. Raises NotExact if there is none."""
        if self not in jets.known:
            jets.known[self] = self._jet(jets)
        return jets.known[self]

    def parts(self) -> list[Curve]:
        """This curve and all that it is made of, each after its operands."""
        seen: dict[Curve, None] = {}

        def visit(curve: Curve) -> None:
            if curve not in seen:
                for operand in curve.operands:
                    visit(operand)
                seen[curve] = None

        visit(self)
        return list(seen)

    def __add__(self, other: CurveLike) -> Curve:
        return combination([(1, self), (1, other)])

    __radd__ = __add__

    def __sub__(self, other: CurveLike) -> Curve:
        return combination([(1, self), (-1, other)])

    def __rsub__(self, other: CurveLike) -> Curve:
        return combination([(-1, self), (1, other)])

    def __neg__(self) -> Curve:
        return combination([(-1, self)])

    def __pos__(self) -> Curve:
        return self

    def __mul__(self, other: CurveLike) -> Curve:
        other = as_curve(other)
        for number, curve in ((rational_value(other), self), (rational_value(self), other)):
            if number is not None and min(number.height_bits(), _longest_number(curve)) < _MAX_FOLDED_BITS:
                return combination([(number, curve)])
        return Product(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: CurveLike) -> Curve:
        return self * _reciprocal(as_curve(other))

    def __rtruediv__(self, other: CurveLike) -> Curve:
        return _reciprocal(self) * other

    def __pow__(self, other: CurveLike) -> Curve:
        exponent = rational_value(as_curve(other))
        if exponent is None or exponent.q > 2:
            return Power(self, as_curve(other))
        if abs(exponent.p) > _MAX_POWER:
            raise InputError(f"a whole or half power can be at most {_MAX_POWER} in size")
        return _integer_power(self if exponent.q == 1 else Apply(SQRT, self), int(exponent.p))

    def __rpow__(self, other: CurveLike) -> Curve:
        return as_curve(other) ** self

    def _is_no_number(self, *_: object) -> NoReturn:
        raise TypeError(
            "a curve is not a number: build it from sirverify's own functions (sirverify.exp, not math.exp "
            "or numpy.exp), with no `if` on t"
        )

    __float__ = __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _is_no_number
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Number):
            self._is_no_number()
        return self is other


class Breaks:
    """The breakpoints of a curve and of all its parts."""

    def __init__(self, curve: Curve) -> None:
        self._parts = [part for part in curve.parts() if type(part).next_break is not Curve.next_break]
        self.may_exist = bool(self._parts)
        self.may_jump = any(part.jumps for part in self._parts)

    def first(self, start: fmpq, end: fmpq) -> fmpq | None:
        """The first one strictly between these times."""
        times = (part.next_break(start) for part in self._parts)
        return min((time for time in times if time is not None and time < end), default=None)


CurveLike = Curve | int | Fraction | fmpq | float | str


class Linear(Curve):
    """offset + the sum of weight * curve."""

    def __init__(self, weights: dict[Curve, fmpq], offset: fmpq) -> None:
        self.weights, self.offset = weights, offset
        self.operands = tuple(weights)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        total = TaylorModel.constant(arb(self.offset))
        for curve, weight in self.weights.items():
            model = curve.model(piece)
            if model is None:
                return None
            total += model if weight == 1 else model.scaled(arb(weight))
        return total

    def _range(self, stretch: Stretch) -> Interval:
        terms = (curve.range(stretch) * Interval.of(arb(weight)) for curve, weight in self.weights.items())
        return sum(terms, Interval.of(arb(self.offset)))

    def _growth(self, tail: Tail) -> Growth:
        scales = tail.scales
        terms = [(scales.one, scales.number(self.offset))]
        for curve, weight in self.weights.items():
            terms += [(scale, factor * scales.number(weight)) for scale, factor in curve.growth(tail).terms]
        return Growth(scales, terms)

    def _jet(self, jets: Jets) -> Jet:
        total = jets.rational([self.offset])
        for curve, weight in self.weights.items():
            total = [a + b * weight for a, b in zip(total, curve.jet(jets), strict=True)]
        return total


class Product(Curve):
    def __init__(self, left: Curve, right: Curve) -> None:
        self.operands = (left, right)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        left, right = (operand.model(piece) for operand in self.operands)
        return None if left is None or right is None else left.times(right, piece.level.degree)

    def _range(self, stretch: Stretch) -> Interval:
        left, right = (operand.range(stretch) for operand in self.operands)
        return abs(left) * abs(left) if self.operands[0] is self.operands[1] else left * right

    def _growth(self, tail: Tail) -> Growth:
        left, right = (operand.growth(tail) for operand in self.operands)
        if left is right and left.signs().low < 0 < left.signs().high:
            left = right = left.size()
        return left * right

    def _jet(self, jets: Jets) -> Jet:
        return jets.product(self.operands[0].jet(jets), self.operands[1].jet(jets))


class Apply(Curve):
    """An elementary function of a curve."""

    def __init__(self, function: Elementary, argument: Curve) -> None:
        self.function = function
        self.operands = (argument,)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        argument = self.operands[0].model(piece)
        if argument is None:
            return None
        model = self.function.model(argument, 1 if argument.is_constant() else piece.level.degree)
        return model if model is not None and model.is_finite() else None

    def _range(self, stretch: Stretch) -> Interval:
        return self.function.range(self.operands[0].range(stretch))

    def _growth(self, tail: Tail) -> Growth:
        argument = self.operands[0]
        if self.function is ATAN and not (values := argument.range(tail)).is_finite() and abs(values).low > 0:
            half, minus = tail.scales.number(fmpq(1 if values.low > 0 else -1, 2)), tail.scales.number(-1)
            return PI.growth(tail).times(half) + argument.growth(tail).image(RECIPROCAL).image(ATAN).times(minus)
        return argument.growth(tail).image(self.function)

    def _jet(self, jets: Jets) -> Jet:
        return self.function.jet(jets, self.operands[0].jet(jets))


class Power(Curve):
    """exp(exponent log base), and 0 where the base is 0 and the exponent positive."""

    def __init__(self, base: Curve, exponent: Curve) -> None:
        self.operands = (base, exponent)
        self._inside = Apply(EXP, Apply(LOG, base) * exponent)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        return self._inside._expansion(piece)

    def _range(self, stretch: Stretch) -> Interval:
        base, exponent = (operand.range(stretch) for operand in self.operands)
        if base.high.is_zero() and exponent.low > 0:
            return Interval.of(base.high)
        return self._inside.range(stretch)

    def _growth(self, tail: Tail) -> Growth:
        is_positive = self.operands[0].growth(tail).signs().low > 0
        return self._inside.growth(tail) if is_positive else super()._growth(tail)

    def _jet(self, jets: Jets) -> Jet:
        exponent = rational_value(self.operands[1])
        if jets.length == 1 and exponent is not None and exponent > 0 and self.operands[0].jet(jets)[0].rational() == 0:
            return [jets.zero]
        return self._inside.jet(jets)


class Time(Curve):
    def _expand(self, piece: Piece) -> TaylorModel:
        return TaylorModel(arb_poly([piece.mid, piece.half]))

    def range(self, stretch: Stretch) -> Interval:
        return Interval(arb(stretch.start), INFINITY if stretch.end is None else arb(stretch.end))

    def _growth(self, tail: Tail) -> Growth:
        return Growth.time(tail.scales)

    def _jet(self, jets: Jets) -> Jet:
        return jets.rational([jets.time, fmpq(1)])


class Real(Curve):
    """A constant that is not rational. `compute` encloses it at the working precision."""

    def __init__(self, compute: Callable[[], arb]) -> None:
        self._compute = compute

    def _expand(self, piece: Piece) -> TaylorModel:
        return TaylorModel.constant(self._compute())

    def _range(self, stretch: Stretch) -> Interval:
        return Interval.of(self._compute())

    def _growth(self, tail: Tail) -> Growth:
        return Growth.flat(tail.scales, Factor.exact(self._range(tail), lambda: self.jet(tail.scales.jets)[0]))

    def _jet(self, jets: Jets) -> Jet:
        return jets.constant(jets.symbols.named(self))


TIME = Time()
PI = Real(arb.pi)
EULER = Real(ONE.exp)


def as_curve(value: CurveLike) -> Curve:
    """A float means the decimal that it prints as, except that math.e and math.pi mean e and pi."""
    if isinstance(value, Curve):
        return value
    if isinstance(value, float) and value in (math.e, math.pi):
        return EULER if value == math.e else PI
    return Linear({}, exact(value if isinstance(value, fmpq | Fraction) else rational(value, "a number in a formula")))


def rational_value(curve: Curve) -> fmpq | None:
    return curve.offset if isinstance(curve, Linear) and not curve.weights else None


def _longest_number(curve: Curve) -> int:
    """In bits, among those that a rational factor would be multiplied into."""
    numbers = [curve.offset, *curve.weights.values()] if isinstance(curve, Linear) else []
    return max((number.height_bits() for number in numbers), default=0)


def combination(terms: Iterable[tuple[fmpq | int, CurveLike]]) -> Linear:
    """The sum of weight * term. A term whose weight cancels stays, since it may be undefined somewhere."""
    weights: dict[Curve, fmpq] = {}
    offset = fmpq(0)
    for weight, term in terms:
        curve = as_curve(term)
        linear = curve if isinstance(curve, Linear) else Linear({curve: fmpq(1)}, fmpq(0))
        offset += weight * linear.offset
        for part, inner in linear.weights.items():
            weights[part] = weights.get(part, fmpq(0)) + weight * inner
    return Linear(weights, offset)


def _reciprocal(curve: Curve) -> Curve:
    """Factor by factor, so that each zero of a denominator is a change of sign where possible."""
    number = rational_value(curve)
    if number == 0:
        raise InputError("the formula divides by a constant that is 0 in this case")
    if number is not None:
        return as_curve(1 / number)
    if isinstance(curve, Product):
        left, right = curve.operands
        first = _reciprocal(left)
        return Product(first, first if left is right else _reciprocal(right))
    if isinstance(curve, Linear) and curve.offset == 0 and len(curve.weights) == 1:
        ((part, weight),) = curve.weights.items()
        if weight != 0:
            return _reciprocal(part) * (1 / weight)
    if isinstance(curve, Apply) and curve.function is EXP:
        return Apply(EXP, -curve.operands[0])
    return Apply(RECIPROCAL, curve)


def _integer_power(base: Curve, exponent: int) -> Curve:
    if exponent < 0:
        return _integer_power(_reciprocal(base), -exponent)
    if exponent <= 1:
        return base if exponent == 1 else base * 0 + 1
    half = _integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half
