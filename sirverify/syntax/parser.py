"""Reads formulas as people type or paste them. Nothing is ever evaluated as Python.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom [superscript | "^" signed]
atom    = number | name | function [exponent] bracket | bracket | "√" atom
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.limits import MAX_NESTING, MAX_TREE_HEIGHT
from sirverify.syntax.builder import EULER, Builder, is_function
from sirverify.syntax.messages import error_at, listing, message_at, quoted
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tokens import Token, tokenize
from sirverify.syntax.tree import Call, Name, Node, Number, Pi, Statement, height
from sirverify.syntax.unknown import explain_unknown

__all__ = ["message_at", "parse_formula", "parse_statement"]

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_MIRRORED = {"=": "=", "<=": ">=", ">=": "<="}
_RELATIONS = (*_MIRRORED, "<", ">")
_MATHEMATICA = re.compile(r"\b[A-Z][A-Za-z]+\[|\bE\^|\\\[")
_OF_TIME = (["(", "t", ")"], ["[", "t", "]"], ["[", "t_", "]"])
_AT_ZERO = (["(", "0", ")"], ["[", "0", "]"])


def parse_formula(text: str, names: Collection[str], *, states: Collection[str] = ()) -> Node:
    """The tree of a formula in `names`. Those of them in `states` may also be written `S(t)`."""
    return _Parser(text, _tokens(text, names), names, states).formula()


def parse_statement(text: str, names: Collection[str], compartments: Sequence[str]) -> Statement:
    """Read `S = ...`, `S >= ...` or `S <= ...`. The compartment may stand on either side."""
    tokens = _without_sympy_eq(_tokens(text, [*names, *compartments]))
    example = f'"{compartments[0]} = ..."'
    relations = [index for index, token in enumerate(tokens) if token.text in _RELATIONS]
    if not relations:
        raise error_at(text, 0, f"the formula does not say which compartment it is for. Write {example}.")
    if len(relations) > 1:
        raise error_at(text, tokens[relations[1]].position, "a second relation. Give each as a formula of its own.")
    left, relation, right = tokens[: relations[0]], tokens[relations[0]], tokens[relations[0] + 1 : -1]
    if relation.text not in _MIRRORED:
        raise error_at(text, relation.position, f"strict inequalities are not checked. Write {relation.text}=.")
    readings = (
        (left, relation.text, [*right, tokens[-1]]),
        (right, _MIRRORED[relation.text], [*left, replace(relation, kind="end", text="")]),
    )
    for fold_case in (False, True):
        for side, symbol, formula in readings:
            alone = len(side) == 1 or [token.text for token in side[1:]] in _OF_TIME
            if alone and (compartment := find_name(side[0].text, compartments, fold_case=fold_case)):
                return Statement(text, compartment, symbol, _Parser(text, formula, names, compartments).formula())
    cause = f"one side must be a compartment alone, as in {example}. The compartments are {listing(compartments)}."
    raise error_at(text, tokens[0].position, cause)


def _tokens(text: str, names: Collection[str]) -> list[Token]:
    return tokenize(text, lambda word: find_name(word, names) is not None)


def _without_sympy_eq(tokens: list[Token]) -> list[Token]:
    """`Eq(S(t), x)` as `S(t) = x`."""
    if [token.text for token in tokens[:2] + tokens[-2:-1]] == ["Eq", "(", ")"]:
        for index, token in enumerate(tokens):
            if token.text == ",":
                return [*tokens[2:index], replace(token, text="="), *tokens[index + 1 : -2], tokens[-1]]
    return tokens


class _Parser:
    def __init__(self, text: str, tokens: list[Token], names: Collection[str], compartments: Collection[str]) -> None:
        self.text, self.tokens, self.names, self.compartments = text, tokens, names, compartments
        self.build = Builder(text)
        # In Mathematica a space is an ordinary product, so `1/2 t` and `E^-t x` have one meaning there.
        self.mathematica = _MATHEMATICA.search(text) is not None
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, token: Token, cause: str) -> InputError:
        return error_at(self.text, token.position, cause)

    def formula(self) -> Node:
        node = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        if height(node) > MAX_TREE_HEIGHT:
            raise self.error(self.tokens[0], f"more than {MAX_TREE_HEIGHT} operations are nested. Expand the formula.")
        return node

    def unexpected(self) -> InputError:
        token = self.next
        if token.text == ",":
            return self.error(token, "unexpected comma. Write decimals with a point, and no thousands separator.")
        if token.text in _CLOSING.values():
            return self.error(token, f"this '{token.text}' has no matching opening bracket.")
        if token.text in _RELATIONS:
            return self.error(token, f"'{token.text}' cannot be used here. Give the right-hand side alone.")
        return self.error(token, f"an operator such as * is missing before {quoted(token.text)}.")

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            sign = self.take()
            term = self.product()
            terms.append(self.build.negative(term, sign.position) if sign.text == "-" else term)
        return self.build.sum(terms)

    def product(self) -> Node:
        factors = [self.signed()]
        dividing = False
        while True:
            token = self.next
            if token.text in ("*", "/"):
                self.take()
                dividing = token.text == "/"
                factor = self.signed()
                factors.append(self.build.reciprocal(factor, token.position) if dividing else factor)
            elif self.factor_follows():
                if dividing and not (self.mathematica and token.spaced):
                    raise self.error(token, "ambiguous: is this under the division? Write a/(b*c) or (a/b)*c.")
                factors.append(self.signed())
            else:
                return self.build.product(factors)

    def factor_follows(self) -> bool:
        return self.next.kind == "name" or self.next.text in (*_CLOSING, "√")

    def signed(self) -> Node:
        if self.depth > MAX_NESTING:
            raise self.error(self.next, f"brackets and powers are nested more than {MAX_NESTING} deep. Simplify them.")
        self.depth += 1
        if self.next.text in ("+", "-"):
            sign = self.take()
            node = self.signed()
            node = self.build.negative(node, sign.position) if sign.text == "-" else node
        elif self.next.text == "√":
            node = self.root()
        else:
            node = self.raised(self.atom())
        self.depth -= 1
        return node

    def root(self) -> Node:
        sign = self.take()
        bracketed = self.next.text in _CLOSING
        node = Call("sqrt", self.atom(), position=sign.position)
        if not bracketed and (self.factor_follows() or self.next.text == "^" or self.next.kind == "superscript"):
            raise self.error(self.next, "ambiguous: is this under the root? Write sqrt(...).")
        return self.raised(node)

    def raised(self, base: Node) -> Node:
        """`base`, to the power that follows it if one does."""
        token = self.next
        if token.kind == "superscript":
            return self.build.power(base, self.build.number(self.take().text, token.position), token.position)
        if token.text != "^":
            return base
        self.take()
        exponent = self.signed()
        if self.factor_follows() and self.tokens[self.index - 1].text not in _CLOSING.values():
            doubtful = base == EULER and not self.mathematica
            if doubtful or not self.next.spaced:
                raise self.error(self.next, "ambiguous: is this in the exponent? Write a^(b*c) or a^b*c.")
        return self.build.power(base, exponent, token.position)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.build.number(self.take().text, token.position)
        if token.kind == "name":
            self.take()
            return self.call(token) if is_function(token.text) and token.text not in self.names else self.name(token)
        if token.text in _CLOSING:
            return self.bracket(commas=False)[0]
        place = "at the end" if token.kind == "end" else f"before '{token.text}'"
        raise self.error(token, f"a number, a name or a bracket is missing {place}.")

    def bracket(self, *, commas: bool) -> list[Node]:
        opening = self.take()
        items = [self.sum()]
        while commas and self.next.text == ",":
            self.take()
            items.append(self.sum())
        if self.next.kind == "end":
            raise self.error(opening, f"this '{opening.text}' is never closed. Add '{_CLOSING[opening.text]}'.")
        if self.next.text != _CLOSING[opening.text]:
            raise self.unexpected()
        self.take()
        return items

    def call(self, function: Token) -> Node:
        mark, exponent = self.next, None
        if mark.kind == "superscript" or mark.text == "^":
            exponent = self.function_exponent(function)
        if self.next.text not in _CLOSING:
            raise self.error(function, f"the argument of {function.text} needs brackets: {function.text}(...).")
        node = self.build.call(function.text, self.bracket(commas=True), function.position)
        return node if exponent is None else self.build.power(node, exponent, mark.position)

    def function_exponent(self, function: Token) -> Node:
        """The 2 of `sech^2(x)`."""
        mark = self.take()
        exponent: Node | None = None
        if mark.kind == "superscript":
            exponent = self.build.number(mark.text, mark.position)
        elif self.next.kind == "number" or self.next.text in _CLOSING:
            exponent = self.atom()
        if not isinstance(exponent, Number) or exponent.value <= 0:
            cause = f"ambiguous power of a function. Write {function.text}(x)^n, or name the inverse, such as atanh."
            raise self.error(mark, cause)
        return exponent

    def name(self, token: Token) -> Node:
        word = token.text
        following = [after.text for after in self.tokens[self.index : self.index + 3]]
        if following in _AT_ZERO and (initial := find_name(f"{word}(0)", self.names)):
            self.index += 3
            return Name(initial, position=token.position)
        # Single letters keep their case: r is a rate and R is a compartment.
        name = find_name(word, self.names, fold_case=len(word) > 1)
        if name is None:
            return self.mathematical_constant(token)
        if following in _OF_TIME and name in self.compartments:
            self.index += 3
        elif following in _OF_TIME or (self.mathematica and self.next.text == "["):
            raise self.error(token, f"{word} is not a function. If this is a product, write {word}*(...).")
        return Name(name, position=token.position)

    def mathematical_constant(self, token: Token) -> Node:
        word = token.text
        if word.lower() == "pi":
            return Pi(position=token.position)
        if word in ("e", "E") and (self.next.text == "^" or word not in self.compartments):
            if self.next.text == "-" and not self.next.spaced and self.tokens[self.index - 2].kind == "number":
                raise self.error(token, "ambiguous: is this a power? Write exp(-...), or put spaces around the minus.")
            return Call("exp", Number(Fraction(1), position=token.position), position=token.position)
        called = self.next.text in _CLOSING
        raise self.error(token, explain_unknown(word, self.names, self.compartments, called=called))
