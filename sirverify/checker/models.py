"""Taylor models on integers: a polynomial in z, and a bound on its distance from a function for -1 <= z <= 1.

A model stands for every f with |f(z) - 2**shift * sum(terms[k] * z**k)| <= 2**shift * error. With one term it is an
interval. Each operation returns a model of its result for all functions that its operands stand for.
"""

from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from .failures import require

SHIFT_LIMIT, ZERO, ONE = 1 << 16, Fraction(0), Fraction(1)


class Level(NamedTuple):
    """How much of a model is kept. Every level is sound."""

    bits: int
    degree: int


class Model:
    def __init__(self, terms: list[int], error: int, shift: int, level: Level) -> None:
        """Cuts and rounds to the level. All that is lost joins the error."""
        terms, error = terms[: level.degree + 1], error + _norm(terms[level.degree + 1 :])
        excess = max((_norm(terms) + error).bit_length() - level.bits, -SHIFT_LIMIT - shift)
        if excess > 0:
            rounded = [(term + (1 << (excess - 1))) >> excess for term in terms]
            error += _norm([term - (near << excess) for term, near in zip(terms, rounded, strict=True)])
            terms, error, shift = rounded, -(-error >> excess), shift + excess
        while len(terms) > 1 and not terms[-1]:
            terms.pop()
        require(shift <= SHIFT_LIMIT, "a number is too large")
        self.terms, self.error, self.shift, self.level = terms, error, shift, level

    def __add__(self, operand: "Model | Fraction | int") -> "Model":
        other = operand if isinstance(operand, Model) else constant(operand, self.level)
        shift = min(self.shift, other.shift)
        i, j = self.shift - shift, other.shift - shift
        terms = [(a << i) + (b << j) for a, b in zip_longest(self.terms, other.terms, fillvalue=0)]
        return Model(terms, (self.error << i) + (other.error << j), shift, self.level)

    def __neg__(self) -> "Model":
        return Model([-term for term in self.terms], self.error, self.shift, self.level)

    def __sub__(self, operand: "Model | Fraction | int") -> "Model":
        return self + -operand

    def __mul__(self, operand: "Model | Fraction | int") -> "Model":
        """Lemma "product"."""
        other = operand if isinstance(operand, Model) else constant(operand, self.level)
        terms = [0] * (len(self.terms) + len(other.terms) - 1)
        for i, a in enumerate(self.terms):
            for k, b in enumerate(other.terms, i):
                terms[k] += a * b
        error = _norm(self.terms) * other.error + _norm(other.terms) * self.error + self.error * other.error
        return Model(terms, error, self.shift + other.shift, self.level)

    def lower(self) -> Fraction:
        return self._scaled(self.terms[0] - _norm(self.terms[1:]) - self.error)

    def upper(self) -> Fraction:
        return self._scaled(self.terms[0] + _norm(self.terms[1:]) + self.error)

    def size(self) -> Fraction:
        """At least |f(z)|."""
        return self._scaled(_norm(self.terms) + self.error)

    def _scaled(self, units: int) -> Fraction:
        return Fraction(units << max(self.shift, 0), 1 << max(-self.shift, 0))

    def widened(self, radius: Fraction) -> "Model":
        bound = constant(radius, self.level)
        return self + Model([0], _norm(bound.terms) + bound.error, bound.shift, self.level)

    def polynomial(self) -> "Model":
        """The polynomial alone: another function, for use as a guess."""
        return Model(self.terms, 0, self.shift, self.level)

    def at(self, z: "Model") -> "Model":
        """f(z), at the level of z, whose true values must lie in [-1, 1]."""
        result = constant(0, z.level)
        for term in reversed(self.terms):
            result = result * z + Model([term], 0, self.shift, z.level)
        return result + Model([0], self.error, self.shift, z.level)


def constant(value: Fraction | int, level: Level) -> Model:
    places = max(0, level.bits + value.denominator.bit_length() - value.numerator.bit_length())
    whole, rest = divmod(value.numerator << places, value.denominator)
    return Model([whole], 1 if rest else 0, -places, level)


def line(start: Fraction, end: Fraction, level: Level) -> Model:
    """The linear function with these values at z = -1 and z = 1."""
    return Model([0, 1], 0, 0, level) * ((end - start) / 2) + (start + end) / 2


def _norm(terms: list[int]) -> int:
    return sum(map(abs, terms))
