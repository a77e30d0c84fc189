"""Builds and rewrites the formulas of an SBML model. Only what leaves value and domain unchanged is simplified."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_TOKENS, MAX_TREE_HEIGHT
from sirverify.syntax.tree import Name, Negative, Node, Number, Product, Reciprocal, Sum, is_within, names_in

_MAX_PARTS = MAX_FORMULA_TOKENS // 2

TIME = Name("(time)")  # no id can be spelt like this, or like any other name that the translation makes
ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))


def number(value: int) -> Number:
    return Number(Fraction(value))


def total(terms: Iterable[Node]) -> Node:
    flat = [part for term in terms for part in (term.terms if isinstance(term, Sum) else [term]) if part != ZERO]
    return Sum(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def product(factors: Iterable[Node]) -> Node:
    flat = [part for each in factors for part in (each.factors if isinstance(each, Product) else [each]) if part != ONE]
    return Product(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ONE


def negative(term: Node) -> Node:
    if isinstance(term, Number):
        return Number(-term.value)
    return term.operand if isinstance(term, Negative) else Negative(term)


def difference(left: Node, right: Node) -> Node:
    return total([left, negative(right)])


def quotient(above: Node, below: Node) -> Node:
    return above if below == ONE else product([above, Reciprocal(below)])


def bounded(node: Node) -> Node:
    if not is_within(node, height=MAX_TREE_HEIGHT, size=_MAX_PARTS):
        raise InputError(
            f"written out, this formula is past the limit of {_MAX_PARTS} parts or {MAX_TREE_HEIGHT} levels."
        )
    return node


def with_children(node: Node, change: Callable[[Node], Node]) -> Node:
    """`node`, with `change` applied to each node directly below it."""

    def changed(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, Node) else value

    return replace(node, **{key: changed(value) for key, value in vars(node).items()})  # type: ignore[arg-type]


def substituted(node: Node, meaning: Callable[[str], Node | None]) -> Node:
    """`node`, with each name replaced by its `meaning`, if it has one."""
    meanings = {name: new for name in sorted(names_in(node)) if (new := meaning(name))}

    def visit(part: Node) -> Node:
        return meanings.get(part.name, part) if isinstance(part, Name) else with_children(part, visit)

    return bounded(visit(node)) if meanings else node
