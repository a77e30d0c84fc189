"""Proves that a definition such as N = S + I + R keeps its first value (docs/proofs.md, lemma "conserved sum")."""

from __future__ import annotations

from collections.abc import Mapping

from sirverify.models.formulas import Formula
from sirverify.models.system import System
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.switches import UNDEFINED, Staircase, Switch
from sirverify.solver.graph import Form, Graph
from sirverify.syntax.tree import Name, Negative, Node, Number, Product, Sum


def is_conserved(system: System, name: str) -> bool:
    """False proves nothing."""
    if system.switching:
        return False
    variables, leaves = list(system.variables), {**system.variables, "t": TIME}
    form = _form(system, system.quantity(name, leaves))
    if form is None or any(node > len(variables) for node in form):
        return False
    weights = {variables[node]: Number(fraction(weight)) for node, weight in form.items() if node < len(variables)}

    def cancel(formulas: Mapping[str, Formula], *, less_old: bool) -> bool:
        """The sum is built as one tree, in which equal switches become one curve."""
        terms: list[Node] = []
        uses: dict[str, str] = {}
        for variable in (variable for variable in weights if variable in formulas):
            _, new, used, _ = formulas[variable]
            terms.append(Product((weights[variable], Sum((new, Negative(Name(variable)))) if less_old else new)))
            uses |= {**used, variable: variable}
        return _form(system, system.evaluated(Formula(name, Sum(tuple(terms)), uses), leaves)) == {}

    read = system.trees
    return cancel(read.equations, less_old=False) and all(cancel(new, less_old=True) for new in read.assignments)


def _form(system: System, curve: Curve) -> Form | None:
    """The variables are the first nodes, and 1 is the next. Each switch counts as one more unknown."""
    switches = [part for part in curve.parts() if isinstance(part, Switch | Staircase) or part is UNDEFINED]
    graph, count = Graph([*system.variables.values(), *switches]), len(system.variables)
    form = graph.form(curve)
    if any(count <= node < graph.one for node in form):
        return None
    return {count if node == graph.one else node: weight for node, weight in form.items()}
