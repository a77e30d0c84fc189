"""Signs that a case, though valid, is not what its author meant. These only warn."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from sirverify.exceptions import NotApplicableError
from sirverify.models.formulas import Formula
from sirverify.models.system import System, Unknown, exact_values
from sirverify.rigor.curve import Curve, Linear, Product
from sirverify.syntax.messages import listing
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tree import Call, Comparison, Condition, Name, Node, Number, Pi, Power, children, walk

if TYPE_CHECKING:
    from sirverify.models.case import Case

_MAX_TERMS = 500
_EULER = Call("exp", Number(Fraction(1)))


def doubts(case: Case) -> Iterator[str]:
    if case.annotations.sbml:
        return  # in SBML, a name such as N or S0 suggests nothing
    numbers = {name: value for name, value in case.parameters.items() if isinstance(value, Fraction)}
    starts = {name: value for name, value in case.initial.items() if isinstance(value, Fraction)}
    yield from (f"the parameter {name} is negative." for name, value in numbers.items() if value < 0)
    if len(starts) == len(case.initial) and numbers.get("N", total := sum(starts.values(), Fraction(0))) != total:
        yield f"the parameter N is not the sum of the initial values, {exact_text(total)}."
    for name, value in starts.items():
        if name != "R" and numbers.get(f"{name}0", value) != value:
            yield f"the parameter {name}0 is not the initial value of {name}, {exact_text(value)}."
    for name in (*case.parameters, *case.initial):
        if name.lower() == "caputo":
            yield f"{name} is a name in these equations, and not the order of the derivative: the model is ordinary."
    recovery = "delta" if case.model == "sairp" else "gamma"
    beta, rate = numbers.get("beta", Fraction(0)), numbers.get(recovery, 0)
    is_large = case.population >= 100 and beta >= Fraction(1, 100) and beta * starts.get("S", 0) >= 100 * rate > 0
    if is_large and case.incidence == "density" and _has_bare_transmission(case, beta):
        remedy = "divide by N in the equations" if case.model == "custom" else 'set incidence = "frequency"'
        yield (
            f"beta S0/{recovery} is {exact_text(Fraction(round(beta * starts['S'] / rate)))}, and beta looks like a "
            f"rate per person. Transmission here is beta S I: if you meant beta S I / N, {remedy}."
        )
    if case.plain_model == "custom" or case.formulas or case.definitions:
        yield from dict.fromkeys(_of_reading(case))
    if case.plain_model == "custom":
        yield from _of_own_model(case)


def _has_bare_transmission(case: Case, beta: Fraction) -> bool:
    with suppress(NotApplicableError):
        return case.model != "custom" or any(-beta in side.values() for side in case.right_hand_sides)
    return False


def _of_reading(case: Case) -> Iterator[str]:
    """What the parser chose, and the names that are left unused because a formula spells them otherwise."""
    system = case.system
    read = system.trees
    formulas = [*read.equations.values(), *read.definitions.values(), *system.stated.parameters.values()]
    formulas += [*map(system.stated.formula, case.initial), *(f for event in read.assignments for f in event.values())]
    yield from (f"{formula.place}: {remark}" for formula in formulas for remark in formula.remarks)
    yield from _of_instants(system)
    used = {word for formula in formulas for word in formula.uses} - {*case.initial, "t"}
    if any(formula.uses.get("R0") == "R(0)" for formula in formulas):
        yield "R0 is read as the initial R. If it is the reproduction number, give it under [parameters]."
    twins = {word: word for word in sorted(used)} | dict(case.statement.aliases)
    twins |= {"Nu": "N"} if "N" in used else {}  # the Greek capital looks the same
    for name in (name for name in (*case.parameters, *case.definitions) if name not in used):
        if twin := find_name(name, twins):
            yield f"no formula uses {name}: they use {twins[twin]}, which is another name."
        elif not name.isascii():
            yield f"no formula uses {name}, which has a letter that may only look like the one in the formulas."


def _of_instants(system: System) -> Iterator[str]:
    """Whoever writes t == 10 in an equation wants an event."""
    definitions = system.trees.definitions

    @cache
    def defined_moves(name: str) -> bool:
        return name == "t" or (name in definitions and moves(definitions[name].tree, definitions[name]))

    def moves(node: Node, formula: Formula) -> bool:
        """Whether it changes with t between its jumps."""
        if isinstance(node, Name):
            return defined_moves(formula.uses[node.name])
        is_stair = isinstance(node, Condition) or (isinstance(node, Call) and node.function == "floor")
        return not is_stair and any(moves(child, formula) for child in children(node))

    equations = system.trees.equations.values()
    for formula in (*equations, *(definitions[name] for name in system.depends_on(equations) if name in definitions)):
        tests = (node for node in walk(formula.tree) if isinstance(node, Comparison) and node.relation in ("==", "!="))
        if any(moves(side, formula) for test in tests for side in (test.left, test.right)):
            yield (
                f"{formula.place}: an equality in t holds for an instant, which changes nothing in a differential "
                "equation. For a sudden change, add an [[events]] entry."
            )


def _of_own_model(case: Case) -> Iterator[str]:
    system = case.system
    for formula in system.trees.equations.values():
        if _EULER in walk(formula.tree):
            yield f"{formula.place}: e or E is read as the number 2.718..., since the case has no such name."
        if _has_bare_pi(formula.tree):
            yield f"{formula.place}: pi is read as the number 3.14..., since the case has no such name."
    if idle := [name for name in system.set_parameters if name not in system.used]:
        yield f"an event sets {listing(idle)}, which no equation uses."
    if case.implicit_population and (apart := [x for x in _apart(system) if case.initial[x] != 0]):
        yield (
            f"N = {case.implicit_population} is the sum of all initial values. It counts {listing(apart)}, which "
            f"exchanges nothing with {system.compartments[0]}. If N is to leave that out, give it under [parameters]."
        )


def _has_bare_pi(node: Node) -> bool:
    """Outside every function, where it more often names a rate of recruitment."""
    return isinstance(node, Pi) or (not isinstance(node, Call | Power) and any(map(_has_bare_pi, children(node))))


def _apart(system: System) -> list[str]:
    """The compartments that no chain of flows links to the first. A flow is a term that two equations share."""

    @cache
    def terms(curve: Curve) -> frozenset[frozenset[Curve]]:
        """For each term of the sum, the variables in it."""
        parts = list(map(terms, curve.operands))
        if isinstance(curve, Linear):
            return frozenset([frozenset()] * (curve.offset != 0)).union(*parts)
        if isinstance(curve, Product) and len(parts[0]) * len(parts[1]) <= _MAX_TERMS:
            return frozenset(left | right for left in parts[0] for right in parts[1])
        own: frozenset[Curve] = frozenset([curve] if isinstance(curve, Unknown) else [])
        return frozenset([own.union(*(term for part in parts for term in part))])

    equations = system.sides_of_any_order(exact_values(system.start))
    sides = {name: terms(side) - {frozenset()} for name, side in equations.items()}
    flows = set(sides.pop(system.compartments[0]))
    while linked := [name for name, side in sides.items() if flows & side]:
        flows = flows.union(*(sides.pop(name) for name in linked))
    return list(sides)
