"""Proves that a definition such as N = S + I + R keeps its first value (docs/proofs.md, lemma "conserved sum")."""

from __future__ import annotations

from collections.abc import Mapping

from sirverify.models.formulas import Formula
from sirverify.models.system import System, Unknown
from sirverify.rigor import curve as curves
from sirverify.rigor.balls import fraction
from sirverify.rigor.constants import is_constant
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.switches import UNDEFINED, Staircase, Switch
from sirverify.solver.graph import Graph
from sirverify.syntax.tree import Name, Negative, Node, Number, Product, Sum


def is_conserved(system: System, name: str) -> bool:
    """False proves nothing."""
    if system.switching:
        return False
    variables, leaves = list(system.variables), {**system.variables, "t": TIME}
    definition = system.quantity(name, leaves)
    if not _is_polynomial(definition):
        return False
    form = Graph(list(system.variables.values())).form(definition)  # the variables are the first nodes, and 1 the next
    if any(node > len(variables) for node in form):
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
        return _vanishes(system, system.evaluated(Formula(name, Sum(tuple(terms)), uses), leaves))

    read = system.trees
    return cancel(read.equations, less_old=False) and all(cancel(new, less_old=True) for new in read.assignments)


def _is_polynomial(curve: Curve) -> bool:
    """As written. A function or a switch may be undefined somewhere, even if it cancels or has a factor 0."""
    plain = curves.Linear | curves.Product | Unknown
    return all(isinstance(part, plain) or part is TIME or is_constant(part) for part in curve.parts())


def _vanishes(system: System, curve: Curve) -> bool:
    """Each switch counts as one more unknown."""
    switches = [part for part in curve.parts() if isinstance(part, Switch | Staircase) or part is UNDEFINED]
    return not Graph([*system.variables.values(), *switches]).form(curve)
