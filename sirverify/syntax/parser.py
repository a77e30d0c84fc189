"""Reads formulas as people type or paste them. Nothing is ever evaluated as Python."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from sirverify.syntax.cursor import OF_TIME, depths
from sirverify.syntax.grammar import RELATIONS, Parser
from sirverify.syntax.messages import error_at, listing, message_at
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tokens import Token, tokenize
from sirverify.syntax.tree import Node, Statement

__all__ = ["message_at", "parse_formula", "parse_statement"]

_MIRRORED = {"=": "=", "<=": ">=", ">=": "<="}


def parse_formula(text: str, names: Collection[str], *, states: Collection[str] = ()) -> Node:
    """The tree of a formula in `names`. Those of them in `states` may also be written `S(t)`."""
    return Parser(text, _tokens(text, names), names, states).formula()


def parse_statement(text: str, names: Collection[str], compartments: Sequence[str]) -> Statement:
    """Read `S = ...`, `S >= ...` or `S <= ...`. The compartment may stand on either side."""
    tokens = _without_sympy_eq(_tokens(text, [*names, *compartments]))
    example = f'"{compartments[0]} = ..."'
    relations = [index for index, token, depth in depths(tokens) if token.text in RELATIONS and depth <= 0]
    if not relations:
        raise error_at(text, 0, f"the formula does not say which compartment it is for. Write {example}.")
    if len(relations) > 1:
        raise error_at(text, tokens[relations[1]].position, "a second relation. Give each as a formula of its own.")
    left, relation, right = tokens[: relations[0]], tokens[relations[0]], tokens[relations[0] + 1 : -1]
    if relation.text == "!=":
        raise error_at(text, relation.position, "only =, <= and >= are checked.")
    if relation.text not in _MIRRORED:
        raise error_at(text, relation.position, f"strict inequalities are not checked. Write {relation.text}=.")
    readings = (
        (left, relation.text, [*right, tokens[-1]]),
        (right, _MIRRORED[relation.text], [*left, replace(relation, kind="end", text="")]),
    )
    for fold_case in (False, True):
        for side, symbol, formula in readings:
            alone = len(side) == 1 or [token.text for token in side[1:]] in OF_TIME
            if alone and (compartment := find_name(side[0].text, compartments, fold_case=fold_case)):
                return Statement(text, compartment, symbol, Parser(text, formula, names, compartments).formula())
    cause = f"one side must be a compartment alone, as in {example}. The compartments are {listing(compartments)}."
    raise error_at(text, tokens[0].position, cause)


def _tokens(text: str, names: Collection[str]) -> list[Token]:
    return tokenize(text, lambda word: find_name(word, names) is not None)


def _without_sympy_eq(tokens: list[Token]) -> list[Token]:
    """`Eq(S(t), x)` as `S(t) = x`."""
    if [token.text for token in tokens[:2] + tokens[-2:-1]] == ["Eq", "(", ")"]:
        for index, token, depth in depths(tokens):
            if token.text == "," and depth == 1:
                return [*tokens[2:index], replace(token, text="="), *tokens[index + 1 : -2], tokens[-1]]
    return tokens
