"""The tree of a parsed formula. `position` is an offset into the text, for the caret in messages."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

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
    """A call of one of FUNCTIONS, of "abs" or "floor", or of "gamma": the Gamma function, of a constant."""

    function: str
    argument: Node


@dataclass(frozen=True)
class Extremum(Node):
    kind: Literal["min", "max"]
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Condition(Node):
    """True or false. It stands only as the condition of a branch, or inside another condition."""


@dataclass(frozen=True)
class Comparison(Condition):
    """`relation` is one of < <= > >= == !=."""

    left: Node
    relation: str
    right: Node


@dataclass(frozen=True)
class Logic(Condition):
    kind: Literal["and", "or"]
    conditions: tuple[Node, ...]


@dataclass(frozen=True)
class Not(Condition):
    condition: Node


@dataclass(frozen=True)
class Piecewise(Node):
    """The value of the first (value, condition) whose condition holds, else `otherwise`. None means undefined."""

    branches: tuple[tuple[Node, Node], ...]
    otherwise: Node | None


@dataclass(frozen=True)
class Statement:
    """`S = ...`, `S >= ...` or `S <= ...`, with the compartment or its rate on the left.

    The named constants and earlier formulas that it `uses` are written out in `formula`.
    """

    text: str
    compartment: str
    relation: str
    formula: Node
    is_rate: bool = False
    uses: tuple[str, ...] = ()

    @property
    def subject(self) -> str:
        return f"d{self.compartment}/dt" if self.is_rate else self.compartment


def children(node: Node) -> tuple[Node, ...]:
    """The nodes directly below `node`, in the order of its fields."""

    def nodes(value: object) -> Iterator[Node]:
        if isinstance(value, Node):
            yield value
        elif isinstance(value, tuple):
            for part in value:
                yield from nodes(part)

    return tuple(nodes(tuple(vars(node).values())))


def walk(node: Node) -> Iterator[Node]:
    """`node` and all the nodes below it. One that several parents share is visited once."""
    seen, waiting = {id(node)}, [node]
    while waiting:
        yield (parent := waiting.pop())
        for child in children(parent):
            if id(child) not in seen:
                seen.add(id(child))
                waiting.append(child)


def names_in(node: Node) -> set[str]:
    return {part.name for part in walk(node) if isinstance(part, Name)}


def is_within(node: Node, *, height: int, size: int) -> bool:
    """Whether the tree, with shared nodes written out, has at most `height` levels and `size` nodes."""
    level = [node]
    while level and height > 0 and size >= 0:
        height, size = height - 1, size - len(level)
        level = list(itertools.islice((child for parent in level for child in children(parent)), max(size, 0) + 1))
    return not level and size >= 0
