"""A case as the engine sees it: programs in the compartments alone, and the times at which they change.

The solver's own programs will not do, since it treats a parameter that events set as a variable, and drops what stays
constant along the true solution but need not along a series.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from flint import ctx, fmpq, fmpq_poly

from sirverify.exceptions import NotApplicableError
from sirverify.methods.base import text_of
from sirverify.methods.classic.integral import FractionalIntegral, Integral
from sirverify.methods.classic.recursions import Regime
from sirverify.models.system import Unknown
from sirverify.rigor.balls import exact
from sirverify.rigor.branches import Branches, regime
from sirverify.rigor.curve import TIME, Curve, Real, as_curve, combination
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.piece import LAST_BITS, Level
from sirverify.rigor.powers import power_bounds
from sirverify.rigor.scope import OutOfBudget, check_time
from sirverify.rigor.symbols import NotExact
from sirverify.solver.field import Map
from sirverify.solver.flow import Flow
from sirverify.solver.graph import Graph, combined
from sirverify.solver.program import Constant, Program, Sum


class _Phase(NamedTuple):
    """One regime of the solver's schedule."""

    constants: Mapping[str, Curve]  # the values of the variables that are not among `names`
    event: Program | None  # the compartments at its start, from those just before, if any is set


class Problem:
    """`names` are the compartments for which a series is computed; the others keep their value in `start`.

    Only if `whole` are they all, and only then does it hold past the first change.
    """

    def __init__(self, flow: Flow, unit: fmpq, *, whole: bool, with_slopes: bool) -> None:
        self._flow, self._system = flow, flow.case.system
        self._with_slopes, self._branches = with_slopes, Branches()
        self.integral = Integral(unit)
        if flow.case.is_fractional:
            order = exact(flow.case.caputo)
            self.integral = FractionalIntegral(power_bounds(unit, order, 32)[1], order)
        self.start = {name: self._system.start[name] for name in flow.case.compartments}
        self.names = [name for name in self.start if whole or name in flow.unknowns]
        self.initial = [self.start[name] for name in self.names]
        self.jumps = any(name in event.set for event in flow.case.events for name in self.names)
        self._unknowns: list[Curve] = [self._system.variables[name] for name in self.names]
        self._phases = [_Phase({x: value for x, value in self._system.start.items() if x not in self.names}, None)]
        self._programs: dict[tuple[Curve, ...], Program] = {}
        self._by_index: dict[int, Program] = {}

    def next_change(self, time: fmpq) -> fmpq | None:
        """The first switch or event after `time`."""
        return None if self._flow.first_switch is None else self._flow.schedule.next_break(time)

    def _index(self, time: fmpq) -> int:
        """Of the regime that holds just after `time`."""
        if self._flow.first_switch is None:
            return 0
        index = self._flow.schedule.index_at(time)
        return index + int(self._flow.schedule[index].end == time)

    def _phase(self, index: int) -> _Phase:
        while len(self._phases) <= index:
            check_time()
            self._phases.append(self._next_phase())
        return self._phases[index]

    def _next_phase(self) -> _Phase:
        last, known = self._phases[-1], self._flow.schedule[len(self._phases)]
        time, since = known.start, self._flow.schedule[len(self._phases) - 1].start
        if not self._flow.schedule.has_event(time):
            return _Phase(last.constants, None)
        after = self._system.after_events(time, since, {**self._system.variables, **last.constants})
        constants = dict(last.constants)
        for name, before in last.constants.items():
            if any(isinstance(part, Unknown) for part in after[name].parts()):
                raise NotApplicableError(
                    f"a series cannot follow the event at t = {text_of(time)}, which sets {name} from a compartment."
                )
            if after[name] is not before:
                constants[name] = as_curve(known.exact[name]) if name in known.exact else _at(after[name], time)
        values = [after[name] for name in self.names]
        is_set = any(value is not unknown for value, unknown in zip(values, self._unknowns, strict=True))
        return _Phase(constants, self._compiled(values, {}, with_slopes=False) if is_set else None)

    def _compiled(self, curves: Iterable[Curve], constants: Mapping[str, Curve], *, with_slopes: bool) -> Program:
        graph = Graph(self._unknowns, {self._system.variables[name]: value for name, value in constants.items()})
        checked = Map(graph, [graph.form(curve) for curve in curves])
        return graph.program(checked.results, (), with_slopes=with_slopes)

    def regime(self, time: fmpq) -> Regime:
        """The equations just after `time`."""
        index = self._index(time)
        if index not in self._by_index:
            start, known = self._flow.regime_start(index)
            sides, constants = self._system.sides_of_any_order(known), self._phase(index).constants
            branches = [regime(sides[name], start, self._branches)[0] for name in self.names]
            same = (*branches, *constants.values())
            if same not in self._programs:
                program = self._compiled(branches, constants, with_slopes=self._with_slopes)
                keeps_totals = not self._with_slopes and self._flow.first_switch is None
                self._programs[same] = self._with_constant_totals(program) if keeps_totals else program
            self._by_index[index] = self._programs[same]
        return Regime(time, self._by_index[index])

    def _with_constant_totals(self, program: Program) -> Program:
        """Lemma "conserved totals": Picard's iterates for beta S I/(S + I + R) are then polynomials."""
        values = [*self.initial, as_curve(1)]
        rates = [{node: c for c, node in terms} for terms in (*program.outputs, ())]
        operations = list(program.operations)
        for place, total in enumerate(operations):
            if not isinstance(total, Sum) or any(node > program.dimension for _, node in total.terms):
                continue
            if not combined((c, rates[node]) for c, node in total.terms):
                operations[place] = Constant(combination((c, values[node]) for c, node in total.terms))
        return replace(program, operations=operations)

    def event_at(self, time: fmpq) -> Program | None:
        """The compartments after the events at `time` from those before, if any is set."""
        return self._phase(self._index(time)).event if self.jumps and self._flow.jumps_at(time) else None

    def jumps_at(self, time: fmpq) -> bool:
        return self.event_at(time) is not None

    def has_jumped_at(self, time: fmpq) -> bool:
        """Whether the values at this very time are already those after a jump."""
        return self.jumps_at(time) and not self._system.acts_just_after(time)

    def taylor_polynomials(self, degree: int) -> list[fmpq_poly] | None:
        """From the solver, which is faster where it has them."""
        try:
            return [self._flow.taylor_polynomial(name, degree) for name in self.names]
        except (NotExact, NotApplicableError):
            return None


def _at(value: Curve, time: fmpq) -> Curve:
    """As a constant."""
    if not is_defined_at(value, time, Level.of(LAST_BITS)):
        raise OutOfBudget(f"a value that the event at t = {text_of(time)} sets may be undefined")
    return Real(lambda: value.value(time, Level.of(ctx.prec)).ball()) if TIME in value.parts() else value
