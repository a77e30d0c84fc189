"""Power series through a tape, and the Taylor series of the equations that a tape states.

The coefficients are mpmath's numbers, fractions, or forms on another tape. The last gives Adomian's polynomials.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import Any

from sirverify.crosscheck.arithmetic import Number, check_clock, mp, number, powers
from sirverify.crosscheck.tape import (
    FIRST_VARIABLE,
    Call,
    Choice,
    Form,
    Sum,
    Tape,
    Times,
    applied,
    combined,
    constant,
    nearly_exact,
)

Rows = list[list[Number]]  # the coefficients of each variable or node


class Numbers:
    """mpmath's, and what each kind of coefficient must offer."""

    def of(self, value: Fraction | int) -> Any:
        return number(value)

    def dot(self, left: Iterable[Any], right: Iterable[Any]) -> Any:
        return mp.fdot(left, right)

    def times(self, left: Any, right: Any) -> Any:
        return left * right

    def call(self, function: str | Fraction, argument: Any) -> Any:
        return applied(function, argument)

    def choice(self, gaps: Sequence[Any], left: Any, right: Any) -> Any:
        return left if is_positive(gaps) else right


class Fractions(Numbers):
    """An irrational value is rounded, and that clears `is_exact`."""

    is_exact = True

    def of(self, value: Fraction | int) -> Fraction:
        return Fraction(value)

    def dot(self, left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
        return sum(map(mul, left, right), Fraction(0))

    def call(self, function: str | Fraction, argument: Fraction) -> Fraction:
        value, is_exact = nearly_exact(function, argument)
        self.is_exact &= is_exact
        return value


class Forms(Numbers):
    def __init__(self, tape: Tape) -> None:
        self._tape = tape

    def of(self, value: Fraction | int) -> Form:
        return constant(value)

    def dot(self, left: Iterable[Form], right: Iterable[Form]) -> Form:
        return combined((1, product) for product in map(self.times, left, right))

    def times(self, left: Form, right: Form) -> Form:
        return self._tape.times(left, right)

    def call(self, function: str | Fraction, argument: Form) -> Form:
        return self._tape.call(function, argument)

    def choice(self, gaps: Sequence[Form], left: Form, right: Form) -> Form:
        return self._tape.choice(gaps[0], left, right)


def is_positive(series: Iterable[Number]) -> bool:
    """Just after its centre."""
    return bool(next(filter(None, series), 0) > 0)


class Expansion:
    """The series of every node of a tape, which grows by a term at each call of `extend`.

    `values` overrides the first term of some nodes, and `is_left` settles some choices.
    """

    def __init__(
        self, tape: Tape, kind: Numbers, values: Mapping[int, Any] | None = None,
        is_left: Mapping[int, bool] | None = None,
    ) -> None:  # fmt: skip
        self._tape, self._kind, self._values, self._is_left = tape, kind, values or {}, is_left or {}
        self.rows: list[list[Any]] = [[] for _ in tape.is_constant]
        self._zero = kind.of(0)
        self._rates: dict[int, list[Any]] = {}  # of each call: j times its argument's term j
        self._sums = {
            node: ([kind.of(weight) for _, weight in operation.form], [self.rows[n] for n, _ in operation.form])
            for operation, node in tape.operations.items()
            if isinstance(operation, Sum)
        }

    def extend(self, time: Any, variables: Iterable[Any]) -> None:
        """Given the next term of t, and of each variable."""
        check_clock()
        rows, kind, is_constant, k = self.rows, self._kind, self._tape.is_constant, len(self.rows[0])
        for row, value in zip(rows, (kind.of(int(k == 0)), time, *variables), strict=False):
            row.append(value)
        for operation, node in self._tape.operations.items():
            if k and is_constant[node]:
                value = self._zero
            elif not k and node in self._values:
                value = self._values[node]
            elif isinstance(operation, Sum):
                weights, terms = self._sums[node]
                value = kind.dot(weights, [term[k] for term in terms])
            elif isinstance(operation, Times):
                left, right = operation.left, operation.right
                left, right = (right, left) if is_constant[right] else (left, right)
                value = kind.dot(rows[left][: 1 if is_constant[left] else None], reversed(rows[right]))
            elif isinstance(operation, Choice):
                gaps = [1 if self._is_left[node] else -1] if node in self._is_left else rows[operation.gap]
                value = kind.choice(gaps, rows[operation.left][k], rows[operation.right][k])
            elif k:
                value = self._called(operation, node, k)
            else:
                value = kind.call(operation.function, rows[operation.argument][0])
            rows[node].append(value)

    def _called(self, call: Call, node: int, k: int) -> Any:
        """From y' = f'(u) u', and for a power from u y' = p y u'."""
        kind, u, y, rates = self._kind, self.rows[call.argument], self.rows[node], self._rates.setdefault(node, [])
        rates.append(kind.times(kind.of(k), u[k]))
        if not any(rates):  # so a root of what stays 0 is no fault
            return self._zero
        if isinstance(call.function, str):
            return kind.times(kind.dot(rates, self.rows[self._tape.slopes[node]][k - 1 :: -1]), kind.of(Fraction(1, k)))
        parts = [kind.dot(u[1:], reversed(y)), *([kind.dot(rates, reversed(y))] if call.function != -1 else [])]
        total = kind.dot([kind.of(-1), kind.of((call.function + 1) / k)], parts)
        return kind.times(total, kind.call(Fraction(-1), u[0]))


class Equations:
    """The derivative of each of the tape's variables."""

    def __init__(self, tape: Tape, sides: Iterable[Form]) -> None:
        self.tape, self.sides = tape, [tape.node(side) for side in sides]
        moving = [(operation, node) for operation, node in tape.operations.items() if not tape.is_constant[node]]
        self.calls = [node for operation, node in moving if isinstance(operation, Call)]
        self.choices = {node: operation for operation, node in moving if isinstance(operation, Choice)}

    @property
    def is_autonomous(self) -> bool:
        used = set(self.sides)
        for node, operands in reversed(self.tape.operands.items()):
            if node in used:
                used |= operands
        return 1 not in used

    def expanded(self, state: Sequence[Any], time: Any, degree: int, expansion: Expansion, kind: Numbers) -> Rows:
        """The Taylor series of every node, about this time."""
        expansion.extend(time, state)
        for k in range(1, degree + 1):
            factor = kind.of(Fraction(1, k))
            expansion.extend(kind.of(int(k == 1)), [expansion.rows[side][-1] * factor for side in self.sides])
        return expansion.rows

    def nodes(self, state: Sequence[Any], time: Any, degree: int, kind: Numbers | None = None) -> Rows:
        kind = kind or Numbers()
        return self.expanded(state, time, degree, Expansion(self.tape, kind), kind)

    def branches(self, nodes: Rows) -> dict[int, bool]:
        """Whether each choice follows its left operand."""
        return {node: is_positive(nodes[choice.gap]) for node, choice in self.choices.items()}

    def variables(self, nodes: Rows) -> Rows:
        return nodes[FIRST_VARIABLE : FIRST_VARIABLE + len(self.sides)]

    def series(self, state: Sequence[Any], time: Any, degree: int, kind: Numbers | None = None) -> Rows:
        return self.variables(self.nodes(state, time, degree, kind))


def state_at(rows: Rows, offset: Number) -> list[Number]:
    basis = powers(offset, len(rows[0]))
    return [mp.fdot(row, basis) for row in rows]
