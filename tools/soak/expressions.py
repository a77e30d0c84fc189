"""Random formulas of the whole grammar, each as text for sirverify and as a function for mpmath.

Random formulas cancel, overflow and leave their domains. So each of mpmath's values carries an estimate of its error,
and an evaluation raises Undefined or Unknown instead of returning what it cannot vouch for.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random
from typing import Any, NamedTuple

from sirverify.crosscheck.arithmetic import mp, number
from tools.soak.draws import spread

Time = Any  # a Fraction, or a number of mpmath's inside an integral, where errors are not followed


class Undefined(Exception):
    """The formula has no real value at this time."""


class Unknown(Exception):
    """mpmath cannot tell."""


class Value(NamedTuple):
    number: Any
    error: Any = 0


class Expression(NamedTuple):
    text: str
    at: Callable[[Time], Value]


def _limited(function: Callable[[Any], Any], largest: float) -> Callable[[Any], Any]:
    def limited(x: Any) -> Any:
        if abs(x) > largest:
            raise Unknown
        return function(x)

    return limited


def _power(base: Any, exponent: Any) -> Any:
    if base != 0 and abs(exponent * mp.log(abs(base))) > 1e100:
        raise Unknown
    return base**exponent


_WAVES = ("sin", "cos", "tan", "sec", "csc", "cot")
_FAST = ("exp", "sinh", "cosh", "tanh", "sech", "csch", "coth", "expm1")
_SLOW = ("log", "log10", "log1p", "sqrt", "atan", "asinh", "acosh", "atanh", "lambertw")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _limited(getattr(mp, name), 1e12) for name in _WAVES},
    **{name: _limited(getattr(mp, name), 1e100) for name in _FAST},
    **{name: getattr(mp, name) for name in _SLOW},
    "log2": lambda x: mp.log(x, 2),
}
_EVERYWHERE = ("exp", "exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "sech", "asinh", "expm1")
_OF_POSITIVE = ("log", "log", "sqrt", "sqrt", "lambertw", "log1p", "log2", "log10", "csch", "coth")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": _power}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
_CONSTANTS = {
    "pi": lambda: +mp.pi,
    "exp(1)": lambda: +mp.e,
    "sqrt(2)": lambda: mp.sqrt(2),
    "log(3)": lambda: mp.log(3),
    "log2(4)": lambda: mp.mpf(2),
    "Gamma(3/2)": lambda: mp.gamma(1.5),
}


def _rounded(value: Any, time: Time, error: Any = 0) -> Value:
    return Value(value, error + 16 * mp.eps * abs(value) if isinstance(time, Fraction) else 0)


def _real(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        value = function(*arguments)
    except ZeroDivisionError:
        return None
    return value.real if value.imag == 0 and mp.isfinite(value) else None


def applied(pattern: str, function: Callable[..., Any], *operands: Expression) -> Expression:
    """The error of the result is how far it moves at the ends of the operands' errors."""

    def at(time: Time) -> Value:
        values = [operand.at(time) for operand in operands]
        if any(error > abs(x) / 1000 and error > 0 for x, error in values) and function not in (
            operator.add,
            operator.sub,
        ):
            raise Unknown
        corners = {*product(*((x - error, x + error) for x, error in values))}
        result = _real(function, tuple(x for x, _ in values))
        others = [_real(function, corner) for corner in corners] if len(corners) > 1 else []
        if result is None or None in others:
            raise Undefined if result is None and all(other is None for other in others) else Unknown
        return _rounded(result, time, 4 * max((abs(other - result) for other in others), default=0))

    return Expression(pattern.format(*(operand.text for operand in operands)), at)


def call(name: str, argument: Expression) -> Expression:
    return applied(f"{name}({{}})", FUNCTIONS[name], argument)


def joined(left: Expression, sign: str, right: Expression) -> Expression:
    return applied(f"(({{}}){sign}({{}}))", _OPERATORS[sign], left, right)


def _exactly(text: str, function: Callable[[Any], Any]) -> Expression:
    """A function that is computed in Fractions, so that its zeros and jumps are exact."""

    def at(time: Time) -> Value:
        value = function(time if isinstance(time, Fraction) else _fraction(time))
        return (
            _rounded(number(Fraction(value)), time)
            if value != int(value) or abs(value) > 10**9
            else Value(mp.mpf(int(value)))
        )

    return Expression(text, at)


def _fraction(value: Any) -> Fraction:
    return int(value.man) * Fraction(2) ** int(value.exp)


def line(slope: Fraction | int, offset: Fraction | int) -> Expression:
    return _exactly(f"(({slope})*t + ({offset}))" if slope else f"({offset})", lambda t: slope * t + offset)


class Formulas:
    """Draws formulas that change over times of about `unit`. `corners` collects the times at which they may jump."""

    def __init__(self, random: Random, unit: Fraction, *, smooth: bool = False) -> None:
        self._random, self._unit, self._smooth = random, unit, smooth
        self._drawn: list[Expression] = []  # drawn again, so that terms cancel
        self.corners: list[Fraction] = []

    def _ratio(self) -> Fraction:
        return Fraction(self._random.randint(1, 30), self._random.choice([1, 3, 4, 10, 10, 10]))

    def constant(self) -> Expression:
        if self._random.random() < 0.6:
            return line(0, self._ratio())
        text = self._random.choice(list(_CONSTANTS))
        return Expression(text, lambda time: _rounded(_CONSTANTS[text](), time))

    def _pick(self, *draws: Callable[[], Expression]) -> Expression:
        return self._random.choice(draws)()

    def positive(self, depth: int) -> Expression:
        """Positive at all times, and as a rule growing or decaying."""
        random, inner = self._random, partial(self.positive, depth - 1)
        if depth <= 0:
            return self._pick(self.constant, *[lambda: line(self._ratio() / self._unit, self._ratio())] * 3)
        if self._drawn and random.random() < 0.25:
            return random.choice(self._drawn)
        drawn = self._pick(
            lambda: joined(inner(), random.choice("++*/"), inner()),
            lambda: joined(inner(), random.choice("+*/"), self.positive(0)),
            lambda: joined(inner(), "^", joined(line(0, random.choice([1, -1])), "*", self.constant())),
            lambda: call("exp", joined(line(0, random.choice([1, -1, -1])), "*", inner())),
            lambda: call("exp", joined(self.constant(), "*", line(random.choice([1, -1]) / self._unit, 0))),
            lambda: call(random.choice(["sqrt", "log1p", "log1p", "atan", "lambertw", "asinh", "tanh"]), inner()),
            lambda: joined(line(0, 2), "+", call(random.choice(["sin", "cos"]), inner())),
            lambda: joined(self.constant(), "^", self.positive(0)),
        )
        self._drawn.append(drawn)
        return drawn

    def any(self, depth: int) -> Expression:
        """Of either sign, and now and then undefined."""
        random, inner = self._random, partial(self.any, depth - 1)
        if depth <= 0:
            return self._pick(
                self.constant, lambda: line(random.choice([1, -1]) * self._ratio() / self._unit, self._ratio())
            )
        smooth = (
            lambda: self.positive(depth),
            lambda: joined(self.positive(depth - 1), "-", self.positive(depth - 1)),
            lambda: joined(inner(), random.choice("+-*"), inner()),
            lambda: joined(inner(), random.choice("*/"), self.positive(depth - 1)),
            lambda: call(random.choice(_EVERYWHERE), inner()),
            lambda: call(random.choice(_OF_POSITIVE), self.positive(depth - 1)),
            lambda: joined(inner(), "^", line(0, random.choice([2, 3]))),
            lambda: self._pick(
                lambda: call(random.choice(list(FUNCTIONS)), inner()),
                lambda: joined(inner(), random.choice("/^"), inner()),
            ),
        )
        rough = (
            lambda: applied("abs({})", abs, inner()),
            lambda: applied(*random.choice([("min({}, {})", min), ("max({}, {})", max)]), inner(), inner()),
            lambda: self.piecewise(inner(), inner()),
            lambda: joined(self._staircase(), random.choice("+*"), inner()),
        )
        return self._pick(*smooth, *(() if self._smooth else rough))

    def _corner(self) -> Fraction:
        self.corners.append(self._unit * Fraction(self._random.randint(0, 12), 4))
        return self.corners[-1]

    def piecewise(self, then: Expression, otherwise: Expression) -> Expression:
        corner, relation = self._corner(), self._random.choice(list(_RELATIONS))
        is_open = self._random.random() < 0.05  # then it has no value where the condition fails

        def at(time: Time) -> Value:
            if _RELATIONS[relation](time, corner):
                return then.at(time)
            if is_open:
                raise Undefined
            return otherwise.at(time)

        return Expression(
            f"piecewise({then.text}, t {relation} {corner}{'' if is_open else ', ' + otherwise.text})", at
        )

    def _staircase(self) -> Expression:
        period = self._corner() or self._unit
        return self._random.choice(
            [
                _exactly(f"floor(t/({period}))", lambda t: t // period),
                _exactly(f"ceil(t/({period}))", lambda t: math.ceil(t / period)),
                _exactly(f"mod(t, {period})", lambda t: t % period),
            ]
        )

    def edge(self, end: Fraction) -> Expression:
        """Its domain ends just after `end`, or just before 0, and it is finite up to there."""
        random = self._random
        margin = end * spread(random, 1e-9, 0.5) if random.random() < 0.3 else end * spread(random, 0.05, 0.9)
        room = line(-1 / end, 1 + margin / end) if random.random() < 0.8 else line(1 / end, margin / end)
        wild = self._pick(
            lambda: joined(room, "^", line(0, -Fraction(random.randint(1, 12), 3))),
            lambda: joined(line(0, -1), "*", call("log", room)),
            lambda: joined(line(0, 1), "/", call("sqrt", room)),
            lambda: call("lambertw", joined(joined(room, "-", line(0, 1)), "/", call("exp", line(0, 1)))),
        )
        return self._pick(
            lambda: call("exp", joined(line(0, -1), "*", wild)),
            lambda: call(random.choice(["atan", "tanh", "sech"]), wild),
            lambda: joined(line(0, 1), "+", joined(line(0, 0), "*", wild)),
        )
