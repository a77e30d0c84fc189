"""A function's word and its arguments, as a tree. Most functions are written in terms of a few."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from sirverify.syntax.builder import Builder
from sirverify.syntax.switches import SWITCHES, Listed, as_value, switch
from sirverify.syntax.tree import Call, Extremum, Name, Node, Number, Pi, Power, Product, Reciprocal, Sum, children
from sirverify.syntax.vocabulary import function_named

_LOGARITHM_BASES = {"log10": 10, "log2": 2}
_RECIPROCALS = {"sec": "cos", "csc": "sin"}
_LARGEST_EXACT_FACTORIAL = 500
_ONE_ARGUMENT_REMEDIES = {
    "log": "For another base b, write log(x)/log(b).",
    "lambertw": "Only the principal branch is supported.",
    "gamma": "The incomplete Gamma function is not supported.",
}


def call(build: Builder, word: str, arguments: Sequence[Node], position: int) -> Node:
    name = function_named(word) or word
    if name in SWITCHES:
        return switch(build, name, word, arguments, position)
    if name in ("min", "max") and len(arguments) == 1 and isinstance(arguments[0], Listed):
        arguments = arguments[0].items
    values = [as_value(build, argument) for argument in arguments]
    if name in ("min", "max"):
        if len(values) < 2:
            raise build.error(position, f"{word} takes two or more arguments.")
        return Extremum("min" if name == "min" else "max", tuple(values), position=position)
    if name in ("rational", "pow", "mod"):
        if len(values) != 2:
            raise build.error(position, f"{word} takes two arguments.")
        return _of_two(build, name, values[0], values[1], position)
    if len(values) != 1:
        remedy = _ONE_ARGUMENT_REMEDIES.get(name, "A decimal number is written with a point.")
        raise build.error(position, f"{word} takes one argument. {remedy}")
    return _of_one(build, name, values[0], position)


def root(build: Builder, x: Node, degree: Node, position: int) -> Node:
    """An odd root is real for a negative number too, unlike the power 1/3."""

    def of(radicand: Node) -> Node:
        return build.power(radicand, build.reciprocal(degree, position), position)

    def of_positive_part(radicand: Node) -> Node:
        return of(Extremum("max", (radicand, Number(Fraction(0))), position=position))

    if not isinstance(degree, Number) or degree.value.denominator != 1 or degree.value < 2:
        raise build.error(position, "the degree of a root must be a whole number from 2. Write a power.")
    if degree.value % 2 == 0 or _is_never_negative(x):
        return of(x)
    return build.sum([of_positive_part(x), build.negative(of_positive_part(build.negative(x, position)), position)])


def _is_never_negative(node: Node) -> bool:
    match node:
        case Number(value):
            return value >= 0
        case Sum() | Product() | Reciprocal():
            return all(map(_is_never_negative, children(node)))
        case Power(base):
            return _is_never_negative(base)
    return node in (Name("t"), Pi()) or (isinstance(node, Call) and node.function in ("exp", "sqrt", "abs"))


def _of_two(build: Builder, name: str, a: Node, b: Node, position: int) -> Node:
    if name == "pow":
        return build.power(a, b, position)
    quotient = build.product([a, build.reciprocal(b, position)])
    if name == "rational":
        return quotient
    return build.sum([a, build.negative(build.product([b, _of_one(build, "floor", quotient, position)]), position)])


def _of_one(build: Builder, name: str, x: Node, position: int) -> Node:
    def of(function: str, argument: Node) -> Node:
        return _of_one(build, function, argument, position)

    def number(value: int) -> Number:
        return Number(Fraction(value), position=position)

    if name in _LOGARITHM_BASES:
        return build.product([of("log", x), build.reciprocal(of("log", number(_LOGARITHM_BASES[name])), position)])
    if name in _RECIPROCALS:
        return build.reciprocal(of(_RECIPROCALS[name], x), position)
    match name, x:
        case "cot", _:
            return build.product([of("cos", x), of("csc", x)])
        case "expm1", _:
            return build.sum([of("exp", x), number(-1)])
        case "log1p", _:
            return of("log", build.sum([number(1), x]))
        case "ceil", _:
            return build.negative(of("floor", build.negative(x, position)), position)
        case "factorial", _:
            return of("gamma", build.sum([x, number(1)]))
        case "floor", Number(value):
            return number(math.floor(value))
        case "abs", Number(value):
            return Number(abs(value), position=position)
        case "gamma", Number(value) if value.denominator == 1 and value <= _LARGEST_EXACT_FACTORIAL + 1:
            if value <= 0:
                raise build.error(position, f"the Gamma function has a pole at {value}.")
            return number(math.factorial(value.numerator - 1))
    return Call(name, x, position=position)
