"""Conditions, and the many spellings of a function that is defined in parts.

The parser reads numbers, conditions and lists with one grammar, since a bracket does not say which it opens.
`as_value` and `as_condition` then keep each in its place.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from sirverify.syntax.builder import Builder
from sirverify.syntax.tree import Comparison, Condition, Logic, Node, Not, Number, Piecewise

SWITCHES = ("piecewise", "which", "if", "heaviside", "unitstep", "sign", "and", "or", "not", "eq", "ne")
COMMA = "unexpected comma. Write decimals with a point, and no thousands separator."
_PIECEWISE = "Write piecewise(value, condition, ..., value otherwise), as in piecewise(0.5, t < 10, 0.1)."
_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))


@dataclass(frozen=True)
class Listed(Node):
    """`(a, b)` or `{a, b}`, at the position of its first comma. It never leaves the parser."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Always(Node):
    """The `True` of a last branch. It never leaves the parser."""


def as_value(build: Builder, node: Node) -> Node:
    if isinstance(node, Listed):
        raise build.error(node.position, COMMA)
    if isinstance(node, Condition | Always):
        raise build.error(node.position, f"a condition stands where a number is needed. {_PIECEWISE}")
    return node


def as_condition(build: Builder, node: Node) -> Node:
    if not isinstance(node, Condition):
        raise build.error(node.position, "a condition, such as t < 10, is needed here.")
    return node


def as_factor(build: Builder, node: Node) -> Node:
    """In `(t < 10)*a`, as MATLAB, R and NumPy have it, the condition counts as 1 or 0."""
    if isinstance(node, Condition):
        return Piecewise(((_ONE, node),), _ZERO, position=node.position)
    return as_value(build, node)


def joined(build: Builder, kind: str, parts: Sequence[Node]) -> Node:
    if len(parts) == 1:
        return parts[0]
    conditions = tuple(as_condition(build, part) for part in parts)
    return Logic("and" if kind == "and" else "or", conditions, position=parts[0].position)


def compared(build: Builder, left: Node, relation: str, right: Node, position: int) -> Node:
    relation = "==" if relation == "=" else relation
    return Comparison(as_value(build, left), relation, as_value(build, right), position=position)


def switch(build: Builder, name: str, word: str, arguments: Sequence[Node], position: int) -> Node:
    """A call of one of SWITCHES, which was spelt `word`."""

    def of_sign(x: Node, relation: str) -> Node:
        return compared(build, x, relation, _ZERO, position)

    def parts(*alternating: Node) -> Node:
        return piecewise(build, alternating, position)

    match name, arguments:
        case "piecewise" | "which", _:
            return parts(*_alternating(build, arguments))
        case "if", [condition, value, otherwise]:
            return parts(value, condition, otherwise)
        case "heaviside" | "unitstep", [x]:
            return parts(_ONE, of_sign(x, ">="), _ZERO)
        case "heaviside", [x, at_zero]:
            return parts(_ONE, of_sign(x, ">"), _ZERO, of_sign(x, "<"), at_zero)
        case "sign", [x]:
            return parts(_ONE, of_sign(x, ">"), Number(Fraction(-1)), of_sign(x, "<"), _ZERO)
        case "and" | "or", _:
            return as_condition(build, joined(build, name, arguments))
        case "not", [condition]:
            return Not(as_condition(build, condition), position=position)
        case "eq" | "ne", [left, right]:
            return compared(build, left, "==" if name == "eq" else "!=", right, position)
    wanted = {"if": "a condition and two values", "eq": "two arguments", "ne": "two arguments"}
    raise build.error(position, f"{word} takes {wanted.get(name, 'one argument')}.")


def _alternating(build: Builder, arguments: Sequence[Node]) -> list[Node]:
    """The arguments of any language's piecewise, as value, condition, value, condition, ..."""
    first, *rest = arguments
    if isinstance(first, Condition):  # Maple and MATLAB put each condition before its value
        swapped = list(arguments)
        for index in range(1, len(swapped), 2):
            swapped[index - 1], swapped[index] = swapped[index], swapped[index - 1]
        return swapped
    if not isinstance(first, Listed):
        return list(arguments)
    pairs = list(arguments)  # SymPy: Piecewise((a, c), (b, True))
    default: list[Node] = []
    if isinstance(first.items[0], Listed) and len(rest) <= 1:  # Mathematica: Piecewise[{{a, c}}, default]
        pairs, default = list(first.items), rest or [_ZERO]
    flat: list[Node] = []
    for pair in pairs:
        if not isinstance(pair, Listed) or len(pair.items) != 2 or isinstance(pair.items[0], Condition):
            raise build.error(pair.position, f"this is not a pair of a value and a condition. {_PIECEWISE}")
        flat += pair.items
    return flat + default


def piecewise(build: Builder, alternating: Sequence[Node], position: int) -> Node:
    """From value, condition, value, condition, ... and perhaps a last value."""
    if len(alternating) < 2:
        raise build.error(position, f"there is no condition. {_PIECEWISE}")
    values, conditions = [as_value(build, value) for value in alternating[::2]], list(alternating[1::2])
    if isinstance(conditions[-1], Always):
        values = values[: len(conditions)]
        conditions.pop()
    branches = tuple(zip(values, [as_condition(build, condition) for condition in conditions], strict=False))
    otherwise = values[-1] if len(values) > len(conditions) else None
    return Piecewise(branches, otherwise, position=position) if branches else values[0]
