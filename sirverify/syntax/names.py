"""What a word in a formula means: one of the caller's names, a function, or pi or e.

A name before a bracket is the danger: `beta(1 - t)` is a product, `Gamma(2)` a call and `I(t - 2)` a delay.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from sirverify.syntax.cursor import CLOSING, OF_TIME, Cursor
from sirverify.syntax.spelling import find_name
from sirverify.syntax.switches import Always
from sirverify.syntax.tokens import Token
from sirverify.syntax.tree import Call, Name, Node, Number, Pi
from sirverify.syntax.unknown import DELAY, DERIVATIVE, explain_unknown
from sirverify.syntax.vocabulary import RESERVED, function_named

_AT_ZERO = (["(", "0", ")"], ["[", "0", "]"])


@dataclass
class Names:
    """Each method is called with the cursor just after the word."""

    cursor: Cursor
    names: Collection[str]
    states: Collection[str]
    mathematica: bool

    def is_call(self, token: Token) -> bool:
        function, cursor = function_named(token.text), self.cursor
        if function is None:
            return False
        if token.qualified:
            return True
        if token.text in self.names:  # a known name wins, unless this cannot be a product
            return any(inner.text == "," and depth == 1 for _, inner, depth in cursor.inside())
        return function in RESERVED or cursor.next.text in CLOSING or find_name(token.text, self.names) is None

    def meaning(self, token: Token) -> Node:
        word, cursor = token.text, self.cursor
        if token.qualified:
            return self._constant(token)
        if cursor.ahead(3) in _AT_ZERO and (initial := find_name(f"{word}(0)", self.names)):
            cursor.index += 3
            return Name(initial, position=token.position)
        # Single letters keep their case: r is a rate and R is a compartment.
        name = find_name(word, self.names, fold_case=len(word) > 1)
        if name is None:
            return self._constant(token)
        if cursor.next.text == "'":
            raise cursor.error(token, DERIVATIVE)
        if cursor.ahead(3) in OF_TIME and name in self.states:
            cursor.index += 3
        elif cursor.next.text in CLOSING:
            self._require_product(token, name)
        return Name(name, position=token.position)

    def _require_product(self, token: Token, name: str) -> None:
        word, cursor = token.text, self.cursor
        product = f"If this is a product, write {word}*(...)."
        if name in self.states:
            inside = cursor.inside()
            if any(self._is_bare_time(index) for index, _, _ in inside):
                raise cursor.error(token, f"this is {word} at another time, and {DELAY} {product}")
            if all(inner.kind != "name" for _, inner, _ in inside):
                raise cursor.error(token, f"the value of {word} at a fixed time cannot be used here. {product}")
        square = cursor.next.text == "[" and (self.mathematica or word == "N")
        if cursor.ahead(3) in (*OF_TIME, *_AT_ZERO) or square:
            raise cursor.error(token, f"{word} is not a function. {product}")

    def _is_bare_time(self, index: int) -> bool:
        """Whether this token is a t other than that of `S(t)`."""
        before, *around = (token.text for token in self.cursor.tokens[index - 2 : index + 2])
        return around[1] == "t" and not (around in OF_TIME and find_name(before, self.states))

    def _constant(self, token: Token) -> Node:
        word, cursor = token.text, self.cursor
        if word.lower() == "pi":
            return Pi(position=token.position)
        if word.lower() == "true":
            return Always(position=token.position)
        if word in ("e", "E") and (token.qualified or cursor.next.text == "^" or word not in self.states):
            if cursor.next.text == "-" and not cursor.next.spaced and cursor.tokens[cursor.index - 2].kind == "number":
                raise cursor.error(
                    token, "ambiguous: is this a power? Write exp(-...), or put spaces around the minus."
                )
            return Call("exp", Number(Fraction(1), position=token.position), position=token.position)
        if token.qualified:
            raise cursor.error(token, f"this module's {word} is not supported.")
        raise cursor.error(token, explain_unknown(word, self.names, self.states, called=cursor.next.text in CLOSING))
