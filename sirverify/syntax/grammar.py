"""Tokens to a tree, by recursive descent. Wherever people would read a text in two ways, it is refused.

item    = ["not"] sum {relation sum} {("and" | "or") item}
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom ["!"] [superscript | "^" signed]
atom    = number | name | function [exponent] bracket | bracket | "|" sum "|" | "√" atom
bracket = "(" item {"," item} ")", or the same in [] or {}
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_LENGTH, MAX_NESTING, MAX_TREE_HEIGHT
from sirverify.syntax.builder import EULER, Builder
from sirverify.syntax.calls import call
from sirverify.syntax.cursor import CLOSING, Cursor
from sirverify.syntax.messages import quoted
from sirverify.syntax.names import Names
from sirverify.syntax.switches import COMMA, Listed, as_condition, as_factor, as_value, compared, joined
from sirverify.syntax.tokens import Token
from sirverify.syntax.tree import Call, Condition, Node, Not, Number, is_within, names_in
from sirverify.syntax.vocabulary import function_named

RELATIONS = ("=", "<=", ">=", "<", ">", "!=")
_CONNECTIVES = {"&": "and", "and": "and", "AND": "and", "|": "or", "∨": "or", "or": "or", "OR": "or"}
_MATHEMATICA = re.compile(r"\b[A-Z][A-Za-z]+\[|\bE\^|\\\[")
_MAX_NODES = 5 * MAX_FORMULA_LENGTH  # mod and the like use an argument twice, so a tree can outgrow its text


class Parser(Cursor):
    def __init__(self, text: str, tokens: Sequence[Token], names: Collection[str], states: Collection[str]) -> None:
        super().__init__(text, tokens)
        self.build = Builder(text)
        # In Mathematica a space is an ordinary product, so `1/2 t` and `E^-t x` have one meaning there.
        self.mathematica = _MATHEMATICA.search(text) is not None
        self.words = Names(self, names, states, self.mathematica)
        self.depth = 0
        self.bar_opens = True  # after a factor, | starts an absolute value; else it closes one, or means "or"

    def formula(self) -> Node:
        node = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        if not is_within(node, height=MAX_TREE_HEIGHT, size=_MAX_NODES):
            cause = f"more than {MAX_TREE_HEIGHT} operations are nested, or the formula is too large. Simplify it."
            raise self.error(self.tokens[0], cause)
        return self.value(node)

    def value(self, node: Node) -> Node:
        return as_value(self.build, node)

    def unexpected(self) -> InputError:
        token = self.next
        if token.text == ",":
            return self.error(token, COMMA)
        if token.text in CLOSING.values():
            return self.error(token, f"this '{token.text}' has no matching opening bracket.")
        if token.text in RELATIONS:
            return self.error(token, f"'{token.text}' cannot be used here. Give the right-hand side alone.")
        if token.kind == "symbol" or self.connective():
            return self.error(token, f"{quoted(token.text)} cannot be used here.")
        return self.error(token, f"an operator such as * is missing before {quoted(token.text)}.")

    def connective(self) -> str | None:
        return None if self.next.text in self.words.names else _CONNECTIVES.get(self.next.text)

    def item(self) -> Node:
        """A number or a condition. One loop reads all levels of logic, which keeps the recursion shallow."""
        alternatives: list[list[Node]] = [[]]
        outer = self.bar_opens
        while True:
            self.bar_opens = True
            negation = (
                self.take() if self.next.text in ("~", "!", "not") and self.next.text not in self.words.names else None
            )
            node, links = self.sum(), []
            while self.next.text in RELATIONS:
                self.bar_opens = False
                relation, left, node = self.take(), node, self.sum()
                links.append(compared(self.build, left, relation.text, node, relation.position))
            node = joined(self.build, "and", links or [node])
            alternatives[-1].append(
                Not(as_condition(self.build, node), position=negation.position) if negation else node
            )
            if (connective := self.connective()) is None:
                self.bar_opens = outer
                return joined(self.build, "or", [joined(self.build, "and", parts) for parts in alternatives])
            self.take()
            if connective == "or":
                alternatives.append([])

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            sign = self.take()
            term = self.value(self.product())
            terms.append(self.build.negative(term, sign.position) if sign.text == "-" else term)
        return self.build.sum([self.value(terms[0]), *terms[1:]]) if terms[1:] else terms[0]

    def product(self) -> Node:
        factors = [self.signed()]
        dividing = False
        while True:
            token = self.next
            if token.text in ("*", "/"):
                self.take()
                dividing = token.text == "/"
                factor = self.signed()
                factors.append(self.build.reciprocal(self.value(factor), token.position) if dividing else factor)
            elif self.factor_follows() and not (token.text == "|" and isinstance(factors[-1], Condition)):
                if dividing and not (self.mathematica and token.spaced):
                    raise self.error(token, "ambiguous: is this under the division? Write a/(b*c) or (a/b)*c.")
                factors.append(self.signed())
            elif factors[1:]:
                return self.build.product([as_factor(self.build, factor) for factor in factors])
            else:
                return factors[0]

    def factor_follows(self) -> bool:
        if self.next.text == "|":
            return self.bar_opens
        return (self.next.kind == "name" and not self.connective()) or self.next.text in (*CLOSING, "√")

    def signed(self) -> Node:
        if self.depth > MAX_NESTING:
            raise self.error(self.next, f"brackets and powers are nested more than {MAX_NESTING} deep. Simplify them.")
        self.depth += 1
        if self.next.text in ("+", "-"):
            sign = self.take()
            node = as_factor(self.build, self.signed())
            node = self.build.negative(node, sign.position) if sign.text == "-" else node
        elif self.next.text == "√":
            node = self.root()
        else:
            node = self.raised(self.atom())
        self.depth -= 1
        return node

    def root(self) -> Node:
        sign = self.take()
        bracketed = self.next.text in CLOSING
        node = Call("sqrt", self.value(self.atom()), position=sign.position)
        if not bracketed and (self.factor_follows() or self.next.text in ("^", "!") or self.next.kind == "superscript"):
            raise self.error(self.next, "ambiguous: is this under the root? Write sqrt(...).")
        return self.raised(node)

    def raised(self, base: Node) -> Node:
        """`base`, with the factorial sign and the power that follow it if they do."""
        if self.next.text == "!":
            base = self.called("factorial", [base], self.take())
        token = self.next
        if token.kind == "superscript":
            exponent: Node = self.build.number(self.take().text, token.position)
            return self.build.power(self.value(base), exponent, token.position)
        if token.text != "^":
            return base
        self.take()
        exponent = self.value(self.signed())
        if self.factor_follows() and self.last.text not in CLOSING.values():
            doubtful = base == EULER and not self.mathematica
            if doubtful or not self.next.spaced:
                raise self.error(self.next, "ambiguous: is this in the exponent? Write a^(b*c) or a^b*c.")
        return self.build.power(self.value(base), exponent, token.position)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.build.number(self.take().text, token.position)
        if token.kind == "name":
            self.take()
            return self.call(token) if self.words.is_call(token) else self.words.meaning(token)
        if token.text in CLOSING:
            inside = self.bracket()
            is_list = inside.items[1:] or (token.text == "{" and isinstance(inside.items[0], Listed))
            return inside if is_list else inside.items[0]
        if token.text == "|":
            return self.absolute_value()
        place = "at the end" if token.kind == "end" else f"before '{token.text}'"
        raise self.error(token, f"a number, a name or a bracket is missing {place}.")

    def absolute_value(self) -> Node:
        opening, outer = self.take(), self.bar_opens
        self.bar_opens = False
        inside = self.sum()
        if self.next.text != "|":
            raise self.error(opening, "this '|' is never closed. Write abs(...).")
        self.take()
        if self.factor_follows() and sum(token.text == "|" for token in self.tokens) > 2:
            raise self.error(self.last, "ambiguous: does this bar open or close? Write abs(...).")
        self.bar_opens = outer
        return self.called("abs", [inside], opening)

    def bracket(self) -> Listed:
        opening = self.take()
        items = [self.item()]
        position = self.next.position if self.next.text == "," else items[0].position
        while self.next.text == ",":
            self.take()
            items.append(self.item())
        if self.next.kind == "end":
            raise self.error(opening, f"this '{opening.text}' is never closed. Add '{CLOSING[opening.text]}'.")
        if self.next.text != CLOSING[opening.text]:
            raise self.unexpected()
        self.take()
        return Listed(tuple(items), position=position)

    def call(self, function: Token) -> Node:
        mark, exponent = self.next, None
        if mark.kind == "superscript" or mark.text == "^":
            exponent = self.function_exponent(function)
        if self.next.text not in CLOSING:
            raise self.error(function, f"the argument of {function.text} needs brackets: {function.text}(...).")
        node = self.called(function.text, self.bracket().items, function)
        return node if exponent is None else self.build.power(self.value(node), exponent, mark.position)

    def called(self, word: str, arguments: Sequence[Node], token: Token) -> Node:
        if function_named(word) in ("gamma", "factorial") and names_in(arguments[0]) & {"t", *self.words.states}:
            remedy = f" If this is a product, write {word}*(...)." if function_named(word) == "gamma" else ""
            raise self.error(token, f"the Gamma function and the factorial take only constants.{remedy}")
        return call(self.build, word, arguments, token.position)

    def function_exponent(self, function: Token) -> Node:
        """The 2 of `sech^2(x)`."""
        mark = self.take()
        exponent: Node | None = None
        if mark.kind == "superscript":
            exponent = self.build.number(mark.text, mark.position)
        elif self.next.kind == "number" or self.next.text in CLOSING:
            exponent = self.atom()
        if not isinstance(exponent, Number) or exponent.value <= 0:
            cause = f"ambiguous power of a function. Write {function.text}(x)^n, or name the inverse, such as atanh."
            raise self.error(mark, cause)
        return exponent
