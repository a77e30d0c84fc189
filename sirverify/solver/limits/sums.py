"""The equations of the last regime, freed of their constant sums (docs/proofs.md, lemma "constant sums").

A constant sum gives the Jacobian an eigenvalue that belongs to no motion of this solution. It is 0 for S + I + R in a
closed population, and -mu where births balance deaths from the start. So one variable of each sum is written in terms
of the others. It keeps its own equation, but nothing depends on it any more.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from sirverify.models.system import Unknown
from sirverify.rigor import elementary
from sirverify.rigor.balls import ZERO, log2
from sirverify.rigor.curve import TIME, Curve, as_curve, combination
from sirverify.solver.arithmetic import CURVES
from sirverify.solver.field import Map
from sirverify.solver.graph import Graph, operands
from sirverify.solver.limits.expansion import Expansions, Polynomial, number, relations, variable, weighted
from sirverify.solver.program import Program
from sirverify.solver.schedule import Regime

_ENTIRE = (elementary.EXP, elementary.SIN, elementary.COS, elementary.ATAN)


@dataclass(frozen=True)
class ConstantSum:
    """Variable `largest` plus the weighted `others` keeps its value, which is `total` if that is known exactly."""

    largest: int
    others: Mapping[int, fmpq]
    total: fmpq | None


class Equations:
    """x' = F(x). The variables are those of `program`, and then each total of `sums` that is not known exactly."""

    def __init__(self, program: Program, sums: Sequence[ConstantSum] = ()) -> None:
        self.sums = sums
        variables: list[Curve] = [Unknown() for _ in range(program.dimension)]
        values = list(variables)
        for each in sums:
            variables += [Unknown()] if each.total is None else []
            total = variables[-1] if each.total is None else as_curve(each.total)
            values[each.largest] = total - combination((weight, variables[i]) for i, weight in each.others.items())
        nodes, graph = program.nodes(CURVES, values, TIME), Graph(variables)
        sides = [CURVES.sum(terms, nodes) for terms in program.outputs]
        for each in sums:
            sides[each.largest] = combination((-weight, sides[i]) for i, weight in each.others.items())
        for node, call in program.calls:  # a function that a factor 0 hides must still be defined
            if call.function not in _ENTIRE:
                graph.form(nodes[node])
        self.map = Map(graph, [*map(graph.form, sides), *({} for _ in variables[len(sides) :])])
        self.program, self.dimension = self.map.program, len(variables)
        read = {node for operation in self.program.operations for node in operands(operation)}
        read |= {node for terms in self.program.outputs for _, node in terms}
        self.used = [i for i in range(self.dimension) if i in read]
        self.unused = [i for i in range(self.dimension) if i not in read]

    def extended(self, state: Sequence[arb]) -> list[arb]:
        inexact = (each for each in self.sums if each.total is None)
        return [*state, *(sum((state[i] * w for i, w in s.others.items()), state[s.largest]) for s in inexact)]

    def completed(self, point: list[arb], exact: dict[int, fmpq], drifting: Collection[int]) -> None:
        """Narrows the limit of the largest variable of each sum from those of the others, unless one is `drifting`."""
        totals = iter(point[self.dimension - sum(each.total is None for each in self.sums) :])
        for each in self.sums:
            total = next(totals) if each.total is None else arb(each.total)
            if not each.others.keys().isdisjoint(drifting):
                continue
            value = total - sum((point[i] * weight for i, weight in each.others.items()), ZERO)
            point[each.largest] = min(value, point[each.largest], key=arb.rad)
            if each.total is not None and each.others.keys() <= exact.keys():
                exact[each.largest] = each.total - sum((exact[i] * w for i, w in each.others.items()), fmpq(0))


class Sums:
    """All the constant sums that can be found in the last of `regimes`."""

    def __init__(self, regimes: Sequence[Regime]) -> None:
        self._program = program = regimes[-1].field.program
        self.plain = Equations(program)
        self._zeros = _vanishing(regimes)
        conserved = relations(Expansions(program).results({}))
        self._forms = [{atoms: c for atoms, c in zero.items() if atoms} for zero in self._zeros]
        self._forms += [{(j,): fmpq(1)} | {(i,): -w for i, w in weights.items()} for j, weights in conserved.items()]
        self._known: dict[tuple[int, ...], Equations] = {(): self.plain}

    def equations(self, state: Sequence[arb]) -> Equations:
        """Each sum loses the variable that is largest in `state`, so that no digits cancel in it."""
        order = [*self.plain.unused, *sorted(self.plain.used, key=lambda i: -log2(state[i]))]
        columns: list[Polynomial] = [
            {(k,): form[i,] for k, form in enumerate(self._forms) if (i,) in form} for i in order
        ]
        free = relations(columns)  # the reduced echelon form, by columns
        rows = {
            order[pivot]: {order[j]: weights[pivot] for j, weights in free.items() if pivot in weights}
            for pivot in range(len(self.plain.unused), len(order))
            if pivot not in free
        }
        if (key := tuple(sorted(rows))) not in self._known:
            sums = [ConstantSum(i, others, self._total({i: fmpq(1)} | others)) for i, others in rows.items()]
            self._known[key] = Equations(self._program, sums)
        return self._known[key]

    def _total(self, weights: Mapping[int, fmpq]) -> fmpq | None:
        found = relations([number(1), *self._zeros, {(i,): weight for i, weight in weights.items()}])
        combined = found.get(len(self._zeros) + 1)
        return None if combined is None else combined.get(0, fmpq(0))


def _vanishing(regimes: Sequence[Regime]) -> list[Polynomial]:
    """Polynomials of degree 1 in the variables that are 0 throughout the last regime."""
    first = regimes[0]
    known = ((i, first.exact[name]) for i, name in enumerate(first.field.names) if name in first.exact)
    zeros = [weighted([(1, variable(i)), (-value, number(1))]) for i, value in known]
    for regime in regimes:
        if regime.entry is not None:
            affine = [number(1), *map(variable, range(regime.field.dimension))]
            zeros = _preimages(affine, [number(1), *Expansions(regime.entry.program).results({})], zeros)
        sides, count = Expansions(regime.field.program).results({}) if zeros else [], 0
        while count != len(zeros):
            rates = [weighted((c, sides[atoms[0]]) for atoms, c in zero.items() if atoms) for zero in zeros]
            count, zeros = len(zeros), _preimages(zeros, rates, zeros)
    return zeros


def _preimages(sources: list[Polynomial], images: list[Polynomial], space: list[Polynomial]) -> list[Polynomial]:
    """A basis of the combinations of `sources` whose images are combinations of `space`."""
    skip = len(space)
    return [
        weighted([(1, sources[j - skip]), *((-w, sources[i - skip]) for i, w in weights.items() if i >= skip)])
        for j, weights in relations([*space, *images]).items()
        if j >= skip
    ]
