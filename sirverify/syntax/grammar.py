"""Tokens to a tree, by recursive descent. Wherever people would read a text in two ways, it is refused.

item    = ["not"] sum {relation sum} {("and" | "or") item}
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom ["!"] ["^" signed]
atom    = number | name | function ["^" number] bracket | bracket | "|" sum "|" | "√" atom | fraction | root
bracket = "(" item {"," item} ")", or the same in [] or {}
"""

from __future__ import annotations

from collections.abc import Sequence

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_TOKENS, MAX_NESTING, MAX_TREE_HEIGHT
from sirverify.syntax.ambiguities import RELATIONS, WaryCursor
from sirverify.syntax.builder import Builder
from sirverify.syntax.calls import call, root
from sirverify.syntax.cursor import CLOSING
from sirverify.syntax.doubts import raise_doubts
from sirverify.syntax.messages import Remarks, quoted
from sirverify.syntax.names import Names, Scope
from sirverify.syntax.switches import COMMA, Listed, as_condition, as_factor, as_value, compared, joined
from sirverify.syntax.tokens import Token
from sirverify.syntax.tree import Call, Condition, Name, Node, Not, Number, is_within, names_in
from sirverify.syntax.vocabulary import function_named

_WAVES = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
_DOTS = "terms are left out here. Write them out: only a '+ ...' at the end of an approximation can be dropped."
_MAX_NODES = 3 * MAX_FORMULA_TOKENS  # mod and the like use an argument twice, so a tree can outgrow its text


class Parser(WaryCursor):
    def __init__(self, text: str, tokens: Sequence[Token], scope: Scope, remarks: Remarks) -> None:
        super().__init__(text, tokens, scope, remarks)
        self.build = Builder(text)
        self.words = Names(self, scope, self.mathematica, self.latex)
        self.depth = 0

    def formula(self) -> Node:
        raise_doubts(self, self.scope.names)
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
        if token.text == "...":
            return self.error(token, _DOTS)
        if token.kind == "symbol" or self.connective():
            return self.error(token, f"{quoted(token.text)} cannot be used here.")
        return self.error(token, f"an operator such as * is missing before {quoted(token.text)}.")

    def item(self) -> Node:
        """A number or a condition. One loop reads all levels of logic, which keeps the recursion shallow."""
        alternatives: list[list[Node]] = [[]]
        outer = self.bar_opens
        while True:
            self.bar_opens = True
            negation = (
                self.take() if self.next.text in ("~", "!", "not") and self.next.text not in self.scope.names else None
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
                if dividing and token.typed != "*" and token.text == "*" and self.ahead(2) == ["10", "^"]:
                    raise self.error(token, "ambiguous: is the power of ten under the division? Add brackets.")
                dividing = token.text == "/"
                factor = self.signed()
                factors.append(self.build.reciprocal(self.value(factor), token.position) if dividing else factor)
            elif self.factor_follows() and not (token.text == "|" and isinstance(factors[-1], Condition)):
                if dividing and not (self.mathematica and token.spaced):
                    raise self.error(token, "ambiguous: is this under the division? Write a/(b*c) or (a/b)*c.")
                self.require_factor(factors[-1])
                factors.append(self.signed())
            elif factors[1:]:
                return self.build.product([as_factor(self.build, factor) for factor in factors])
            else:
                return factors[0]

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
            node = self.raised(self.next, self.atom())
        self.depth -= 1
        return node

    def root(self) -> Node:
        sign = self.take()
        bracketed = self.next.text in CLOSING
        node = Call("sqrt", self.value(self.atom()), position=sign.position)
        if not bracketed and (self.factor_follows() or self.next.text in ("^", "!")):
            raise self.error(self.next, "ambiguous: is this under the root? Write sqrt(...).")
        return self.raised(sign, node)

    def raised(self, first: Token, base: Node) -> Node:
        """`base`, which began at `first`, with the factorial sign and the power that follow it if they do."""
        if self.next.text == "!":
            base = self.called("factorial", [base], self.take())
        if self.next.text != "^":
            return base
        if first.text == "\\frac":
            raise self.error(self.next, "ambiguous: is the whole fraction raised? Put brackets around it.")
        mark, start = self.take(), self.index
        exponent = self.value(self.nested_bracket() if self.next.text == "{" else self.signed())
        self.words.require_clear_base(first, exponent)
        self.require_clear_power(first, base, exponent, start)
        return self.build.power(self.value(base), exponent, mark.position)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.build.number(self.take().text, token.position)
        if token.kind == "name":
            self.take()
            return self.call(token) if self.words.is_call(token) else self.words.meaning(token)
        if token.hidden and token.text == "{":
            return self.hidden_group()
        if token.text in CLOSING:
            inside = self.bracket()
            is_list = inside.items[1:] or (token.text == "{" and isinstance(inside.items[0], Listed))
            return inside if is_list else inside.items[0]
        if token.text == "|":
            return self.absolute_value()
        if token.text == "\\frac":
            self.take()
            return self.quotient(self.nested_bracket(), self.nested_bracket())
        if token.text == "\\sqrt":
            self.take()
            degree = self.value(self.nested_bracket()) if self.next.text == "[" else None
            x = self.value(self.nested_bracket())
            return self.called("sqrt", [x], token) if degree is None else root(self.build, x, degree, token.position)
        place = "at the end" if token.kind == "end" else f"before '{token.text}'"
        raise self.error(token, _DOTS if token.text == "..." else f"a number, a name or a bracket is missing {place}.")

    def quotient(self, above: Node, below: Node) -> Node:
        return self.build.product([self.value(above), self.build.reciprocal(self.value(below), below.position)])

    def nested_bracket(self) -> Node:
        inside = self.bracket()
        return inside if inside.items[1:] else inside.items[0]

    def hidden_group(self) -> Node:
        start = self.index
        node = self.nested_bracket()
        self.require_clear_group(start, node)
        return node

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
        if self.next.text == "\\over" and opening.text == "{":
            self.take()
            items = [self.quotient(items[0], self.sum())]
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
        mark = self.next
        exponent = self.function_exponent(function) if mark.text == "^" else None
        start = self.index
        if self.next.text in CLOSING and not self.next.hidden:
            arguments = self.bracket().items
            self.require_clear_commas(function, start, len(arguments))
        elif self.latex and function.qualified:
            arguments = (self.bare_argument(function),)
        else:
            raise self.error(function, f"the argument of {function.text} needs brackets: {function.text}(...).")
        node = self.called(function.text, arguments, function)
        return node if exponent is None else self.build.power(self.value(node), exponent, mark.position)

    def bare_argument(self, function: Token) -> Node:
        """Of \\ln 2, \\sin t and \\cos 2\\pi t. Only a further function, or the end of the term, may follow."""
        if self.next.text in ("+", "-"):
            raise self.error(function, f"the argument of {function.text} needs brackets: {function.text}(...).")
        is_braced = self.next.hidden
        factors = [self.nested_bracket() if is_braced else self.signed()]
        while function.text in _WAVES and not is_braced and "t" not in names_in(factors[-1]) and self.is_name_next():
            factors.append(self.signed())
        is_phase = len(factors) == 1 or factors[-1] == Name("t")
        is_function_next = self.next.qualified and self.next.typed.startswith("\\") and self.next.text != "e"
        if not is_phase or self.next.text in ("*", "/", "^") or (self.factor_follows() and not is_function_next):
            raise self.error(self.next, f"ambiguous: where does the argument of {function.text} end? Add brackets.")
        return self.build.product([self.value(factor) for factor in factors])

    def is_name_next(self) -> bool:
        """With no brace or spacing command before it, which could end the argument."""
        is_apart = self.text[self.last.position + len(self.last.typed) : self.next.position].strip()
        is_plain = self.next.kind == "name" and not self.next.qualified and self.next.text != "e"
        return is_plain and not is_apart and not self.connective()

    def called(self, word: str, arguments: Sequence[Node], token: Token) -> Node:
        if function_named(word) in ("gamma", "factorial") and names_in(arguments[0]) & {"t", *self.scope.states}:
            remedy = f" If this is a product, write {word}*(...)." if function_named(word) == "gamma" else ""
            raise self.error(token, f"the Gamma function and the factorial take only constants.{remedy}")
        return call(self.build, word, arguments, token.position)

    def function_exponent(self, function: Token) -> Node:
        """The 2 of `sech^2(x)`."""
        mark = self.take()
        exponent = self.atom() if self.next.kind == "number" or self.next.text in CLOSING else None
        if not isinstance(exponent, Number) or exponent.value <= 0:
            cause = f"ambiguous power of a function. Write {function.text}(x)^n, or name the inverse, such as atanh."
            raise self.error(mark, cause)
        return exponent
