"""What a word in a formula means: one of the caller's names, a function, or pi or e.

A name before a bracket is the danger: `beta(1 - t)` is a product, `Gamma(2)` a call and `I(t - 2)` a delay.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from sirverify.syntax.cursor import CLOSING, OF_TIME, Cursor
from sirverify.syntax.spelling import GREEK, LOWERED, find_name
from sirverify.syntax.switches import Always
from sirverify.syntax.tokens import Token
from sirverify.syntax.tree import Call, Name, Node, Number, Pi, names_in
from sirverify.syntax.unknown import DELAY, DERIVATIVE, explain_unknown
from sirverify.syntax.vocabulary import RESERVED, function_named

_AT_ZERO = (["(", "0", ")"], ["[", "0", "]"])
_STEPS = ("theta", "Theta", "delta", "H", "u", "U")  # Heaviside's and Dirac's functions, in papers
_OVER_DT = re.compile(r"[\w(){}]*(?:/\(?|\}\{)dt(?!\w)")


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use. `states` change with time, and may be written `S(t)` if they are names.

    `meaning` gives the tree that stands for a name, such as that of an earlier formula.
    """

    names: Collection[str]
    states: Collection[str] = ()
    meaning: Callable[[str], Node] = Name


def _is_greek(token: Token) -> bool:
    """Whether it was typed as a Greek letter. A capital is then another letter, and no mere spelling."""
    is_symbol = not token.typed[:1].isascii() or token.typed.startswith("\\")
    return is_symbol and re.split(r"[_\d]", token.text)[0] in GREEK.values()


@dataclass
class Names:
    """Each method is called with the cursor just after the word."""

    cursor: Cursor
    scope: Scope
    mathematica: bool
    latex: bool

    def is_call(self, token: Token) -> bool:
        function, cursor, names = function_named(token.text), self.cursor, self.scope.names
        if function is None or (token.text == "gamma" and _is_greek(token)):
            return False
        if token.qualified:
            return True
        if token.text in names:  # a known name wins, unless this cannot be a product
            return any(inner.text == "," and depth == 1 for _, inner, depth in cursor.inside())
        return function in RESERVED or cursor.next.text in CLOSING

    def meaning(self, token: Token) -> Node:
        word, cursor = token.text, self.cursor
        if token.qualified:
            return self._constant(token)
        if cursor.ahead(3) in _AT_ZERO and (initial := self._found(token, f"{word}(0)")):
            cursor.index += 3
            return self._node(token, initial)
        name = self._found(token, word)
        if name is None:
            return self._constant(token)
        if cursor.next.text == "'" or (word == "d" and _OVER_DT.match("".join(cursor.ahead(12)))):
            raise cursor.error(token, DERIVATIVE)
        node = self._node(token, name)
        if cursor.next.text in CLOSING:
            varies = name in self.scope.states or (name != "t" and "t" in names_in(node))
            if varies and cursor.ahead(3) in OF_TIME:
                cursor.index += 3
            else:
                self._require_product(token, node, varies)
        return node

    def _node(self, token: Token, name: str) -> Node:
        return replace(self.scope.meaning(name), position=token.position)

    def _found(self, token: Token, word: str) -> str | None:
        """Single letters keep their case: r is a rate and R is a compartment."""
        names, cursor = self.scope.names, self.cursor
        if name := find_name(word, names, fold_case=False):
            marked = re.sub(r"(?<=[^\d_])(?=\d+$)", "_", name)
            if marked != name and marked in names and token.typed[-1:] in LOWERED:
                raise cursor.error(token, f"ambiguous: the case has both {name} and {marked}. Write one of these.")
            return name
        if word.startswith("var") and (name := find_name(word[3:], names, fold_case=False)) and word[3:] != "pi":
            if any(other.text == word[3:] for other in cursor.tokens):
                raise cursor.error(token, f"ambiguous: the formula has both {word} and {word[3:]}, and the case one.")
            return name if re.split(r"[_\d]", name)[0] in GREEK.values() else None
        name = None if len(word) == 1 or word == "pi" or _is_greek(token) else find_name(word, names)
        if name and word.lower() == "pi":
            raise cursor.error(token, f"ambiguous: write {name} for the case's {name}, or math.pi for the number.")
        if name:
            cursor.remarks.notes.append(f"{word} is read as {name}.")
        return name

    def _require_product(self, token: Token, node: Node, varies: bool) -> None:
        word, cursor = token.text, self.cursor
        inside, product = cursor.inside(), f"If this is a product, write {word}*(...)."
        words = [inner.text for _, inner, _ in inside if inner.kind == "name"]
        if varies and any(self._is_bare_time(index) for index, _, _ in inside):
            is_shift = cursor.ahead(3)[1:] in (["t", "-"], ["t", "+"])  # as a product it would be another model
            raise cursor.error(token, f"this is {word} at another time, and {DELAY}" + f" {product}" * (not is_shift))
        is_argument = len(inside) == 1 and bool(words)  # nobody brackets one name in a product
        if varies and (is_argument or not words):
            raise cursor.error(token, f"{word} at a fixed time or another argument cannot be used. {product}")
        is_number = not any(find_name(inner, self.scope.names) for inner in words)
        is_square = cursor.next.text == "[" and not self.latex
        is_evaluation = word == "N" and (is_square or is_number)  # Mathematica's N[1/10], and SymPy's N(1/10)
        if cursor.ahead(3) in (*OF_TIME, *_AT_ZERO) or is_evaluation or (is_square and (self.mathematica or not words)):
            raise cursor.error(token, f"{word} is not a function. {product}")
        is_step = word in _STEPS and cursor.ahead(3)[1:] in (["t", "-"], ["t", "+"])
        is_formula = varies and not isinstance(node, Name)
        is_function = function_named(word) and not (word == "gamma" and _is_greek(token))
        if is_number or is_step or (is_argument and word != "t") or is_formula or is_function:
            other = " For the Gamma function, write math.gamma(...)." if word.lower() == "gamma" else ""
            cursor.remarks.warnings.append(f"{word}(...) is read as the product {word}*(...).{other}")

    def _is_bare_time(self, index: int) -> bool:
        """Whether this token is a t other than that of `S(t)`."""
        before, *around = (token.text for token in self.cursor.tokens[index - 2 : index + 2])
        return around[1] == "t" and not (around in OF_TIME and find_name(before, self.scope.states))

    def _constant(self, token: Token) -> Node:
        word, cursor, states = token.text, self.cursor, self.scope.states
        if word == "pi" or (word.lower() == "pi" and not _is_greek(token)):
            if not token.qualified and (own := find_name(word, self.scope.names)):
                cursor.remarks.warnings.append(f"{word} is read as the number 3.14..., and not as the case's {own}.")
            return Pi(position=token.position)
        if word.lower() == "true":
            return Always(position=token.position)
        if word in ("e", "E") and (token.qualified or cursor.next.text == "^" or word not in states):
            return Call("exp", Number(Fraction(1), position=token.position), position=token.position)
        if word.startswith("log_"):
            raise cursor.error(token, "for a logarithm to the base b, write log(x)/log(b).")
        if token.qualified:
            raise cursor.error(token, f"{token.typed[:60]} is not supported.")
        if function_named(word) and cursor.next.text != "^" and word.lower() != "gamma":
            raise cursor.error(token, f"the argument of {word} needs brackets: {word}(...).")
        raise cursor.error(token, explain_unknown(word, self.scope.names, states, called=cursor.next.text in CLOSING))

    def require_clear_base(self, token: Token, exponent: Node) -> None:
        """Where the case has an e or E of its own, e^t would be Euler's, and E^2 the compartment's."""
        word, names = token.text, self.scope.names
        is_own = word in ("e", "E") and not token.qualified and (word in names or word in self.scope.states)
        if is_own and (word in names) == ("t" in names_in(exponent)):
            remedy = f"Write exp(...) for Euler's number, or ({word})^(...) for the case's {word}."
            raise self.cursor.error(token, f"ambiguous: the case has its own {word}. {remedy}")
