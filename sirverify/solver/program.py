"""Straight-line programs: the one form in which the solver sees equations.

A program is a list of operations, each on earlier ones, and its results are linear combinations of them. Nothing is
multiplied out, so S (a I + b A) costs one product. The same program runs in every arithmetic: balls give a Jacobian,
Taylor models a defect, and curves a method's iterate. solver/graph.py compiles programs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias, TypeVar

from flint import fmpq

from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import Elementary

Value = TypeVar("Value")
Terms: TypeAlias = Sequence[tuple[fmpq, int]]  # (coefficient, node)


@dataclass(frozen=True, slots=True)
class Clock:
    """The time t."""


@dataclass(frozen=True, slots=True)
class Constant:
    """A number that is defined, and that is not known to be rational."""

    value: Curve


@dataclass(frozen=True, slots=True)
class Sum:
    terms: Terms


@dataclass(frozen=True, slots=True)
class Times:
    """If one factor is a constant, it is the left one."""

    left: int
    right: int


@dataclass(frozen=True, slots=True)
class Call:
    """Where the program has slopes, the function's derivative at the argument is slope[0] times the node slope[1].

    That node may come later, as cos does after sin: a series needs only its earlier coefficients.
    """

    function: Elementary
    argument: int
    slope: tuple[fmpq, int] | None = None


@dataclass(frozen=True, slots=True)
class Larger:
    """max(left, right). The node `gap` is left - right."""

    left: int
    right: int
    gap: int


@dataclass(frozen=True, slots=True)
class Side:
    """1 where the node `gap` is positive, 0 where it is negative, and anything between at 0. Only Jacobians have it."""

    gap: int


Operation: TypeAlias = Clock | Constant | Sum | Times | Call | Larger | Side


class Arithmetic(Protocol[Value]):
    def one(self) -> Value: ...
    def constant(self, value: Curve) -> Value: ...
    def sum(self, terms: Terms, values: Sequence[Value]) -> Value: ...
    def times(self, left: Value, right: Value) -> Value: ...
    def call(self, function: Elementary, argument: Value) -> Value: ...
    def larger(self, left: Value, right: Value, gap: Value) -> Value: ...
    def side(self, gap: Value) -> Value: ...


@dataclass(frozen=True, eq=False)
class Program:
    """Node i < `dimension` is variable i, node `dimension` is 1, and the operations make the later nodes.

    Every function in the source stays in the program, even if a factor 0 hides it, so that its domain is checked.
    """

    dimension: int
    operations: Sequence[Operation]
    outputs: Sequence[Terms]

    def __getitem__(self, node: int) -> Operation:
        return self.operations[node - self.dimension - 1]

    @cached_property
    def numbered(self) -> list[tuple[int, Operation]]:
        """Each operation with the node that it makes."""
        return list(enumerate(self.operations, self.dimension + 1))

    @cached_property
    def calls(self) -> list[tuple[int, Call]]:
        return [(node, operation) for node, operation in self.numbered if isinstance(operation, Call)]

    @cached_property
    def switches(self) -> list[tuple[int, Larger]]:
        return [(node, operation) for node, operation in self.numbered if isinstance(operation, Larger)]

    @cached_property
    def is_polynomial(self) -> bool:
        return not (self.calls or self.switches)

    @cached_property
    def is_autonomous(self) -> bool:
        return Clock() not in self.operations

    def nodes(self, arithmetic: Arithmetic[Value], variables: Sequence[Value], time: Value) -> list[Value]:
        """The value of every node."""
        if len(variables) != self.dimension:
            raise ValueError(f"the program has {self.dimension} variables, not {len(variables)}")
        values = [*variables, arithmetic.one()]
        for operation in self.operations:
            if isinstance(operation, Times):
                value = arithmetic.times(values[operation.left], values[operation.right])
            elif isinstance(operation, Sum):
                value = arithmetic.sum(operation.terms, values)
            elif isinstance(operation, Call):
                value = arithmetic.call(operation.function, values[operation.argument])
            elif isinstance(operation, Constant):
                value = arithmetic.constant(operation.value)
            elif isinstance(operation, Larger):
                value = arithmetic.larger(values[operation.left], values[operation.right], values[operation.gap])
            elif isinstance(operation, Side):
                value = arithmetic.side(values[operation.gap])
            else:
                value = time
            values.append(value)
        return values

    def run(self, arithmetic: Arithmetic[Value], variables: Sequence[Value], time: Value) -> list[Value]:
        """The results."""
        values = self.nodes(arithmetic, variables, time)
        return [arithmetic.sum(terms, values) for terms in self.outputs]
