"""MathML's operators, in terms of the functions that a case file has."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.terms import ONE, ZERO, bounded, difference, negative, number, product, quotient, total
from sirverify.syntax.messages import quoted
from sirverify.syntax.tree import (
    Call,
    Comparison,
    Condition,
    Extremum,
    Logic,
    Negative,
    Node,
    Not,
    Number,
    Pi,
    Piecewise,
    Power,
    Product,
    Sum,
)

TRUE, FALSE = Comparison(ONE, "==", ONE), Comparison(ONE, "==", ZERO)
UNDEFINED = Piecewise(((ZERO, FALSE),), None)
CONSTANTS: dict[str, Node] = {"true": TRUE, "false": FALSE, "pi": Pi(), "exponentiale": Call("exp", ONE)}

_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_SAME = ("exp", "abs", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sech", "csch", "coth")
_RENAMED = {name: name for name in _SAME} | {
    "ln": "log", "arctan": "atan", "arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh",
}  # fmt: skip
_OF_THE_RECIPROCAL = {
    "arcsec": "arccos", "arccsc": "arcsin", "arccot": "arctan",
    "arcsech": "arccosh", "arccsch": "arcsinh", "arccoth": "arctanh",
}  # fmt: skip


def _arcsin(x: Node) -> Node:
    """By the half angle, which holds on all of [-1, 1]."""
    cosine = Call("sqrt", difference(ONE, Power(x, number(2))))
    return product([number(2), Call("atan", quotient(x, total([ONE, cosine])))])


def _ceiling(x: Node) -> Node:
    return negative(Call("floor", negative(x)))


def _truncated(x: Node) -> Node:
    return Piecewise(((Call("floor", x), Comparison(x, ">=", ZERO)),), _ceiling(x))


def _factorial(x: Node) -> Node:
    """It is defined for whole numbers only. Simulators differ on the rest."""
    value = Call("gamma", total([x, ONE]))
    if isinstance(x, Number) and x.value.denominator == 1:
        return value
    return Piecewise(((value, Comparison(Call("floor", x), "==", x)),), None)


_OF_ONE: dict[str, Callable[[Node], Node]] = {
    "minus": negative,
    "ceiling": _ceiling,
    "factorial": _factorial,
    "root": lambda x: Call("sqrt", x),
    "log": lambda x: quotient(Call("log", x), Call("log", number(10))),
    "sec": lambda x: quotient(ONE, Call("cos", x)),
    "csc": lambda x: quotient(ONE, Call("sin", x)),
    "cot": lambda x: quotient(Call("cos", x), Call("sin", x)),
    "arcsin": _arcsin,
    "arccos": lambda x: difference(quotient(Pi(), number(2)), _arcsin(x)),
}
_OF_TWO: dict[str, Callable[[Node, Node], Node]] = {
    "minus": difference,
    "divide": quotient,
    "power": Power,
    "root": lambda x, degree: Call("sqrt", x) if degree == number(2) else Power(x, quotient(ONE, degree)),
    "log": lambda x, base: quotient(Call("log", x), Call("log", base)),
    "quotient": lambda a, b: _truncated(quotient(a, b)),
    "rem": lambda a, b: difference(a, product([b, _truncated(quotient(a, b))])),
}


def as_value(node: Node) -> Node:
    return Piecewise(((ONE, node),), ZERO) if isinstance(node, Condition) else node


def as_condition(node: Node) -> Node:
    return node if isinstance(node, Condition) else Comparison(node, "!=", ZERO)


def applied(operator: str, arguments: Sequence[Node]) -> Node:
    """A root's degree and a logarithm's base come last."""
    values, conditions = list(map(as_value, arguments)), list(map(as_condition, arguments))
    match operator, len(arguments):
        case "plus", _:
            return total(values)
        case "times", _:
            return product(values)
        case "min" | "max", count if count:
            return Extremum("min" if operator == "min" else "max", tuple(values)) if count > 1 else values[0]
        case "and", _:
            return _all(conditions)
        case "or", _:
            return _any(conditions)
        case "xor", count:
            return reduce(_either, conditions) if count else FALSE
        case "not", 1:
            return Not(conditions[0])
        case "implies", 2:
            return _any([Not(conditions[0]), conditions[1]])
        case _, count if operator in _RELATIONS and (count == 2 or (count > 2 and operator != "neq")):
            return _all([Comparison(left, _RELATIONS[operator], right) for left, right in pairwise(values)])
        case _, 1 if operator in _RENAMED:
            return Call(_RENAMED[operator], values[0])
        case _, 1 if operator in _OF_THE_RECIPROCAL:
            return applied(_OF_THE_RECIPROCAL[operator], [quotient(ONE, values[0])])
        case _, 1 if operator in _OF_ONE:
            return _OF_ONE[operator](*values)
        case _, 2 if operator in _OF_TWO:
            return _OF_TWO[operator](*values)
    raise InputError(f"SBML has no operator {quoted(operator)} of {len(arguments)} arguments.")


def piecewise(branches: Sequence[tuple[Node, Node]], otherwise: Node | None) -> Node:
    """Before level 3 version 2, min and max could be written only as a piecewise. Those we can prove for any state."""
    match branches:
        case []:
            if otherwise is None:
                raise InputError("a piecewise is empty.")
            return otherwise
        case [(value, Comparison(left, "<" | "<=" | ">" | ">=" as relation, right))] if otherwise:
            # If value - otherwise is c (left - right), the condition asks which of the two is the larger.
            lead, gap = _weights(difference(value, otherwise)), _weights(difference(left, right))
            ratios = {lead[term] / gap[term] for term in gap} if lead.keys() == gap.keys() else set()
            if len(ratios) == 1 and all(term in gap or term == ONE for _, term in _terms(total([left, right]))):
                return Extremum("max" if (ratios.pop() > 0) == (relation[0] == ">") else "min", (value, otherwise))
    return Piecewise(tuple(branches), otherwise)


def _terms(node: Node, weight: Fraction = Fraction(1)) -> Iterator[tuple[Fraction, Node]]:
    match node:
        case Number(value):
            yield weight * value, ONE
        case Negative(operand):
            yield from _terms(operand, -weight)
        case Product((Number(value), *others)):
            yield from _terms(product(others), weight * value)
        case Sum(terms):
            for term in terms:
                yield from _terms(term, weight)
        case _:
            yield weight, node


def _weights(node: Node) -> dict[Node, Fraction]:
    weights: dict[Node, Fraction] = {}
    for weight, term in _terms(node):
        weights[term] = weights.get(term, 0) + weight
    return {term: weight for term, weight in weights.items() if weight}


def _all(conditions: Sequence[Node]) -> Node:
    return Logic("and", tuple(conditions)) if len(conditions) > 1 else conditions[0] if conditions else TRUE


def _any(conditions: Sequence[Node]) -> Node:
    return Logic("or", tuple(conditions)) if len(conditions) > 1 else conditions[0] if conditions else FALSE


def _either(a: Node, b: Node) -> Node:
    return bounded(_any([_all([a, Not(b)]), _all([Not(a), b])]))
