"""A formula's model at a moment, on an interval of time, or for all later time. An end of None is infinity."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .failures import require
from .formulas import RELATIONS, Node, Parser, derivative
from .functions import FUNCTIONS, exp
from .models import ONE, ZERO, Level, Model, constant, line


def branch(f: Node, start: Fraction, end: Fraction | None) -> Node:
    """The part of a piecewise formula that holds between start and end, or at start if they are equal."""
    inside = start + 1 if end is None else (start + end) / 2
    for value, condition in zip(f.parts[::2], f.parts[1::2], strict=False):
        require(condition.value <= start or (end is not None and end <= condition.value), "a switch lies inside")
        if RELATIONS[condition.kind](inside, condition.value):
            return value
    return f.parts[-1]


@lru_cache(1 << 14)
def _constant(f: Node, level: Level) -> Model:
    if f.kind == "number":
        return constant(f.value, level)
    require(f.kind != "corner", "abs, min or max is applied to a compartment")
    return FUNCTIONS[f.kind](*[_constant(part, level) for part in f.parts])


class Evaluator:
    """Models of formulas from start to end, given models of the compartments there."""

    def __init__(self, values: dict[str, Model], start: Fraction, end: Fraction | None, level: Level) -> None:
        self.values = values if end is None else {**values, "t": line(start, end, level)}
        self.start, self.end, self.level, self.known = start, end, level, dict[Node, Model]()

    def model(self, f: Node) -> Model:
        if not f.names:
            return _constant(f, self.level)
        if f.kind == "variable":
            require(f.name in self.values, "the equations depend on t for ever")
            return self.values[f.name]
        if f.kind == "piecewise":
            return self.model(branch(f, self.start, self.end))
        if f not in self.known:
            self.known[f] = FUNCTIONS[f.kind](*[self.model(part) for part in f.parts])
        return self.known[f]


class Growth(NamedTuple):
    """For t >= T, the function c(t) (t/T)**power exp(rate (t - T)), where c(t) lies in the interval `factor`."""

    rate: Fraction
    power: Fraction
    factor: Model


class Forever:
    """Formulas for all t >= start, given the growth of the compartments: the lemma "formula for ever"."""

    def __init__(self, values: dict[str, Growth], start: Fraction, level: Level) -> None:
        require(start > 0, "the last cell starts at 0")
        self.start, self.level, self.unit = start, level, Model([1], 1, -1, level)  # `unit` is the interval [0, 1].
        self.values, self.known = values | {"t": Growth(ZERO, ONE, constant(start, level))}, dict[Node, Growth]()

    def interval(self, rate: Fraction, power: Fraction, factor: Model) -> Model:
        require(rate <= 0 and power + rate * self.start <= 0, "a part of the formula may grow")
        return factor * self.unit if rate or power else factor

    def growth(self, f: Node) -> Growth:
        if not f.names:
            return Growth(ZERO, ZERO, _constant(f, self.level))
        if f.kind == "variable":
            return self.values[f.name]
        if f.kind == "piecewise":
            return self.growth(branch(f, self.start, None))
        if f not in self.known:
            self.known[f] = self._applied(f, [self.growth(part) for part in f.parts])
        return self.known[f]

    def _applied(self, f: Node, parts: list[Growth]) -> Growth:
        x, y, function = parts[0], parts[-1], FUNCTIONS[f.kind]
        if f.kind == "sum":
            rate, power = max((part.rate, part.power) for part in parts)
            return Growth(rate, power, function(*(self.interval(a - rate, k - power, c) for a, k, c in parts)))
        if f.kind == "product":
            return Growth(x.rate + y.rate, x.power + y.power, x.factor * y.factor)
        if f.kind == "reciprocal" or (f.kind == "power" and f.parts[1].kind == "number"):
            n = f.parts[1].value if f.kind == "power" else -1
            return Growth(n * x.rate, n * x.power, function(*(part.factor for part in parts)))
        if f.kind == "exp" and (slope := derivative(f.parts[0], "t")).kind == "number":
            return Growth(slope.value, ZERO, Evaluator({}, self.start, self.start, self.level).model(f))
        if f.kind == "exp" and x.rate >= 0 and x.power >= 0 and (x.rate or x.power) and (top := x.factor.upper()) < 0:
            return Growth(top / self.start if x.power >= 1 else ZERO, ZERO, exp(constant(top, self.level)) * self.unit)
        if f.kind == "atan" and (x.rate, x.power) > (ZERO, ZERO):  # Half the angle has a bounded tangent.
            return self.growth(Parser("2*atan(x/(1 + sqrt(1 + x**2)))", {"x": f.parts[0]}).tree)
        if f.kind == "log" and x.rate == 0 and x.power:
            return Growth(ZERO, ONE / 2, function(x.factor) * self.unit + self.unit * (2 * x.power))
        if f.kind in ("sin", "cos") and (x.rate, x.power) > (ZERO, ZERO):
            return Growth(ZERO, ZERO, self.unit * 2 - 1)
        return Growth(ZERO, ZERO, function(*(self.interval(*part) for part in parts)))
