"""The tree of a parsed formula. `position` is an offset into the text, for the caret in messages."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

FUNCTIONS = (
    "exp", "log", "sqrt", "sin", "cos", "tan", "atan", "lambertw",
    "sinh", "cosh", "tanh", "sech", "csch", "coth", "asinh", "acosh", "atanh",
)  # fmt: skip


@dataclass(frozen=True)
class Node:
    position: int = field(default=0, compare=False, kw_only=True)


@dataclass(frozen=True)
class Number(Node):
    value: Fraction


@dataclass(frozen=True)
class Name(Node):
    """One of the names that the caller of the parser allowed, in the caller's spelling."""

    name: str


@dataclass(frozen=True)
class Pi(Node):
    """The number pi. Euler's number is `Call("exp", Number(1))`."""


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Negative(Node):
    operand: Node


@dataclass(frozen=True)
class Product(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Reciprocal(Node):
    operand: Node


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call(Node):
    """A call of one of FUNCTIONS."""

    function: str
    argument: Node


@dataclass(frozen=True)
class Statement:
    """`S = ...`, `S >= ...` or `S <= ...`, with the compartment on the left."""

    text: str
    compartment: str
    relation: str
    formula: Node


def height(node: Node) -> int:
    """The number of levels in a tree."""
    levels, level = 0, [node]
    while level:
        levels += 1
        fields = [value for parent in level for value in vars(parent).values()]
        parts = [part for value in fields for part in (value if isinstance(value, tuple) else (value,))]
        level = [part for part in parts if isinstance(part, Node)]
    return levels
