"""The places in the grammar at which a text could be grouped in a second way.

Each `require_` method refuses such a text, or warns where one reading is by far the likelier.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from sirverify.syntax import latex
from sirverify.syntax.builder import EULER
from sirverify.syntax.cursor import CLOSING, Cursor
from sirverify.syntax.messages import Remarks
from sirverify.syntax.names import Scope
from sirverify.syntax.tokens import Token
from sirverify.syntax.tree import Node, Number, Product, names_in
from sirverify.syntax.vocabulary import function_named

RELATIONS = ("=", "<=", ">=", "<", ">", "!=")
_CONNECTIVES = {"&": "and", "and": "and", "AND": "and", "|": "or", "∨": "or", "or": "or", "OR": "or"}
_MATHEMATICA = re.compile(r"\b[A-Z][A-Za-z]+\[|\\\[")
_MATLAB = re.compile(r"\.[/^]|\.\*(?!\*)|;\s*$")
_IN_EXPONENT = "ambiguous: is this in the exponent? Write a^(b*c) or a^b*c."


class WaryCursor(Cursor):
    def __init__(self, text: str, tokens: Sequence[Token], scope: Scope, remarks: Remarks) -> None:
        super().__init__(text, tokens, remarks)
        self.scope = scope
        self.latex = latex.MARKS.search(text) is not None
        # In Mathematica a space is an ordinary product, so `1/2 t` and `E^-t x` have one meaning there.
        has_euler = "E" not in scope.names and re.search(r"\bE\^", text)
        self.mathematica = not self.latex and bool(has_euler or _MATHEMATICA.search(text))
        self.bar_opens = True  # after a factor, | starts an absolute value; else it closes one, or means "or"

    def connective(self) -> str | None:
        return None if self.next.text in self.scope.names else _CONNECTIVES.get(self.next.text)

    def factor_follows(self) -> bool:
        if self.next.text == "|":
            return self.bar_opens
        is_name = self.next.kind == "name" and not self.connective()
        return is_name or self.next.text in (*CLOSING, "√", "\\frac", "\\sqrt")

    def require_factor(self, previous: Node) -> None:
        """Refuses what only looks like a further factor."""
        ahead = " ".join(self.ahead(7))
        if isinstance(previous, Number) and self.last.text.isdigit() and re.match(r"\\frac { \d+ } { \d+ }", ahead):
            raise self.error(self.next, "ambiguous: is this a mixed number? Write + or * before the fraction.")
        is_apart = self.next.spaced and not self.mathematica and self.last.text != "gamma"
        if is_apart and re.fullmatch(r"[(\[] [0-9.]+ [)\]] ", ahead):
            raise self.error(self.next, "ambiguous: is this the number of the equation or a source? Drop it, or add *.")

    def require_clear_power(self, first: Token, base: Node, exponent: Node, start: int) -> None:
        """The base began at `first`, and the exponent, which was just taken, at the index `start`."""
        if self.next.text == "^":
            raise self.error(self.next, "ambiguous: a second exponent. Write a^(b^c) or (a^b)^c.")
        if self.tokens[start].text == "{":
            self.doubt_superscript(first, base, exponent, start)
        elif not self.mathematica:
            self.require_clear_exponent(first, base, exponent, start)
        elif self.factor_follows() and not self.next.spaced and self.last.text not in CLOSING.values():
            raise self.error(self.next, _IN_EXPONENT)

    def doubt_superscript(self, first: Token, base: Node, exponent: Node, start: int) -> None:
        is_index = isinstance(exponent, Number) and (exponent.value == 0 or self.tokens[start + 1].text == "(")
        if is_index and first.text in self.scope.states:
            raise self.error(first, f"ambiguous: is this a power, or another name? Write {first.text}(0) or a^b.")
        if base == EULER and self.next.text == "t" and "t" not in names_in(exponent):
            self.remarks.warnings.append(f"the power ends with {self.since(first)}: the t after it is not raised.")

    def require_clear_exponent(self, first: Token, base: Node, exponent: Node, start: int) -> None:
        """For an exponent without braces, which began at the index `start`: where does it end?"""
        mark, opening = self.tokens[start - 1], self.tokens[start]
        is_python, is_closed = mark.typed == "**", opening.text in CLOSING
        if not is_python and any(token.text == "^" and not depth for _, token, depth in self.taken_since(start)):
            if _MATLAB.search(self.text):
                raise self.error(mark, "ambiguous: MATLAB groups powers from the left. Write a^(b^c) or (a^b)^c.")
            self.remarks.warnings.append(f"{self.since(first)} is read as a^(b^c), and not as (a^b)^c.")
        if self.factor_follows():
            names = names_in(exponent)
            lacks_time = "t" not in names and (base == EULER or (isinstance(base, Number) and bool(names)))
            if is_closed:
                is_doubtful = lacks_time and self.next.text == "t"
            else:
                is_euler = base == EULER and not (self.latex and opening.text == "t")
                is_doubtful = is_euler or lacks_time or not self.next.spaced
            if is_doubtful:
                raise self.error(self.next, _IN_EXPONENT)
        elif self.next.text in ("*", "/") and not (is_closed or is_python or self.next.spaced):
            is_root = exponent == Number(Fraction(1)) and self.next.text == "/"
            if is_root or (base == EULER and (self.next.text == "/" or "t" not in names_in(exponent))):
                self.remarks.warnings.append(f"the power ends with {self.since(first)}: what follows is not raised.")

    def require_clear_group(self, start: int, node: Node) -> None:
        """LaTeX prints {1 + t}^2 as 1 + t², so the source and the page must not disagree."""
        before = self.tokens[start - 1].text if start else "("
        signs = {token.text for _, token, depth in self.taken_since(start) if depth == 1}
        is_raised = self.next.text in ("^", "!")
        if "\\over" in signs:
            is_doubtful = is_raised
        elif signs & {"+", "-"}:
            is_held = before not in ("+", ",", *CLOSING, *RELATIONS) or self.next.text in ("*", "/")
            is_doubtful = is_raised or is_held or self.factor_follows()
        else:
            is_doubtful = is_raised and (isinstance(node, Product) or bool(signs & {"*", "/", "\\frac"}))
        if is_doubtful:
            cause = "ambiguous: LaTeX does not print these braces. Write brackets, or none."
            raise self.error(self.tokens[start], cause)

    def require_clear_commas(self, function: Token, start: int, count: int) -> None:
        """Where one more argument would be read too, 0,5 and 1,000 must not pass for two."""
        most = {"min": 2, "max": 2, "heaviside": 1}.get(function_named(function.text) or "", count)
        for index, token, depth in self.taken_since(start) if count > 1 else ():
            if token.text == "," and depth == 1 and not self.tokens[index + 1].spaced:
                left, right = self.tokens[index - 1], self.tokens[index + 1]
                if left.text.isdigit() and right.kind == "number" and (count > most or re.match(r"0\d", right.text)):
                    raise self.error(token, "ambiguous: is this comma in a number? Drop it, or put a space after it.")
