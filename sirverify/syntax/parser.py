"""Reads formulas as people type or paste them. Nothing is ever evaluated as Python."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sirverify.syntax.grammar import Parser
from sirverify.syntax.heads import formula_of, head_of, tokenize
from sirverify.syntax.messages import Remarks, message_at
from sirverify.syntax.names import Scope
from sirverify.syntax.tree import Node, Statement

__all__ = ["message_at", "parse_formula", "parse_statement"]


def parse_formula(
    text: str, names: Collection[str], *, states: Collection[str] = (), remarks: Remarks | None = None
) -> Node:
    """The tree of a formula in `names`. Those of them in `states` may also be written `S(t)`."""
    return Parser(text, tokenize(text, names), Scope(names, states), remarks or Remarks()).formula()


def parse_statement(text: str, names: Collection[str], compartments: Sequence[str]) -> Statement:
    """One statement by itself, such as `S >= ...` or `dR/dt = ...`. statements.py reads several together."""
    head = head_of(text, names, compartments, may_define=False)
    formula = formula_of(text, head, Scope(names, compartments), Remarks())
    return Statement(text, head.name, head.relation, formula, head.role == "rate")
