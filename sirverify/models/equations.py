"""Right-hand sides, from text to polynomials in the compartments with exact coefficients."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from sirverify.exceptions import InputError
from sirverify.limits import MAX_EQUATION_DEGREE, MAX_EQUATION_TERMS, MAX_EQUATION_WORK, MAX_EXPONENT
from sirverify.syntax.literals import exact_power, within_limits
from sirverify.syntax.messages import error_at
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.tree import Name, Negative, Node, Number, Power, Product, Reciprocal, Sum

Exponents: TypeAlias = tuple[int, ...]
Polynomial: TypeAlias = dict[Exponents, Fraction]  # holds no zero coefficient


def expand(text: str, compartments: tuple[str, ...], constants: Mapping[str, Fraction]) -> Polynomial:
    """The polynomial that `text` stands for, with one exponent per compartment in each key."""
    tree = _parsed(text, compartments, tuple(constants))
    return _Expansion(text, compartments, constants).of(tree)


@lru_cache(maxsize=256)  # a sweep expands the same equations at every point
def _parsed(text: str, compartments: tuple[str, ...], constants: tuple[str, ...]) -> Node:
    return parse_formula(text, dict.fromkeys(compartments + constants), states=compartments)


@dataclass
class _Expansion:
    text: str
    compartments: tuple[str, ...]
    constants: Mapping[str, Fraction]
    work: int = 0

    def of(self, node: Node) -> Polynomial:
        parts = [self.of(part) for part in _operands(node)]
        try:
            return self.combine(node, parts)
        except InputError as error:
            raise error_at(self.text, node.position, str(error)) from None

    def combine(self, node: Node, parts: list[Polynomial]) -> Polynomial:
        match node:
            case Number(value):
                return self.constant(value)
            case Name(name) if name in self.compartments:
                return {tuple(int(other == name) for other in self.compartments): Fraction(1)}
            case Name(name):
                return self.constant(self.constants[name])
            case Sum():
                return self.collect(term for part in parts for term in part.items())
            case Negative():
                return {exponents: -coefficient for exponents, coefficient in parts[0].items()}
            case Product():
                return self.product(parts)
            case Reciprocal():
                return self.power(parts[0], -1)
            case Power():
                exponent = self.value(parts[1])
                if exponent is None or exponent.denominator != 1 or abs(exponent) > MAX_EXPONENT:
                    raise InputError(f"not a polynomial: the exponent must be a whole number, at most {MAX_EXPONENT}.")
                return self.power(parts[0], exponent.numerator)
        raise InputError("not a polynomial with exact coefficients. Use only numbers, names, + - * / and whole powers.")

    def constant(self, value: Fraction) -> Polynomial:
        return {(0,) * len(self.compartments): value} if value else {}

    def value(self, polynomial: Polynomial) -> Fraction | None:
        """The value of a constant polynomial, and None for any other."""
        return None if any(map(any, polynomial)) else sum(polynomial.values(), Fraction(0))

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if (value := self.value(base)) is not None:
            return self.constant(exact_power(value, exponent))
        if exponent < 0:
            raise InputError(
                "not a polynomial: this divides by a compartment. "
                "Divide only by parameters, or by N, the sum of the initial values."
            )
        return self.product([base] * exponent)

    def product(self, factors: list[Polynomial]) -> Polynomial:
        result = self.constant(Fraction(1))
        for factor in factors:
            result = self.collect(
                (tuple(map(operator.add, left, right)), a * b)
                for left, a in result.items()
                for right, b in factor.items()
            )
            if any(sum(exponents) > MAX_EQUATION_DEGREE for exponents in result):
                raise InputError(f"the degree is above the limit of {MAX_EQUATION_DEGREE}. Simplify the equation.")
        return result

    def collect(self, terms: Iterable[tuple[Exponents, Fraction]]) -> Polynomial:
        result: Polynomial = {}
        for exponents, coefficient in terms:
            total = result[exponents] = within_limits(result.get(exponents, 0) + coefficient)
            self.work += 1 + (total.numerator.bit_length() + total.denominator.bit_length()) // 256
            if len(result) > MAX_EQUATION_TERMS or self.work > MAX_EQUATION_WORK:
                raise InputError(f"this is too large to multiply out: the limit is {MAX_EQUATION_TERMS} terms.")
        return {exponents: coefficient for exponents, coefficient in result.items() if coefficient}


def _operands(node: Node) -> tuple[Node, ...]:
    match node:
        case Sum(parts) | Product(parts):
            return parts
        case Negative(operand) | Reciprocal(operand):
            return (operand,)
        case Power(base, exponent):
            return (base, exponent)
    return ()
