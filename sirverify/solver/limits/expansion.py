"""Programs multiplied out, to find identities between equations.

A value is a polynomial with rational coefficients in *atoms*: the variables, and whatever is no polynomial in them.
What vanishes formally vanishes wherever it is defined. An identity that is missed only loses a limit.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from sirverify.rigor import curve as curves
from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import RECIPROCAL, Elementary
from sirverify.rigor.scope import check_time
from sirverify.solver.program import Program, Terms

Polynomial: TypeAlias = dict[tuple[int, ...], fmpq]  # sorted atoms -> a coefficient that is not 0
Relations: TypeAlias = dict[int, dict[int, fmpq]]  # j -> the weights of the polynomials whose sum is polynomial j

_MAX_TERMS = 2000  # a longer product is an atom
_MAX_DEGREE = 40
_RATIONAL_VALUES = {"exp": (0, 1), "cos": (0, 1), "log": (1, 0), "sqrt": (1, 1)} | dict.fromkeys(
    ("sin", "atan", "lambertw"), (0, 0)
)


def number(value: fmpq | int) -> Polynomial:
    return {(): fmpq(value)} if value != 0 else {}


def variable(index: int) -> Polynomial:
    return {(index,): fmpq(1)}


def weighted(terms: Iterable[tuple[fmpq | int, Polynomial]]) -> Polynomial:
    total: Polynomial = {}
    for weight, polynomial in terms:
        for atoms, coefficient in polynomial.items():
            total[atoms] = total.get(atoms, 0) + weight * coefficient
    return {atoms: coefficient for atoms, coefficient in total.items() if coefficient != 0}


def rational(polynomial: Polynomial) -> fmpq | None:
    return polynomial.get((), fmpq(0)) if polynomial.keys() <= {()} else None


def relations(polynomials: Sequence[Polynomial]) -> Relations:
    """Each polynomial that is a combination of earlier ones, in terms of those that are not."""
    rows = {atoms: row for row, atoms in enumerate({atoms for polynomial in polynomials for atoms in polynomial})}
    matrix = fmpq_mat(len(rows), len(polynomials))
    for column, polynomial in enumerate(polynomials):
        for atoms, coefficient in polynomial.items():
            matrix[rows[atoms], column] = coefficient
    reduced, rank = matrix.rref()
    pivots: list[int] = []
    found: Relations = {}
    for column in range(len(polynomials)):
        if len(pivots) < rank and reduced[len(pivots), column] != 0:
            pivots.append(column)
        else:
            found[column] = {pivot: weight for row, pivot in enumerate(pivots) if (weight := reduced[row, column]) != 0}
    return found


class Expansions:
    """An arithmetic. Results may be compared only if they come from the same instance.

    `choices` says, for each maximum of the program in turn, whether its left operand is the larger; None if unknown.
    """

    def __init__(self, program: Program, choices: Sequence[bool | None] = ()) -> None:
        self._program, self._choices = program, choices
        self._atoms: dict[Hashable, int] = {}
        self._constants: dict[Curve, Polynomial] = {}

    def results(self, values: Mapping[int, fmpq | int]) -> list[Polynomial]:
        """Of the program, where some variables have these values."""
        check_time()
        self._pending = iter(self._choices)
        variables = [number(values[i]) if i in values else variable(i) for i in range(self._program.dimension)]
        return self._program.run(self, variables, self._atom("t"))

    def _atom(self, name: Hashable, *operands: Polynomial) -> Polynomial:
        key = (name, *(frozenset((atoms, str(c)) for atoms, c in operand.items()) for operand in operands))
        return variable(self._atoms.setdefault(key, -1 - len(self._atoms)))

    def one(self) -> Polynomial:
        return number(1)

    def constant(self, value: Curve) -> Polynomial:
        if value not in self._constants:
            if isinstance(value, curves.Linear):
                terms = [(weight, self.constant(part)) for part, weight in value.weights.items()]
                self._constants[value] = weighted([(value.offset, number(1)), *terms])
            elif isinstance(value, curves.Product):
                self._constants[value] = self.times(*map(self.constant, value.operands))
            else:
                self._constants[value] = self._atom(value)
        return self._constants[value]

    def sum(self, terms: Terms, values: Sequence[Polynomial]) -> Polynomial:
        return weighted((coefficient, values[node]) for coefficient, node in terms)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if not (left and right):
            return {}
        if len(left) * len(right) > _MAX_TERMS or max(map(len, left)) + max(map(len, right)) > _MAX_DEGREE:
            return self._atom("times", left, right)
        return weighted((c, {tuple(sorted(a + b)): d for b, d in right.items()}) for a, c in left.items())

    def call(self, function: Elementary, argument: Polynomial) -> Polynomial:
        value = rational(argument)
        if function is RECIPROCAL and value:
            return number(1 / value)
        if function.name in _RATIONAL_VALUES and value == _RATIONAL_VALUES[function.name][0]:
            return number(_RATIONAL_VALUES[function.name][1])
        return self._atom(function.name, argument)

    def larger(self, left: Polynomial, right: Polynomial, gap: Polynomial) -> Polynomial:
        is_left, lead = next(self._pending, None), rational(gap)
        if lead is not None:
            is_left = lead > 0
        return self._atom("larger", left, right) if is_left is None else left if is_left else right

    def side(self, gap: Polynomial) -> Polynomial:
        raise TypeError("the Jacobian of min or max is no polynomial")
