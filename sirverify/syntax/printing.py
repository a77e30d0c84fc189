"""A tree as plain text, with all its products and brackets written out. The text reads back to the same value."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.syntax import tree
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.spelling import find_name

_SUM, _SIGNED, _PRODUCT, _POWER, _ATOM = range(5)  # how tightly a text holds together
_ROUNDS = 8


def plain(node: tree.Node, names: Collection[str] = ()) -> str:
    """`names` are those that the reader of the text will know. Where one hides pi or a function, that gets `math.`."""
    return _Printer({*names, *tree.names_in(node)}).show(node)[0]


def as_read(node: tree.Node, names: Collection[str]) -> str:
    """`plain`, with the arithmetic on numbers carried so far that reading the text gives the very same text."""
    text = plain(node, names)
    with suppress(InputError):  # written out, it may be past a limit
        for _ in range(_ROUNDS):
            text, before = plain(parse_formula(text, names), names), text
            if text == before:
                break
    return text


def plain_statement(statement: tree.Statement, names: Collection[str]) -> str:
    return f"{statement.subject} {statement.relation} {as_read(statement.formula, names)}"


@dataclass(frozen=True)
class _Printer:
    names: Collection[str]

    def word(self, word: str) -> str:
        return f"math.{word}" if word in self.names or (word == "pi" and find_name(word, self.names)) else word

    def call(self, word: str, arguments: Iterable[tree.Node]) -> tuple[str, int]:
        return f"{self.word(word)}({', '.join([self.show(argument)[0] for argument in arguments])})", _ATOM

    def held(self, node: tree.Node, tightness: int) -> str:
        text, own = self.show(node)
        return text if own >= tightness else f"({text})"

    def show(self, node: tree.Node) -> tuple[str, int]:
        match node:
            case tree.Number(value):
                text = exact_text(value)
                return text, _SIGNED if value < 0 else _PRODUCT if "/" in text or "e" in text else _ATOM
            case tree.Name(name):
                return name, _ATOM
            case tree.Pi():
                return self.word("pi"), _ATOM
            case tree.Sum(terms):
                first, *rest = [self.held(term, _SIGNED) for term in terms]
                return first + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in rest), _SUM
            case tree.Negative(operand):
                text, own = self.show(operand)
                return f"-{text}" if own in (_PRODUCT, _ATOM) else f"-({text})", _SIGNED
            case tree.Product(factors):
                return self.product(factors)
            case tree.Reciprocal():
                return self.product((node,))
            case tree.Power(base, exponent):
                if base in (tree.Name("e"), tree.Name("E")):  # it would look like Euler's number
                    return f"({self.show(base)[0]})^{self.held(exponent, _ATOM)}", _POWER
                return f"{self.held(base, _ATOM)}^{self.held(exponent, _ATOM)}", _POWER
            case tree.Call(function, argument):
                return self.call("Gamma" if function == "gamma" else function, [argument])
            case tree.Extremum(kind, arguments):
                return self.call(kind, arguments)
            case tree.Piecewise():
                return self.call("piecewise", tree.children(node))
            case tree.Comparison(left, relation, right):
                return f"{self.show(left)[0]} {relation} {self.show(right)[0]}", _SUM
            case tree.Logic(kind, conditions):
                return (" & " if kind == "and" else " | ").join([self.held(part, _ATOM) for part in conditions]), _SUM
            case tree.Not(condition):
                return f"~({self.show(condition)[0]})", _SUM
        raise TypeError(f"not a formula: {node!r}")

    def product(self, factors: Iterable[tree.Node]) -> tuple[str, int]:
        """All that divides goes under one bar, since people misread a/b*c."""
        above: list[str] = []
        below: list[str] = []
        for factor in factors:
            if isinstance(factor, tree.Reciprocal):
                below.append(self.held(factor.operand, _POWER))
            elif above and isinstance(factor, tree.Number) and _is_divisor(factor.value):
                below.append(self.held(tree.Number(1 / factor.value), _POWER))
            else:
                text, own = self.show(factor)
                is_bare = own >= _POWER or (own > _SUM and "/" not in text and (not above or own == _PRODUCT))
                above.append(text if is_bare else f"({text})")
        divisor = "" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        text = ("*".join(above) or "1") + divisor
        return text, _SIGNED if text[0] == "-" else _PRODUCT


def _is_divisor(value: Fraction) -> bool:
    """Whether it is better written as a division: t/2 and t/1.4, but t*0.9."""
    if value <= 0 or value == 1:
        return False
    return value.numerator == 1 or ("/" in exact_text(value) and "/" not in exact_text(1 / value))
