"""Makes the nodes of a formula, and does the arithmetic on numbers exactly and within the limits."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EXPONENT
from sirverify.syntax.literals import decimal_literal, exact_power, within_limits
from sirverify.syntax.messages import error_at
from sirverify.syntax.tree import Call, Negative, Node, Number, Power, Product, Reciprocal, Sum
from sirverify.syntax.vocabulary import RESERVED, function_named

EULER = Call("exp", Number(Fraction(1)))


def is_function(word: str) -> bool:
    """Whether `word` is reserved for a function. The other functions give way to a name that a case defines."""
    return function_named(word) in RESERVED


@dataclass(frozen=True)
class Builder:
    text: str

    def error(self, position: int, cause: str) -> InputError:
        return error_at(self.text, position, cause)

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
        leading = list(itertools.takewhile(lambda factor: isinstance(factor, Number), factors))
        if leading[1:] and (coefficient := self._folded(operator.mul, leading)):  # such as 1.5*10^-3
            factors = [coefficient, *factors[len(leading) :]]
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
