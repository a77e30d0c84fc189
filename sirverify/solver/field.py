"""The equations of one regime, compiled: x' = F(t, x), with no jumps in t."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import arb, fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.models.starting import why_undefined
from sirverify.rigor.balls import ZERO, log2
from sirverify.rigor.curve import Apply, Curve, Power, as_curve, rational_value
from sirverify.rigor.elementary import LOG, SQRT
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.solver.arithmetic import BALLS, NotSmooth, constant_ball
from sirverify.solver.graph import Form, Graph
from sirverify.solver.program import Clock, Constant, Program, Sum, Times

_FINE_BITS = 400


class Map:
    """Formulas in some variables and t, with their Jacobian."""

    def __init__(self, graph: Graph, results: Sequence[Form]) -> None:
        for constant in graph.constants:
            if cause := why_undefined(constant):
                raise OutOfBudget(f"the model has {cause}")
        self.graph, self.results, self.dimension = graph, results, graph.dimension
        self._calls = graph.calls()
        self.program = graph.program(results, self._calls)

    @cached_property
    def jacobian(self) -> tuple[Program, list[tuple[int, int]]]:
        """The program of the entries dF_i/dx_j that are not identically 0, and their (i, j).

        It also calls every function that F calls, so a run of it proves that F is smooth on its arguments.
        """
        entries = {(i, j): slope for i, f in enumerate(self.results) for j, slope in self.graph.gradient(f).items()}
        return self.graph.program(list(entries.values()), self._calls), list(entries)


class Field(Map):
    """`names` are the variables. `initial` has their values at t = 0, if this field holds there."""

    def __init__(self, graph: Graph, sides: Mapping[str, Form], initial: Sequence[Curve] = ()) -> None:
        super().__init__(graph, list(sides.values()))
        self.names, self.initial = list(sides), initial

    @cached_property
    def with_slopes(self) -> Program:
        """The program for recurrences on series."""
        return self.graph.program(self.results, self._calls, with_slopes=True) if self._calls else self.program

    @cached_property
    def hides_a_root(self) -> bool:
        """Whether a constant compartment is under a root or a logarithm. At an edge it might then move after all."""
        graph, is_dependent = self.graph, set(self.graph.held)
        for curve in graph.curves:
            if not is_dependent.isdisjoint(curve.operands):
                is_dependent.add(curve)
                if isinstance(curve, Apply) and curve.function in (LOG, SQRT):
                    return True
                if isinstance(curve, Power) and not (rational_value(curve.operands[1]) or 0) >= 1:
                    return True
        return False

    def start(self) -> list[arb]:
        return [constant_ball(value) for value in self.initial]

    def expansion_point(self, state: Sequence[arb], time: arb) -> tuple[list[arb], list[bool]] | None:
        """The variables followed by the value of each call, and whether each maximum is its left operand.

        None unless the field is proved to be smooth about this point.
        """
        program = self.with_slopes
        if program.is_polynomial:
            return list(state), []
        try:
            nodes = program.nodes(BALLS, state, time)
        except NotSmooth:
            return None
        gaps = [nodes[switch.gap] for _, switch in program.switches]
        if not all(gap > 0 or gap < 0 for gap in gaps):
            return None
        return [*state, *(nodes[node] for node, _ in program.calls)], [gap > 0 for gap in gaps]

    def origin(self) -> list[arb]:
        """The first part of `expansion_point` at t = 0."""
        point = self.expansion_point(self.start(), ZERO)
        if point is None:
            raise NotApplicableError(
                "the solution has no Taylor series at t = 0 that can be proved: "
                "it starts at the edge of a function's domain, or at a corner of min, max or abs."
            )
        return point[0]

    @cached_property
    def first_choices(self) -> list[bool]:
        """The second part of `expansion_point` at t = 0."""
        with precision(_FINE_BITS):
            self.origin()
            return (self.expansion_point(self.start(), ZERO) or ([], []))[1]

    @cached_property
    def time_scale(self) -> fmpq:
        """A power of two near the time in which the solution can change. It guides the first step only."""
        with precision(64):
            start = self.start()
            if not self.program.is_polynomial:
                return 1 / self._local_rate(start)
            size = sum((abs(value).mid().fmpq() for value in start), fmpq(0)) or fmpq(1)
            return 1 / self._largest_rate(size)

    def _local_rate(self, start: list[arb]) -> fmpq:
        program, entries = self.jacobian
        try:
            slopes = program.run(BALLS, start, ZERO)
        except NotSmooth:
            return fmpq(1)
        rates = [log2(slope) for slope, (i, j) in zip(slopes, entries, strict=True) if i == j]
        return fmpq(2) ** round(max(-1000, min(1000, max((r for r in rates if r > -1000), default=0))))

    def _largest_rate(self, size: fmpq) -> fmpq:
        """Of any term of a polynomial field, if each variable were as large as the population."""
        sizes = [arb(size)] * self.dimension + [arb(1)]
        for operation in self.program.operations:
            match operation:
                case Times(left, right):
                    sizes.append(sizes[left] * sizes[right])
                case Sum(terms):
                    sizes.append(max(((sizes[node] * abs(c)).mid() for c, node in terms), default=ZERO))
                case Constant(value):
                    sizes.append(abs(constant_ball(value)))
                case Clock():
                    sizes.append(arb(1))
        logs = [(log2(sizes[node] * c / size), node) for side in self.program.outputs for c, node in side]
        rates = [min(rate, 0) if node == self.dimension else rate for rate, node in logs]  # a source is no rate
        return fmpq(2) ** round(max(-5000, min(5000, max(rates, default=0))))


def without_constants(
    variables: Mapping[str, Curve], sides: Mapping[str, Curve], known: Mapping[str, fmpq]
) -> tuple[Graph, dict[str, Form]]:
    """Lemma "constant compartments": the compiled sides of the variables that may move. The others are `known`."""
    constant = dict(known)
    while True:
        moving = [name for name in variables if name not in constant]
        graph = Graph([variables[name] for name in moving], {variables[x]: as_curve(v) for x, v in constant.items()})
        if found := [name for name in constant if graph.form(sides[name])]:
            constant = {name: value for name, value in constant.items() if name not in found}
        elif graph.calls() and not moving:
            constant = {}  # the domains of these functions are checked on steps, so there must be steps
        else:
            graph.held = [variables[name] for name in constant if rational_value(sides[name]) is None]
            return graph, {name: graph.form(sides[name]) for name in moving}
