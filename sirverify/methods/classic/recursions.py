"""The three recursions from which every classic series is made, in any ring.

Each yields one list after another, with an entry for each compartment.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple

from flint import fmpq

from sirverify.methods.classic.integral import Integral
from sirverify.methods.classic.rings import Algebra, Degrees, Ring
from sirverify.rigor.scope import check_time
from sirverify.solver.program import Call, Clock, Larger, Program, Sum, Times, Value

_ADD = ((fmpq(1), 0), (fmpq(1), 1))
_SUBTRACT = ((fmpq(1), 0), (fmpq(-1), 1))


class Regime(NamedTuple):
    """The equations that hold from `start` until the next regime. The program has slopes."""

    start: fmpq
    program: Program


class Expansion(Generic[Value]):
    """Lemma "Adomian polynomials": the coefficients of q^k in F(t + q `speed`, x_0 + q x_1 + ...), in turn."""

    def __init__(self, algebra: Algebra[Value], program: Program, speed: Value | None = None) -> None:
        self._algebra, self._program, self._zero = algebra, program, algebra.sum((), ())
        self._speed = self._zero if speed is None else speed
        self._nodes: list[list[Value]] = []
        self._rates: dict[int, list[Value]] = {node: [] for node, _ in program.calls}  # j times the argument's term j

    def next(self, term: Sequence[Value]) -> list[Value]:
        """A_k, given x_k."""
        algebra, program = self._algebra, self._program
        if self._nodes:
            latest = self._extended(term)
        else:
            latest = program.nodes(algebra, term, algebra.time)
            self._nodes = [[value] for value in latest]
        return [algebra.sum(terms, latest) for terms in program.outputs]

    def _extended(self, term: Sequence[Value]) -> list[Value]:
        check_time()
        algebra, nodes, k = self._algebra, self._nodes, len(self._nodes[0])
        latest = [*term, self._zero]
        for series, value in zip(nodes, latest, strict=False):
            series.append(value)
        for node, operation in self._program.numbered:
            if isinstance(operation, Times):
                value = algebra.dot(nodes[operation.left], nodes[operation.right][::-1])
            elif isinstance(operation, Sum):
                value = algebra.sum(operation.terms, latest)
            elif isinstance(operation, Call):
                if operation.slope is None:
                    raise ValueError("a series needs a program with slopes")
                factor, slope = operation.slope
                self._rates[node].append(algebra.sum([(fmpq(k), operation.argument)], latest))
                value = algebra.sum([(factor / k, 0)], [algebra.dot(self._rates[node], nodes[slope][k - 1 :: -1])])
            elif isinstance(operation, Larger):
                value = algebra.branch(nodes[operation.gap], latest[operation.left], latest[operation.right])
            else:
                value = self._speed if k == 1 and isinstance(operation, Clock) else self._zero
            latest.append(value)
            nodes[node].append(value)
        return latest


def taylor(numbers: Algebra[Any], operator: Integral, program: Program, initial: list[Any]) -> Iterator[list[Any]]:
    """The Taylor coefficients."""
    expansion, term, power = Expansion(numbers, program, numbers.one()), initial, 0
    while True:
        yield term
        factor = operator.factor(power)
        term, power = [value * factor for value in expansion.next(term)], power + 1


def adomian(
    ring: Ring[Value], regimes: Sequence[Regime], initial: list[Value], *, source_first: bool
) -> Iterator[list[Value]]:
    """The terms x_0, x_1, ..."""
    expansions = [Expansion(ring, regime.program) for regime in regimes]
    term, gain = initial, None
    if source_first:
        gain = _integrals(ring, regimes, [sources(ring, regime.program) for regime in regimes])
        term = _each(ring, _ADD, initial, gain)
    while True:
        yield term
        term = _integrals(ring, regimes, [expansion.next(term) for expansion in expansions])
        if gain is not None:
            term, gain = _each(ring, _SUBTRACT, term, gain), None


def picard(ring: Ring[Value], regimes: Sequence[Regime], initial: list[Value]) -> Iterator[list[Value]]:
    """The iterates."""
    iterate = initial
    while True:
        yield iterate
        check_time()
        slopes = [regime.program.run(ring, iterate, ring.time) for regime in regimes]
        iterate = _each(ring, _ADD, initial, _integrals(ring, regimes, slopes))


def _each(ring: Ring[Value], terms: Any, left: list[Value], right: list[Value]) -> list[Value]:
    return [ring.sum(terms, pair) for pair in zip(left, right, strict=True)]


def _integrals(ring: Ring[Value], regimes: Sequence[Regime], slopes: Sequence[list[Value]]) -> list[Value]:
    """Of the functions that are slopes[i] during regimes[i]."""
    if len(regimes) == 1:
        return [ring.integral(slope) for slope in slopes[0]]

    def joined(variable: int, first: int, last: int) -> Value:
        if first == last:
            return slopes[first][variable]
        middle = (first + last + 1) // 2
        return ring.joined(joined(variable, first, middle - 1), regimes[middle].start, joined(variable, middle, last))

    return [ring.integral(joined(variable, 0, len(regimes) - 1)) for variable in range(len(slopes[0]))]


def degree_in_compartments(program: Program) -> float:
    return max(program.run(Degrees(), [1.0] * program.dimension, 0.0), default=0.0)


def sources(ring: Algebra[Value], program: Program) -> list[Value]:
    """The terms of the equations, with their products multiplied out, that hold no compartment."""
    degrees = program.nodes(Degrees(), [1.0] * program.dimension, 0.0)
    kept = [Sum(()) if isinstance(op, Call | Larger) and degrees[node] > 0 else op for node, op in program.numbered]
    return replace(program, operations=kept).run(ring, [ring.sum((), ())] * program.dimension, ring.time)


def has_sources(program: Program) -> bool:
    return any(degree > -math.inf for degree in sources(Degrees(), program))


def homotopy_shares(order: int, h: fmpq) -> list[fmpq]:
    """Lemma "Euler means": the homotopy series is the sum of these times Adomian's orders 0 to `order`."""
    return [math.comb(order, k) * (-h) ** k * (1 + h) ** (order - k) for k in range(order + 1)]


def homotopy_weights(order: int, h: fmpq) -> list[fmpq]:
    """The same, as factors of Adomian's terms."""
    weights = homotopy_shares(order, h)
    for k in reversed(range(order)):
        weights[k] += weights[k + 1]
    return weights


class Remembered(Generic[Value]):
    """What a recursion has yielded so far."""

    def __init__(self, start: Callable[[], Iterator[list[Value]]]) -> None:
        self._start = start
        self._run: tuple[Iterator[list[Value]], list[list[Value]]] | None = None

    def up_to(self, order: int) -> list[list[Value]]:
        # A generator does not survive a timeout or Ctrl-C, so the next call then starts again.
        (recursion, found), self._run = self._run or (self._start(), []), None
        while len(found) <= order:
            found.append(next(recursion))
        self._run = recursion, found
        return found[: order + 1]
