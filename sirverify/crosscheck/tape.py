"""Formulas as a straight-line program, from which `series` makes power series.

A `Form` is a sum of nodes with rational weights, so that what is constant or affine in t stays exact. Node 0 is the
number 1, node 1 is t, the variables follow, and each later node is an operation on earlier ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from sirverify.crosscheck.arithmetic import Number, OutOfReach, as_fraction, mp, number

Form: TypeAlias = tuple[tuple[int, Fraction], ...]  # (node, weight), in order and with no weight 0

ONE: Form = ((0, Fraction(1)),)
TIME: Form = ((1, Fraction(1)),)
FIRST_VARIABLE = 2


@dataclass(frozen=True)
class Sum:
    form: Form


@dataclass(frozen=True)
class Times:
    left: int
    right: int


@dataclass(frozen=True)
class Call:
    """`function` is the name of one of mpmath's, or else an exponent."""

    function: str | Fraction
    argument: int


@dataclass(frozen=True)
class Choice:
    """`left` where `gap` is positive, and else `right`."""

    gap: int
    left: int
    right: int


Operation: TypeAlias = Sum | Times | Call | Choice


def constant(value: Fraction | int) -> Form:
    return ((0, Fraction(value)),) if value else ()


def combined(parts: Iterable[tuple[Fraction | int, Form]]) -> Form:
    total: dict[int, Fraction] = {}
    for factor, form in parts:
        for node, weight in form:
            total[node] = total.get(node, 0) + factor * weight
    return tuple(sorted(term for term in total.items() if term[1]))


def difference(left: Form, right: Form) -> Form:
    return combined([(1, left), (-1, right)])


def rational(form: Form) -> Fraction | None:
    return None if form and form[-1][0] else form[0][1] if form else Fraction(0)


def applied(function: str | Fraction, argument: Number) -> Number:
    return argument ** number(function) if isinstance(function, Fraction) else getattr(mp, function)(argument)


def nearly_exact(function: str | Fraction, argument: Fraction) -> tuple[Fraction, bool]:
    """The value, and whether it is exact. One that is a short fraction to twice the digits is taken for that."""
    if isinstance(function, Fraction) and function.denominator == 1:
        return argument**function.numerator, True
    longest = 10 ** (mp.dps // 2)
    with mp.workdps(2 * mp.dps):
        value = applied(function, number(argument))
        if value.imag or not mp.isfinite(value):
            raise OutOfReach("a formula is undefined by mpmath")
        short = (found := as_fraction(value.real)).limit_denominator(longest)
        is_exact = abs(short.numerator) < longest**2 and abs(number(short) - value) <= 100 * mp.eps * abs(value)
    return (short, True) if is_exact else (found, False)


class Tape:
    def __init__(self, dimension: int) -> None:
        self.variables: list[Form] = [((FIRST_VARIABLE + i, Fraction(1)),) for i in range(dimension)]
        self.operations: dict[Operation, int] = {}  # with the node that each makes
        self.slopes: dict[int, int] = {}  # of each call of a named function: the node of its derivative
        self.operands: dict[int, set[int]] = {}
        self.is_constant = [True, False] + [False] * dimension
        self.has_variables = [False, False] + [True] * dimension

    def _made(self, operation: Operation, *operands: int) -> Form:
        if operation not in self.operations:
            self.operations[operation] = len(self.is_constant)
            self.operands[len(self.is_constant)] = set(operands)
            self.is_constant.append(all(self.is_constant[node] for node in operands))
            self.has_variables.append(any(self.has_variables[node] for node in operands))
        return ((self.operations[operation], Fraction(1)),)

    def constants(self) -> Tape:
        """A copy for evaluation, in which only the constant nodes are made."""
        tape = copy(self)
        tape.operations = {operation: node for operation, node in self.operations.items() if self.is_constant[node]}
        return tape

    def node(self, form: Form) -> int:
        is_node = len(form) == 1 and form[0][1] == 1
        return (form if is_node else self._made(Sum(form), *(node for node, _ in form)))[0][0]

    def times(self, left: Form, right: Form) -> Form:
        for one, other in ((left, right), (right, left)):
            if (factor := rational(one)) is not None:
                return combined([(factor, other)])
        (a, u), (b, v) = sorted(form[0] if len(form) == 1 else (self.node(form), Fraction(1)) for form in (left, right))
        return combined([(u * v, self._made(Times(a, b), a, b))])

    def call(self, function: str | Fraction, argument: Form) -> Form:
        if (known := rational(argument)) is not None and (value := nearly_exact(function, known))[1]:
            return constant(value[0])
        if isinstance(function, Fraction) and function.denominator == 1 and function >= 0:
            half = self.call(Fraction(function // 2), argument) if function else ONE
            return self.times(self.times(half, half), argument if function % 2 else ONE)
        inner = self.node(argument)
        result = self._made(Call(function, inner), inner)
        node = result[0][0]
        if isinstance(function, str) and not self.is_constant[node] and node not in self.slopes:
            self.slopes[node] = node  # sin and cos each ask for the other
            self.slopes[node] = self.node(self._slope(function, argument, result))
        return result

    def choice(self, gap: Form, left: Form, right: Form) -> Form:
        nodes = [self.node(form) for form in (gap, left, right)]
        return left if left == right else self._made(Choice(*nodes), *nodes)

    def _slope(self, function: str, x: Form, y: Form) -> Form:
        def quadratic(first: int, second: int, of: Form) -> Form:
            return combined([(first, ONE), (second, self.times(of, of))])

        def product(sign: int, *factors: Form) -> Form:
            return combined([(sign, self.times(*factors))])

        call, inverse, root = self.call, Fraction(-1), Fraction(-1, 2)
        slopes: dict[str, Callable[[], Form]] = {
            "exp": lambda: y,
            "log": lambda: call(inverse, x),
            "sin": lambda: call("cos", x),
            "cos": lambda: combined([(-1, call("sin", x))]),
            "tan": lambda: quadratic(1, 1, y),
            "atan": lambda: call(inverse, quadratic(1, 1, x)),
            "lambertw": lambda: call(inverse, combined([(1, x), (1, call("exp", y))])),
            "sinh": lambda: call("cosh", x),
            "cosh": lambda: call("sinh", x),
            "tanh": lambda: product(1, call("sech", x), call("sech", x)),
            "sech": lambda: product(-1, y, call("tanh", x)),
            "csch": lambda: product(-1, y, call("coth", x)),
            "coth": lambda: product(-1, call("csch", x), call("csch", x)),
            "asinh": lambda: call(root, quadratic(1, 1, x)),
            "acosh": lambda: call(root, quadratic(-1, 1, x)),
            "atanh": lambda: call(inverse, quadratic(1, -1, x)),
        }
        return slopes[function]()
