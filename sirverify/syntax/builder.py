"""Makes the nodes of a formula, and does the arithmetic on numbers exactly and within the limits."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EXPONENT
from sirverify.syntax.literals import decimal_literal, exact_power, within_limits
from sirverify.syntax.messages import error_at
from sirverify.syntax.tree import FUNCTIONS, Call, Negative, Node, Number, Power, Product, Reciprocal, Sum

EULER = Call("exp", Number(Fraction(1)))

_SYNONYMS = {
    "ln": "log", "arctan": "atan", "productlog": "lambertw", "lambert_w": "lambertw", "lambertw0": "lambertw",
    "arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh", "arsinh": "asinh", "arcosh": "acosh", "artanh": "atanh",
}  # fmt: skip
_LOGARITHM_BASES = {"log10": 10, "log2": 2}
_RECIPROCALS = {"sec": "cos", "csc": "sin"}
_OF_TWO_ARGUMENTS = ("rational", "pow", "power")
_ALL_FUNCTIONS = {*FUNCTIONS, *_SYNONYMS, *_LOGARITHM_BASES, *_RECIPROCALS, *_OF_TWO_ARGUMENTS}


def is_function(word: str) -> bool:
    return word.lower() in _ALL_FUNCTIONS


@dataclass(frozen=True)
class Builder:
    text: str

    def number(self, literal: str, position: int) -> Number:
        return self._exact(lambda: decimal_literal(literal), position)

    def negative(self, operand: Node, position: int) -> Node:
        if isinstance(operand, Number):
            return Number(-operand.value, position=position)
        return Negative(operand, position=position)

    def reciprocal(self, operand: Node, position: int) -> Node:
        if isinstance(operand, Number):
            return self._exact(lambda: exact_power(operand.value, -1), position)
        return Reciprocal(operand, position=position)

    def sum(self, terms: Sequence[Node]) -> Node:
        return self._folded(operator.add, terms) or Sum(tuple(terms), position=terms[0].position)

    def product(self, factors: Sequence[Node]) -> Node:
        return self._folded(operator.mul, factors) or Product(tuple(factors), position=factors[0].position)

    def power(self, base: Node, exponent: Node, position: int) -> Node:
        if base == EULER:
            return Call("exp", exponent, position=base.position)
        if isinstance(exponent, Number):
            if abs(exponent.value) > MAX_EXPONENT:
                cause = f"this exponent is too large: it must lie between -{MAX_EXPONENT} and {MAX_EXPONENT}."
                raise error_at(self.text, position, cause)
            if isinstance(base, Number) and exponent.value.denominator == 1:
                return self._exact(lambda: exact_power(base.value, exponent.value.numerator), position)
        return Power(base, exponent, position=position)

    def call(self, word: str, arguments: Sequence[Node], position: int) -> Node:
        """A call of a word that `is_function`."""
        name = _SYNONYMS.get(word.lower(), word.lower())
        if name in _OF_TWO_ARGUMENTS:
            if len(arguments) != 2:
                raise error_at(self.text, position, f"{word} takes two arguments.")
            if name == "rational":
                return self.product([arguments[0], self.reciprocal(arguments[1], position)])
            return self.power(arguments[0], arguments[1], position)
        if len(arguments) != 1:
            remedy = {
                "log": "For another base b, write log(x)/log(b).",
                "lambertw": "Only the principal branch is supported.",
            }.get(name, "A decimal number is written with a point.")
            raise error_at(self.text, position, f"{word} takes one argument. {remedy}")
        if name in _LOGARITHM_BASES:
            base = Number(Fraction(_LOGARITHM_BASES[name]), position=position)
            divisor = self.reciprocal(self.call("log", [base], position), position)
            return self.product([self.call("log", arguments, position), divisor])
        if name in _RECIPROCALS:
            return self.reciprocal(self.call(_RECIPROCALS[name], arguments, position), position)
        return Call(name, arguments[0], position=position)

    def _folded(self, operation: Callable[[Fraction, Fraction], Fraction], parts: Sequence[Node]) -> Node | None:
        """The parts as one node, if there is only one or all are numbers."""
        if len(parts) == 1:
            return parts[0]
        values = [part.value for part in parts if isinstance(part, Number)]
        if len(values) < len(parts):
            return None

        def fold() -> Fraction:
            result = values[0]
            for value in values[1:]:
                result = within_limits(operation(result, value))
            return result

        return self._exact(fold, parts[0].position)

    def _exact(self, compute: Callable[[], Fraction | None], position: int) -> Number:
        try:
            value = compute()
        except InputError as error:
            raise error_at(self.text, position, str(error)) from None
        if value is None:
            raise error_at(self.text, position, "this is not a number.")
        return Number(value, position=position)
